import type { Provenance } from "../../core/engine/element.js";
import type { RejectReason } from "../../core/errors.js";
import type { Key } from "../../core/pane.js";
import type { PlannedStage } from "../../core/pipeline/plan.js";
import { CorruptStateError, IncompatibleStateError, RetryLaterError } from "../errors.js";
import { crowdedOut, MAX_HEAD_ATTEMPTS, readHead, readHeadItem, toHead, updateHead } from "../heads.js";
import { backOff } from "../retry.js";
import { logFailure, type Runtime, requireCurrent, stageStoredAs } from "../runtime.js";
import { deleteGarbage } from "../store/garbage.js";
import type { LoadedGroup } from "../store/group-cache.js";
import { type GroupId, groupName } from "../store/group-id.js";
import { type GroupHead, type Head, listedSegments, type SegmentRef, sealedIfReady, withSent } from "../store/head.js";
import { type Layout, layOut } from "../store/lay-out.js";
import { MissingSegment } from "../store/segment-storage.js";
import { convert } from "./convert.js";
import { changedRows, outcomeOf } from "./outcome.js";
import { finishSplit } from "./split.js";
import { Transaction } from "./transaction.js";
import { Turn } from "./turn.js";

const MAX_FAILED_REQUESTS = 3;

/** A group as a commit left it. */
export interface Committed<T> extends GroupHead {
  /** Absent if the group has been split, and the work is for its halves. */
  readonly result?: T;
  readonly isWritten?: boolean;
  readonly rejected?: readonly (readonly [Provenance, RejectReason])[];
}

interface Attempt<T> {
  readonly runtime: Runtime;
  readonly id: GroupId;
  readonly group: LoadedGroup;
  readonly sender: string | null;
  readonly work: (transaction: Transaction) => Promise<T>;
  /** Segments that we wrote or replaced, any of which may have become garbage. */
  readonly suspects: SegmentRef[];
  /** Shelves that an earlier try turned out to need. */
  readonly lacked: [shelf: number, key: Key | null][];
}

/** Stores the segment and then the head. Undefined if another commit came first. */
async function write(
  { runtime, id, group, sender, suspects }: Attempt<unknown>,
  base: Head,
  layout: Layout,
): Promise<Head | undefined> {
  const { ports } = runtime;
  const { head: next, put } = layout;
  suspects.push(...listedSegments(base));
  // A read is far cheaper than an S3 put that turns out to be in vain.
  const known = put?.ref.place === "s3" && group.hasRivals ? await readHead(ports.table, id) : base;
  if (known.generation !== base.generation) return undefined;
  if (put) {
    suspects.push(put.ref);
    await put.run(ports);
  }
  let offered: Head | undefined;
  await updateHead(ports, { id, head: known }, (head) => {
    offered = undefined;
    if (head.generation !== base.generation) return undefined;
    // Only sending has been recorded since, and that is carried over. Whoever fills an empty outbox is to send it.
    const nowMs = ports.clock.now();
    const sending =
      head.outbox.length > 0
        ? { unsentSinceMs: head.unsentSinceMs, sender: head.sender, sendingAtMs: head.sendingAtMs }
        : { unsentSinceMs: nowMs, sender, sendingAtMs: nowMs };
    offered = sealedIfReady(withSent({ ...next, ...sending, version: head.version + 1 }, head.sentSeq));
    return offered;
  });
  return offered;
}

/** Undefined if it must be tried again. */
async function tryCommit<T>(attempt: Attempt<T>, stage: PlannedStage, head: Head): Promise<Committed<T> | undefined> {
  const { runtime, id, group, work, lacked } = attempt;
  const { ports, cache, settings } = runtime;
  const wasCurrent = await group.catchUp(head);
  const transaction = new Transaction(runtime, stage, id, head, group);
  const { working, rejected } = transaction;
  let isMerging = false;
  const mayMergeMuch = (): boolean => {
    isMerging = !cache.isMerging;
    cache.isMerging = true;
    return isMerging;
  };
  try {
    await transaction.load(lacked, ([shelf, key], want) => want(shelf, key));
    const result = await work(transaction);
    const rows = changedRows(transaction);
    const lackedBefore = lacked.length;
    working.operator.lacked((shelf, key) => {
      const wasLoaded = lacked.some((each) => each[0] === shelf && each[1] === key);
      if (wasLoaded) throw new CorruptStateError(groupName(id), "lacks some of the rows of a window");
      lacked.push([0, key], [shelf, key]);
    });
    if (lacked.length > lackedBefore) return undefined;

    const outcome = await outcomeOf(transaction, rows, mayMergeMuch);
    if (!outcome) return { id, head, result };
    const layout = outcome.draft ? layOut(id, outcome.head, outcome.draft, settings) : outcome;
    const written = await write(attempt, head, layout);
    if (!written) {
      group.hasRivals = true;
      ports.telemetry.metric("Conflicts", 1);
      return undefined;
    }
    const keepsWorkingSet = working.isMostlyLarge() || (wasCurrent && cache.isSmall(written, working));
    outcome.settle(keepsWorkingSet);
    if (keepsWorkingSet) group.working = working;
    if ("put" in layout && layout.put) group.index.reader.keep(layout.put.ref, layout.put.body);
    for (const [reason, count] of Object.entries(written.rejects)) {
      const added = count - (head.rejects[reason as RejectReason] ?? 0);
      if (added > 0) ports.telemetry.metric("Rejects", added, reason);
    }
    return { id, head: written, result, rejected, isWritten: true };
  } finally {
    group.index.undo();
    transaction.close();
    if (isMerging) cache.isMerging = false;
  }
}

async function commitInTurn<T>(attempt: Attempt<T>): Promise<Committed<T>> {
  const { runtime, id } = attempt;
  const { table, clock } = runtime.ports;
  const stage = stageStoredAs(runtime, id.stage);
  let missing: { error: MissingSegment; atVersion: number } | undefined;
  let failedRequests = 0;
  const turn = new Turn(runtime.ports);
  for (let count = 0; count < MAX_HEAD_ATTEMPTS + turn.repeatedWaits; count++) {
    if (count > 0) await backOff(clock, count - 1);
    const item = await readHeadItem(table, id);
    const head = toHead(item);
    requireCurrent(runtime, { id, head });
    if (missing?.atVersion === head.version) throw new CorruptStateError(missing.error.segment, "is missing");
    if (head.status === "split") return { id, head };
    if (head.status === "sealed") return finishSplit(runtime, { id, head });
    if (head.status === "retired" && stage)
      throw new RetryLaterError(`The key group ${groupName(id)} has been retired`);
    try {
      if (head.status === "format 1") await convert(runtime, id, item);
      else if (!stage) return { id, head };
      else {
        const ours = await turn.take({ id, head });
        const committed = ours && (await tryCommit(attempt, stage, ours));
        if (committed) return committed;
      }
    } catch (error) {
      // A write that failed may have landed. Redoing it is harmless, since the positions say what has been applied.
      const lasts = error instanceof CorruptStateError || error instanceof IncompatibleStateError;
      if (error instanceof MissingSegment) missing = { error, atVersion: head.version };
      else if (lasts || ++failedRequests >= MAX_FAILED_REQUESTS) throw error;
    }
  }
  throw crowdedOut(id);
}

/**
 * Runs `work` on the group as it now stands and stores the outcome, again if need be. `work` must be repeatable. If
 * it fills an empty outbox, that is `sender`'s to send. A group whose stage has left the pipeline is only brought to
 * today's format. What the commit replaced is deleted meanwhile: await `tidied` before the invocation ends.
 */
export async function commit<T>(
  runtime: Runtime,
  id: GroupId,
  sender: string | null,
  work: (transaction: Transaction) => Promise<T>,
): Promise<Committed<T> & { readonly tidied: Promise<void> }> {
  const { cache, ports } = runtime;
  const suspects: SegmentRef[] = [];
  const committed = await cache.lend(id, (group) =>
    commitInTurn({ runtime, id, group, sender, work, suspects, lacked: [] }),
  );
  if (committed.head.status === "split") cache.noteSplit(id);
  const tidied = deleteGarbage(ports, committed, suspects).catch((error) =>
    logFailure(ports, "Replaced segments are left for the hourly sweep", error, { group: groupName(id) }),
  );
  return { ...committed, tidied };
}
