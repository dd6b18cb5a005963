import type { Element } from "../../core/engine/element.js";
import { keyText } from "../../core/key.js";
import type { Key, Origin, Pane, Reject, Timing } from "../../core/pane.js";
import type { LocalRun } from "../../core/run/local-run.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/time/limits.js";
import type { Observer } from "../replay/file-run.js";

/** The most elements and panes, together, that one plot takes. */
export const MAX_MARKS = 2_000_000;
const KEYS_KEPT = 8;

/** When something happened in the replay. */
export interface Moment {
  readonly clockMs: number;
  /** The number of the usable record being handled, from 1. */
  readonly position: number;
}

export interface ElementMark extends Moment {
  /** Null when the stream is not keyed. */
  readonly key: string | null;
  readonly timeMs: number;
  /** What it adds to the aggregate, if that is a number. */
  readonly amount: number | undefined;
  isDropped: boolean;
}

export interface PaneMark extends Moment {
  readonly key: string | null;
  /** Infinite for the global window. A pane that no window made is an instant. */
  readonly startMs: number;
  readonly endMs: number;
  readonly kind: Timing | "retraction";
  readonly value: string;
  /** Whether it was the end of the input that fired it. */
  readonly isAtEnd: boolean;
}

export interface WatermarkStep extends Moment {
  readonly watermarkMs: number;
}

/** Which part of a replay to keep. */
export interface Selection {
  readonly keys?: readonly string[];
  readonly fromMs: number;
  readonly toMs: number;
}

const textOf = (key: Key | null): string | null => (key === null ? null : keyText(key));

/** Keeps what a plot shows of a replay. */
export class Recording implements Observer {
  readonly elements: ElementMark[] = [];
  readonly panes: PaneMark[] = [];
  readonly watermark: WatermarkStep[] = [];
  /** A few of the keys that occur, selected or not. */
  readonly someKeys = new Set<string>();
  private position = 1;
  private hasEnded = false;
  private latest: { origin?: Origin; marks: ElementMark[] } = { marks: [] };
  /** For each key of the latest record, the first stage that it went to. */
  private readonly firstStages = new Map<Key | null, number>();

  constructor(
    private readonly run: LocalRun,
    private readonly selection: Selection,
  ) {}

  element({ stage, key, timeMs, input, from }: Element): void {
    if (!this.selects(key, timeMs, timeMs + 1)) return;
    if (this.latest.origin !== from.origin) {
      this.latest = { origin: from.origin, marks: [] };
      this.firstStages.clear();
    }
    if ((this.firstStages.get(key) ?? stage) !== stage) return;
    this.firstStages.set(key, stage);
    const amount = typeof input === "number" ? input : undefined;
    const mark = {
      key: textOf(key),
      timeMs,
      amount,
      isDropped: false,
      clockMs: this.run.nowMs,
      position: this.position,
    };
    this.latest.marks.push(mark);
    this.elements.push(mark);
  }

  reject({ reason, origin }: Reject): void {
    if (origin !== this.latest.origin || (reason !== "late" && reason !== "closed")) return;
    for (const mark of this.latest.marks.splice(0)) mark.isDropped = true;
  }

  pane(line: string): void {
    const pane: Pane = JSON.parse(line);
    const { key, timing, retraction, value, output } = pane;
    const [startMs, endMs] = this.boundsOf(pane);
    if (!this.selects(key, startMs, endMs)) return;
    this.panes.push({
      key: textOf(key),
      startMs,
      endMs,
      kind: retraction ? "retraction" : timing,
      value: (output === undefined ? "" : `${output} `) + shortValue(value),
      isAtEnd: this.hasEnded,
      clockMs: this.run.nowMs,
      position: this.position,
    });
  }

  afterRecord(): void {
    const { watermarkMs, nowMs } = this.run;
    if (watermarkMs > (this.watermark.at(-1)?.watermarkMs ?? START_OF_TIME)) {
      // Of the steps before the selection only the last is needed, and of those after it only the first.
      if (watermarkMs < this.selection.fromMs) this.watermark.length = 0;
      if ((this.watermark.at(-1)?.watermarkMs ?? START_OF_TIME) <= this.selection.toMs) {
        this.watermark.push({ watermarkMs, clockMs: nowMs, position: this.position });
      }
    }
    this.position++;
    if (this.elements.length + this.panes.length > MAX_MARKS) {
      const limit = MAX_MARKS.toLocaleString("en-US");
      throw new Error(`a plot takes at most ${limit} elements and panes: choose some with --key, --from and --to`);
    }
  }

  beforeEnd(): void {
    this.position--;
    this.hasEnded = true;
  }

  private boundsOf({ window, timestamp, output }: Pane): [number, number] {
    if (window) return [Date.parse(window.start), Date.parse(window.end)];
    const timeMs = Date.parse(timestamp);
    const { stage } = this.run.plan.outputs.find(({ name }) => name === output) ?? this.run.plan.outputs[0];
    return stage.kind === "window" || timeMs === END_OF_TIME - 1 ? [-Infinity, Infinity] : [timeMs, timeMs + 1];
  }

  private selects(key: Key | null, startMs: number, endMs: number): boolean {
    const { keys, fromMs, toMs } = this.selection;
    if (this.someKeys.size < KEYS_KEPT) this.someKeys.add(keyText(key));
    return endMs > fromMs && startMs < toMs && (keys?.includes(keyText(key)) ?? true);
  }
}

/** Rounds fractions and drops the quotes around field names, which only take up room in a label. */
export function shortValue(value: unknown): string {
  const round = (_name: string, part: unknown): unknown =>
    typeof part === "number" && !Number.isInteger(part) ? Number(part.toPrecision(6)) : part;
  return JSON.stringify(value, round).replace(/"(\w+)":/g, "$1:");
}
