import { FIRST_OWN_KIND, type Filing, type Row, type StoredOperator } from "../../core/engine/operator.js";
import { FIRST_OWN_SHELF } from "../store/segment-index.js";

// The rows that make each arrival count once. Both halves of a split keep them all. The numbers are stored.
const POSITION = FIRST_OWN_KIND;
const ONCE = FIRST_OWN_KIND + 1;
export const POSITIONS_SHELF = FIRST_OWN_SHELF;
export const ONCE_SHELF = FIRST_OWN_SHELF + 1;

/** Longer than SQS keeps a message, so that a reject cannot come again after its id is forgotten. */
const ONCE_MS = 15 * 24 * 3_600_000;

/** How far a group has applied one feed. */
export interface Position {
  readonly position: string;
  /** How many arrivals in a row went to the upper half of the group, or to the lower if negative, and at what depth. */
  readonly streak: number;
  readonly depth: number;
}

export function positionRow(feed: string, { position, streak, depth }: Position): Row {
  return { kind: POSITION, key: feed, slot: 0, cells: [position, streak, depth] };
}

export function toPosition(row: Row | undefined): Position | undefined {
  if (!row) return undefined;
  const [position, streak, depth] = row.cells as [string, number, number];
  return { position, streak, depth };
}

export function onceRow(name: string, nowMs: number): Row {
  return { kind: ONCE, key: name, slot: 0, cells: [nowMs + ONCE_MS] };
}

const FOR_EVER = { wakeMs: Infinity, deadlineMs: Infinity, holdMs: Infinity, expiryMs: Infinity, isWindow: false };

/** For a row of the store's own or of the operator's. */
export function filingOf(operator: StoredOperator, row: Row): Filing {
  if (row.kind === POSITION) return { shelf: POSITIONS_SHELF, ...FOR_EVER };
  if (row.kind !== ONCE) return operator.filingOf(row);
  return { shelf: ONCE_SHELF, ...FOR_EVER, deadlineMs: (row.cells?.[0] as number) ?? Infinity };
}
