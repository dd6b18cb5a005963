import type { Key } from "../pane.js";
import type { Json } from "../values/json.js";
import type { Bundle } from "./element.js";

/** Kinds from this one on are the store's, so no operator may use them. */
export const FIRST_OWN_KIND = 32;

/** One stored piece of a stage's state. Its kind, key and slot name it. */
export interface Row {
  readonly kind: number;
  readonly key: Key | null;
  readonly slot: number;
  /** Null removes the row. All rows of a kind have the same number of cells. */
  readonly cells: readonly Json[] | null;
}

/** All that the store knows of a row. Times that do not apply are Infinity. */
export interface Filing {
  /** A key's rows on one shelf are read together, so what is large or seldom needed has a shelf to itself. */
  readonly shelf: number;
  /** The watermark at which the row has work to do. Until that is done, later stages stay before it. */
  readonly wakeMs: number;
  /** The processing time after which it has work to do. */
  readonly deadlineMs: number;
  /** How far it lets later stages go. */
  readonly holdMs: number;
  /** The watermark at which a row that never wakes is forgotten, with no need to read or remove it. */
  readonly expiryMs: number;
  /** Whether `status` counts it as an open window. */
  readonly isWindow: boolean;
}

/** Names a shelf of a key. */
export type Want = (shelf: number, key: Key | null) => void;

/** Runs one stage. It has no clock and does no I/O, so the same steps always give the same panes. */
export interface Operator {
  /**
   * Moves to these times and does what is due. Returns false if it stopped at about `maxWork` windows or calls with
   * more due; nothing may be added until it has returned true.
   */
  advance(watermarkMs: number, nowMs: number, maxWork?: number): boolean;
  add(bundle: Bundle): void;
  /** Nothing given out from now on is on time and yet stamped before this. */
  outputWatermarkMs(): number;
  /** The earliest processing-time deadline. If that is after `limitMs`, any time after `limitMs`. */
  nextDeadlineMs(limitMs: number): number;
}

/**
 * An operator that holds only the keys that the store has given it. There is no undo: after a failed commit the
 * store throws it away. After one that succeeds, it may be used again.
 */
export interface StoredOperator extends Operator {
  /** The shelves that must be loaded before `bundle` is added. */
  needsToAdd(bundle: Bundle, want: Want): void;
  /** The shelves, besides its own, that must be loaded when `row` is due. Absent if there never are any. */
  needsToFire?(row: Row, want: Want): void;
  /**
   * The shelves that the work so far turned out to need and did not have. If there is one, nothing that was given
   * out counts, and the work is done again by a new operator that has it.
   */
  lacked(want: Want): void;
  /**
   * Takes all rows of one shelf of a key, in any order, once. A key's shelves come by falling number unless they come
   * in different commits. It must not change the rows. Rows that it wrote itself may be among them.
   */
  load(rows: readonly Row[]): void;
  /** The rows changed since the last call. A stored row can be changed only once its shelf has been loaded. */
  takeChanges(): Row[];
  filingOf(row: Row): Filing;
}
