import type { Row } from "../../core/engine/operator.js";
import type { RejectReason } from "../../core/errors.js";
import { chooseMerge, weigh } from "../store/compaction.js";
import { summarise } from "../store/group-index.js";
import { type Head, hasWorkDue, NO_TAIL, type OutboxBatch } from "../store/head.js";
import { type DraftSegment, draftSegment } from "../store/lay-out.js";
import { killsFor, type Moves, readMoves } from "../store/merge.js";
import { type Entry, toEntry } from "../store/pack-segment.js";
import type { Segment, Spot } from "../store/segment.js";
import type { Held, Shelf } from "../store/shelf.js";
import { filingOf } from "./own-rows.js";
import { wantsSplit } from "./split.js";
import type { Transaction } from "./transaction.js";
import { isClaimed } from "./turn.js";

// The most that a commit writes again. A partition of the table takes a megabyte a second.
const MAX_MERGE_BYTES = 12 * 1024 * 1024;
const MAX_MODEST_MERGE_BYTES = 2 * 1024 * 1024;

/** What a transaction would make of its group. */
export interface Outcome {
  /** Lists the segments that are kept, and has any new outbox batch in it. */
  readonly head: Head;
  readonly draft: DraftSegment | undefined;
  /** To be called once the head is written. */
  settle(keepsWorkingSet: boolean): void;
}

const nameOf = ({ kind, key, slot }: Row): string => JSON.stringify([kind, key, slot]);

export function changedRows({ working, misfiled, ownRows }: Transaction): Row[] {
  const rows = working.operator.takeChanges().concat(ownRows);
  if (misfiled.length === 0) return rows;
  const changed = new Set(rows.map(nameOf));
  return rows.concat(misfiled.filter((row) => !changed.has(nameOf(row))));
}

/** What the changed rows make of the stored ones. */
interface Replaced {
  readonly killed: Spot[];
  /** The rows to write, and beside each the working set's note of it. */
  readonly fresh: Entry[];
  readonly notes: Held[];
  readonly emptied: Shelf[];
}

function replaceRows({ working, index }: Transaction, rows: readonly Row[]): Replaced {
  const replaced: Replaced = { killed: [], fresh: [], notes: [], emptied: [] };
  for (const row of rows) {
    const filing = filingOf(working.operator, row);
    const shelf = working.shelf(filing.shelf, row.key);
    const held = shelf.find(row);
    const spot = held?.segment && { segment: held.segment, row: held.row };
    if (spot && index.kill(spot)) replaced.killed.push(spot);
    if (row.cells) {
      const entry = toEntry(row, filing, shelf.hash);
      replaced.fresh.push(entry);
      replaced.notes.push(working.hold(shelf, row, entry.bytes));
    } else {
      if (held) working.release(shelf, held);
      replaced.emptied.push(shelf);
    }
  }
  return replaced;
}

/** The head with the transaction's panes and rejects in its outbox. */
function withOutput({ head, entries, rejected, runtime, nowMs }: Transaction): Head {
  if (entries.length === 0) return head;
  const firstSeq = Math.max(head.lastSeq + 1, runtime.state.firstSeq);
  const lastSeq = firstSeq + entries.length - 1;
  const batch: OutboxBatch = { firstSeq, lastSeq, outputMs: head.settledMs, madeAtMs: nowMs, entries };
  const rejects: Partial<Record<RejectReason, number>> = { ...head.rejects };
  for (const [, reason] of rejected) rejects[reason] = (rejects[reason] ?? 0) + 1;
  return {
    ...head,
    lastSeq,
    sentSeq: head.outbox.length === 0 ? firstSeq - 1 : head.sentSeq,
    outbox: [...head.outbox, batch],
    made: head.made + entries.length - rejected.length,
    rejects,
  };
}

/** Whether a head that differs in no row and no output should be written all the same. */
function isNews({ head, stage, nowMs }: Transaction, next: Head): boolean {
  const movesLaterStage = next.watermarkMs > head.watermarkMs || next.settledMs > head.settledMs;
  return (
    (stage.edges.length > 0 && movesLaterStage) ||
    (hasWorkDue(head, next.watermarkMs, nowMs) && !hasWorkDue(next, next.watermarkMs, nowMs)) ||
    next.segments.length < head.segments.length ||
    next.shape > head.shape ||
    isClaimed(head) ||
    next.wantsSplit !== head.wantsSplit
  );
}

/** Undefined if there is nothing worth a write. `mayMergeMuch` is asked before a large merge. */
export async function outcomeOf(
  transaction: Transaction,
  rows: readonly Row[],
  mayMergeMuch: () => boolean,
): Promise<Outcome | undefined> {
  const { runtime, id, head, index, working, changed } = transaction;
  const { killed, fresh, notes, emptied } = replaceRows(transaction, rows);
  index.expire(changed.watermarkMs);

  const needed = weigh(index.segments.values());
  let merged = chooseMerge(needed, runtime.settings.largeSegments === "s3" ? MAX_MERGE_BYTES : MAX_MODEST_MERGE_BYTES);
  const mergedBytes = needed.reduce((sum, each) => sum + (merged.includes(each.segment) ? each.storedBytes : 0), 0);
  if (mergedBytes > MAX_MODEST_MERGE_BYTES && !mayMergeMuch()) merged = [];
  const writesSegment = rows.length > 0 || transaction.entries.length > 0 || merged.length > 0;
  // The tail has no place of its own, so it lives on in the next segment.
  if (writesSegment) merged.push(...needed.flatMap(({ segment }) => (segment.tail ? [segment] : [])));
  const kept = needed.map(({ segment }) => segment).filter((segment) => !merged.includes(segment));

  const generation = head.generation + 1;
  const moves: Moves = await readMoves(index.reader, merged, changed.watermarkMs);
  const entries = fresh.slice();
  for (const moved of moves.values()) for (const entry of moved) if (entry) entries.push(entry);
  const draft = writesSegment
    ? draftSegment(runtime.ports.clock, id, generation, entries, killsFor(killed, merged, kept))
    : undefined;
  const segments: Segment[] = draft ? [...kept, draft.segment] : kept;

  const { holdMs, keyedRows, ...summary } = summarise(segments);
  const next: Head = {
    ...withOutput(transaction),
    ...changed,
    ...summary,
    generation,
    shape: runtime.state.shape,
    settledMs: Math.max(head.settledMs, Math.min(changed.watermarkMs, holdMs)),
    wantsSplit: wantsSplit(runtime, { id, head: { ...head, ...changed } }, segments, keyedRows),
    segments: kept.map(({ ref }) => ref),
    tail: kept.at(-1)?.tail ?? NO_TAIL,
  };
  if (!draft && !isNews(transaction, next)) return undefined;

  const settle = (keepsWorkingSet: boolean): void => {
    index.settle(segments);
    if (!draft || !keepsWorkingSet) return;
    working.forgetEmpty(emptied);
    working.follow(moves, draft.segment);
    notes.forEach((held, place) => {
      held.segment = draft.segment;
      held.row = fresh[place].row;
    });
  };
  return { head: next, draft, settle };
}
