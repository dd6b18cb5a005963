import { deliver, type FiredPane, paneElement } from "../engine/deliver.js";
import type { Bundle, Element, Provenance, StageSink } from "../engine/element.js";
import type { Operator } from "../engine/operator.js";
import { toJson } from "../engine/output-json.js";
import { SeenIds } from "../engine/seen-ids.js";
import { asRecordError } from "../errors.js";
import { outerKey } from "../key.js";
import type { Key } from "../pane.js";
import { originOfOrder } from "../pipeline/order.js";
import type { PlannedLogicStage } from "../pipeline/plan.js";
import { formatTime } from "../time/format-time.js";
import { START_OF_TIME } from "../time/limits.js";
import { decodeValue } from "../values/codec.js";
import { type Entry, EXPIRY, Keys, WAITING, WAITING_FIRST } from "./keys.js";
import type { Logic, LogicInput, Runner } from "./logic.js";
import { describeOvertaken } from "./overtaken.js";

/** A pane counts as one more call for each this many characters. */
const CHARACTERS_PER_CALL = 2048;

function paneAt(timeMs: number, value: unknown, retraction = false, partial = false): FiredPane {
  const [start, end] = [timeMs, timeMs + 1];
  return { start, end, timestampMs: timeMs, timing: "ON_TIME", index: 0, isLast: true, retraction, value, partial };
}

/** The operator of `process` and the joins over time. It runs each key's elements and timers in event-time order. */
export class LogicOperator implements Operator, Runner {
  watermarkMs = START_OF_TIME;
  /** No later stage's watermark is past this. */
  feedMs = START_OF_TIME;
  readonly state: { readonly stage: PlannedLogicStage };
  protected readonly keys = new Keys();
  protected readonly seen = new SeenIds(false);
  private workLeft = Infinity;

  constructor(
    protected readonly stage: PlannedLogicStage,
    readonly sink: StageSink,
    readonly latestMs: () => number,
  ) {
    this.state = { stage };
  }

  advance(watermarkMs: number, _nowMs: number, maxWork = Infinity): boolean {
    this.watermarkMs = Math.max(this.watermarkMs, watermarkMs);
    this.seen.expire(this.watermarkMs);
    return this.runDue(maxWork, START_OF_TIME);
  }

  add(bundle: Bundle): void {
    const { logic, waits } = this.stage;
    const hasIds = bundle.some(({ dedupe }) => dedupe);
    for (const element of hasIds ? this.seen.withoutRepeats(bundle, this.watermarkMs) : bundle) {
      this.feedMs = this.watermarkMs;
      if (waits) this.hold(element);
      else if (logic) this.runAtOnce(logic, element);
      else this.passOn(element);
    }
  }

  outputWatermarkMs(): number {
    return Math.min(this.watermarkMs, this.keys.queue.next(this.watermarkMs));
  }

  nextDeadlineMs(): number {
    return Infinity;
  }

  emit(key: Key | null, timeMs: number, value: unknown, characters: number): void {
    this.workLeft -= 1 + Math.floor(characters / CHARACTERS_PER_CALL);
    this.handOn(key, paneAt(timeMs, value));
  }

  isSpent(): boolean {
    return this.workLeft <= 0;
  }

  private hold(element: Element): void {
    const { key, timeMs, input, order, from } = element;
    if (timeMs < this.watermarkMs) {
      this.seen.forget(element);
      this.sink.reject("late", describeOvertaken(element, this.watermarkMs), from);
      return;
    }
    const [side, text] = input as LogicInput;
    const kind = side === this.stage.firstSide ? WAITING_FIRST : WAITING;
    this.keys.open(key).add(kind, timeMs, { side, name: order, text, origin: from.origin });
  }

  private runAtOnce(logic: Logic, element: Element): void {
    const { key, timeMs, input, from } = element;
    const [side, text] = input as LogicInput;
    const state = this.keys.open(key);
    try {
      logic.onElement(this, state, { dueMs: timeMs, side, text, mark: 0 });
    } catch (error) {
      if (!element.siblings) this.seen.forget(element);
      this.reject(error, from);
    }
    this.keys.forgetIfEmpty(state);
    // The timers that a late element sets may be due. Left for later, they would depend on where batches are cut.
    this.runDue(Infinity, this.watermarkMs);
  }

  private passOn({ key, timeMs, input, retraction, partial }: Element): void {
    this.handOn(key, paneAt(timeMs, JSON.parse((input as LogicInput)[1]), retraction, partial));
  }

  /** Later stages may have got as far as `reachedMs`, and otherwise no further than what is being run. */
  private runDue(maxWork: number, reachedMs: number): boolean {
    const { keys } = this;
    this.workLeft = maxWork;
    while (keys.queue.next(this.watermarkMs) < this.watermarkMs) {
      if (this.isSpent()) return false;
      const entry = keys.queue.first();
      this.feedMs = Math.max(entry.dueMs, reachedMs);
      this.run(this.stage.logic as Logic, entry);
      this.workLeft--;
      keys.forgetIfEmpty(entry.of);
    }
    return true;
  }

  private run(logic: Logic, entry: Entry): void {
    const { kind, of: key } = entry;
    let mark: number | undefined;
    try {
      if (kind <= WAITING) mark = logic.onElement(this, key, entry);
      else if (kind === EXPIRY) key.expire();
      else {
        key.remove(entry);
        logic.onDue?.(this, key, entry);
      }
    } catch (error) {
      this.reject(error, this.provenanceOf(entry));
    }
    if (mark !== undefined) key.setMark(entry, mark);
    else if (!entry.isRemoved) key.remove(entry);
  }

  /** A waiting element's record is not kept beside it, so the element stands in for it. */
  private provenanceOf({ kind, of, name, dueMs, text, origin: known }: Entry): Provenance {
    if (kind > WAITING) {
      const record = { key: outerKey(of.key), timer: name, timestamp: formatTime(dueMs) };
      return { record, origin: { stage: this.stage.index + 1 } };
    }
    const element = decodeValue(text);
    const origin = known ?? originOfOrder(name);
    return { record: "shard" in origin || "line" in origin ? toJson(element) : element, origin };
  }

  private handOn(key: Key | null, pane: FiredPane): void {
    try {
      deliver(this, key, [pane]);
    } catch (error) {
      const record = paneElement(this.stage, key, pane, pane.retraction);
      this.reject(error, { record, origin: { stage: this.stage.index + 1 } });
    }
  }

  private reject(error: unknown, from: Provenance): void {
    const { reason, message } = asRecordError(error);
    this.sink.reject(reason, message, from);
  }
}
