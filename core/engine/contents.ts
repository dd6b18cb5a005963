import { RecordError } from "../errors.js";
import { describeWindow } from "./describe.js";
import type { Bundle } from "./element.js";
import { Attempt, applyElement, settle, weightOf } from "./journal.js";
import type { Landing } from "./landings.js";
import type { Moment } from "./moment.js";
import type { Shares } from "./slices.js";
import type { StageState } from "./stage-state.js";
import { type KeyState, PARTIAL, type WindowState } from "./window-state.js";

// All that the engine does with the aggregate's state.

const MOST_KEPT_MIB = 256;
/** Below this it matters little which way a merge goes, and the user's `merge` gets the earlier window first. */
const LIGHT_BYTES = 4096;

function keptBytes({ stage: { combiner } }: StageState, window: WindowState): number {
  return (combiner.kept?.(window.contents) ?? 0) + (window.sealed?.bytes ?? 0);
}

/** The window to merge the others into, since that costs only what they hold. */
export function heaviest({ stage: { combiner } }: StageState, windows: readonly WindowState[]): WindowState {
  if (windows.length === 1) return windows[0];
  const weigh = (window: WindowState): number =>
    Math.max(LIGHT_BYTES, weightOf(window), combiner.kept?.(window.contents) ?? 0);
  return windows.reduce((best, window) => (weigh(window) > weigh(best) ? window : best));
}

function requireRoom(state: StageState, { key }: KeyState, { window, merging }: Landing): void {
  const bytes = (merging?.live ?? [window]).reduce((sum, live) => sum + keptBytes(state, live), 0);
  if (bytes <= MOST_KEPT_MIB * 2 ** 20) return;
  throw new RecordError(
    "user-code",
    `${describeWindow(key, merging?.span ?? window)} is full, with ${MOST_KEPT_MIB} MiB of elements: ` +
      "keep less of each, or use a finer key or shorter windows",
  );
}

/** Puts the elements into the contents of their windows: all of them or, by throwing, none. */
export function fill(moment: Moment, entry: KeyState, bundle: Bundle, landings: readonly Landing[]): void {
  const { state } = moment;
  const { combiner } = state.stage;
  if (combiner.kept && !combiner.shrinks) for (const landing of landings) requireRoom(state, entry, landing);
  const attempt = combiner.isOwn ? new Attempt(moment) : undefined;
  for (const { window, elements, merging } of landings) {
    if (merging && merging.live.length > 1) {
      for (const other of merging.live) {
        if (other === window) continue;
        if (attempt) attempt.merge(window, other, elements[0] ?? bundle[0]);
        else window.contents = combiner.merge(window.contents, other.contents);
      }
    }
    for (const element of elements) {
      if (attempt) attempt.add(window, element);
      else window.contents = applyElement(combiner, window.contents, element);
      if (window.sealed?.whole !== undefined)
        window.sealed.whole = applyElement(combiner, window.sealed.whole, element);
    }
  }
}

function wholeOf(moment: Moment, entry: KeyState, window: WindowState): unknown {
  if (window.journal) settle(moment, window);
  const { sealed } = window;
  const whole = moment.state.parts.wholeOf(entry, window);
  // Parts that have shrunk go back into the window, even into a slice that is only being read.
  if (window.sealed !== sealed) moment.state.touch(entry, window);
  return whole;
}

export function resultOf(moment: Moment, entry: KeyState, window: WindowState): unknown {
  return moment.state.stage.combiner.result(wholeOf(moment, entry, window));
}

/** Merges its slices into a window. If this throws, the window is spoilt. */
export function gather(moment: Moment, entry: KeyState, window: WindowState, { slices, first, past }: Shares): void {
  const { combiner } = moment.state.stage;
  if (window.journal) settle(moment, window);
  if (window.sealed) window.sealed.whole = undefined;
  window.journal = undefined;
  for (let index = first; index < past; index++) {
    const slice = slices[index];
    window.contents = combiner.merge(window.contents, wholeOf(moment, entry, slice));
    window.live += slice.live;
    window.flags |= slice.flags & PARTIAL;
  }
  if (combiner.isOwn) settle(moment, window);
}

export function discard(moment: Moment, entry: KeyState, window: WindowState): void {
  moment.state.parts.drop(entry, window);
  window.contents = moment.state.stage.combiner.create();
  window.journal = undefined;
  window.flags &= ~PARTIAL;
}
