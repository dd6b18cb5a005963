import type { Bundle, StageSink } from "../../core/engine/element.js";
import type { Filing, Operator, Row, StoredOperator, Want } from "../../core/engine/operator.js";
import { storedOperatorOf } from "../../core/pipeline/operators.js";
import type { PlannedStage } from "../../core/pipeline/plan.js";
import { START_OF_TIME } from "../../core/time/limits.js";

/** Moves to these times, and then adds the bundle if there is one. */
export interface Step {
  readonly watermarkMs: number;
  readonly nowMs: number;
  readonly bundle?: Bundle;
}

export function takeStep(operator: Operator, { watermarkMs, nowMs, bundle }: Step, maxWork?: number): void {
  while (!operator.advance(watermarkMs, nowMs, maxWork));
  if (bundle) operator.add(bundle);
}

/** Puts what a stage gives out into a list: panes as they are written, and rejects as `reason: message`. */
export function sinkInto(given: string[]): StageSink {
  return {
    pane: (_key, fields) => void given.push(`{${fields}`),
    feed() {},
    reject: (reason, message) => void given.push(`${reason}: ${message}`),
  };
}

type Shelf = Map<string, { readonly text: string; readonly filing: Filing }>;

const shelfName = (shelf: number, key: Row["key"]): string => `${shelf} ${JSON.stringify(key)}`;

/** The least store that a stored operator can run on. It throws if the operator breaks one of its rules. */
export class RowStore {
  readonly shelves = new Map<string, Shelf>();
  readonly traffic = { readBytes: 0, writtenBytes: 0 };
  private operator: StoredOperator | undefined;
  private readonly loaded = new Set<string>();
  private readonly given: string[] = [];
  private watermarkMs = START_OF_TIME;

  constructor(private stage: PlannedStage) {}

  /** As a new function does, maybe with new code. */
  restart(stage = this.stage): void {
    this.stage = stage;
    this.operator = undefined;
  }

  /** The rows that have not expired. */
  rows(shelves: Iterable<Shelf> = this.shelves.values()): Row[] {
    const kept = [...shelves].flatMap((shelf) => [...shelf.values()]);
    return kept.filter(({ filing }) => filing.expiryMs > this.watermarkMs).map(({ text }) => JSON.parse(text));
  }

  /** Returns what the steps gave out. */
  commit(steps: readonly Step[], maxWork?: number): string[] {
    const lacked: Parameters<Want>[] = [];
    for (;;) {
      if (!this.operator) this.loaded.clear();
      this.operator ??= storedOperatorOf(this.stage, sinkInto(this.given));
      const { operator } = this;
      this.given.length = 0;
      this.prepare(operator, steps, lacked);
      for (const step of steps) takeStep(operator, step, maxWork);
      const known = lacked.length;
      operator.lacked((...wanted) => lacked.push(wanted));
      if (lacked.length === known) {
        for (const row of operator.takeChanges()) this.write(row, operator.filingOf(row));
        this.watermarkMs = steps.at(-1)?.watermarkMs ?? this.watermarkMs;
        return [...this.given];
      }
      if (lacked.length > 100) throw new Error("the operator lacks what it was given");
      this.restart();
    }
  }

  private prepare(operator: StoredOperator, steps: readonly Step[], lacked: readonly Parameters<Want>[]): void {
    const { watermarkMs = -Infinity, nowMs = -Infinity } = steps.at(-1) ?? {};
    const wanted = new Set(lacked.map(([shelf, key]) => shelfName(shelf, key)));
    const want: Want = (shelf, key) => wanted.add(shelfName(shelf, key));
    for (const { bundle } of steps) if (bundle) operator.needsToAdd(bundle, want);
    for (const [name, shelf] of this.shelves) {
      if (this.loaded.has(name)) continue;
      for (const { text, filing } of shelf.values()) {
        if (filing.wakeMs > watermarkMs && filing.deadlineMs >= nowMs) continue;
        wanted.add(name);
        operator.needsToFire?.(JSON.parse(text), want);
      }
    }
    for (const name of [...wanted]
      .filter((name) => !this.loaded.has(name))
      .sort()
      .reverse()) {
      this.loaded.add(name);
      const shelf: Shelf = this.shelves.get(name) ?? new Map();
      for (const { text } of shelf.values()) this.traffic.readBytes += text.length;
      operator.load(this.rows([shelf]).reverse());
    }
  }

  private write(row: Row, filing: Filing): void {
    const name = shelfName(filing.shelf, row.key);
    const shelf: Shelf = this.shelves.get(name) ?? new Map();
    const place = `${row.kind} ${row.slot}`;
    const text = JSON.stringify(row);
    const before = shelf.get(place);
    if (before && !this.loaded.has(name)) throw new Error(`a row was changed without being loaded: ${text}`);
    if (row.cells ? before?.text === text : !before) throw new Error(`a row was written with no change: ${text}`);
    this.traffic.writtenBytes += text.length;
    if (row.cells) this.shelves.set(name, shelf.set(place, { text, filing }));
    else shelf.delete(place);
  }
}
