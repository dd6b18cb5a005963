import { END_OF_TIME } from "../../core/time/limits.js";
import { cacheBytesFor } from "../store/group-cache.js";
import { type Head, unsentCount } from "../store/head.js";
import { type Arrival, isAfter } from "./arrivals.js";
import { ONCE_SHELF, onceRow, POSITIONS_SHELF, type Position, positionRow, toPosition } from "./own-rows.js";
import { extendStreak, withStreak } from "./split.js";
import type { Transaction } from "./transaction.js";

// A commit stops at these, and the next one goes on, so that no backlog is too large to get through.
const MAX_WINDOWS_PER_COMMIT = 5000;
const MAX_OUTPUT_CHARACTERS_PER_COMMIT = 8 * 1024 * 1024;
/** The share of the cache that one commit may load, for what is due and again for arrivals. Several run at once. */
const LOADED_SHARE = 1 / 8;

// A group with this much unsent takes no more work.
const MAX_UNSENT_ENTRIES = 50_000;
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;
const MAX_UNSENT_BATCHES = 200;

/** Ingest has left a group alone once it has not committed for this many ticks. */
const BUSY_TICKS = 1.5;
const BUSY_AFTER_MS = 30_000;

export interface Work {
  readonly arrivals: readonly Arrival[];
  /** Arrivals are judged by this, or by the group's own watermark if that is greater. */
  readonly watermarkMs: number;
  /** Where the watermark goes once all the arrivals are in. Only ingest knows one. */
  readonly reachedMs?: number;
}

export interface Applied {
  /** The arrivals that are left for another commit. */
  readonly left: readonly Arrival[];
  /** Nothing more can be done until some of the outbox has been sent. */
  readonly isBlocked: boolean;
}

/** Whether ingest has been committing steadily, so that its next batch can be left to fire what is due. */
export function isBusy(head: Head, tickMs: number, nowMs: number): boolean {
  const isSteady = head.ingestedAtMs - head.ingestedSinceMs >= BUSY_AFTER_MS;
  return isSteady && Math.abs(nowMs - head.ingestedAtMs) < BUSY_TICKS * tickMs;
}

function isOutboxFull({ head, runtime }: Transaction): boolean {
  // Its numbers cannot jump while an entry is waiting.
  if (head.lastSeq + 1 < runtime.state.firstSeq) return unsentCount(head) > 0;
  const bytes = head.outbox.reduce(
    (sum, { entries }) => sum + ("segment" in entries ? entries.end - entries.start : 0),
    0,
  );
  return (
    unsentCount(head) >= MAX_UNSENT_ENTRIES || bytes >= MAX_UNSENT_BYTES || head.outbox.length >= MAX_UNSENT_BATCHES
  );
}

const onceName = ({ once, key }: Arrival): string => `${once}/${JSON.stringify(key)}`;

function positionOf({ working }: Transaction, feed: string): Position | undefined {
  return toPosition(working.shelf(POSITIONS_SHELF, feed).own);
}

/** The arrivals that the group has not applied before. */
async function unapplied(transaction: Transaction, arrivals: readonly Arrival[]): Promise<Arrival[]> {
  const distinct = arrivals.filter(({ once, feed }, place) => once !== undefined || feed !== arrivals[place - 1]?.feed);
  await transaction.load(distinct, (arrival, want) =>
    arrival.once === undefined ? want(POSITIONS_SHELF, arrival.feed) : want(ONCE_SHELF, onceName(arrival)),
  );
  let passedFeed: string | undefined;
  return arrivals.filter((arrival) => {
    const { feed, position, once } = arrival;
    if (once !== undefined) return !transaction.working.shelf(ONCE_SHELF, onceName(arrival)).own;
    if (feed !== passedFeed && !isAfter(position, positionOf(transaction, feed)?.position)) return false;
    passedFeed = feed;
    return true;
  });
}

/** Notes the arrivals as applied, in the same commit as what they did. */
function remember(transaction: Transaction, applied: readonly Arrival[]): void {
  const { id, index, changed, ownRows, nowMs } = transaction;
  const byFeed = new Map<string, Arrival[]>();
  const names = new Set<string>();
  for (const arrival of applied) {
    if (arrival.once !== undefined) names.add(onceName(arrival));
    else if (!byFeed.get(arrival.feed)?.push(arrival)) byFeed.set(arrival.feed, [arrival]);
  }
  for (const name of names) ownRows.push(onceRow(name, nowMs));
  for (const [feed, arrivals] of byFeed) {
    const before = positionOf(transaction, feed);
    const depth = id.path.length;
    const streak = extendStreak(before?.depth === depth ? before.streak : 0, arrivals, index.range);
    ownRows.push(positionRow(feed, { position: arrivals[arrivals.length - 1].position, streak, depth }));
    changed.oneSided = withStreak(changed.oneSided, feed, streak);
  }
}

async function loadDue(transaction: Transaction, watermarkMs: number, maxBytes: number): Promise<void> {
  const { operator, written } = transaction.working;
  const atHand = operator.needsToFire ? undefined : written;
  const due = await transaction.index.due(watermarkMs, transaction.nowMs, MAX_WINDOWS_PER_COMMIT, atHand);
  const ready = await transaction.load(
    due,
    ({ row, shelf }, want) => {
      want(shelf, row.key);
      if (shelf !== ONCE_SHELF) operator.needsToFire?.(row, want);
    },
    maxBytes,
  );
  for (const { row, shelf, wakeMs } of due.slice(0, ready)) {
    if (shelf === ONCE_SHELF) transaction.ownRows.push({ ...row, cells: null });
    else if (wakeMs < Infinity && operator.filingOf(row).wakeMs !== wakeMs) transaction.misfiled.push(row);
  }
}

/** False if it stopped with more due among the keys that are loaded. */
function advance(transaction: Transaction, watermarkMs: number): boolean {
  const { changed, working, nowMs } = transaction;
  changed.watermarkMs = Math.max(changed.watermarkMs, watermarkMs);
  const step = Math.ceil(MAX_WINDOWS_PER_COMMIT / 10);
  for (let done = 0; done < 2 * MAX_WINDOWS_PER_COMMIT; done += step) {
    if (working.operator.advance(changed.watermarkMs, nowMs, step)) return true;
    if (transaction.outputCharacters > MAX_OUTPUT_CHARACTERS_PER_COMMIT) break;
  }
  return false;
}

function add(transaction: Transaction, { content }: Arrival): void {
  if ("reason" in content) {
    transaction.reject(content.reason, content.message, content.from);
    return;
  }
  const { changed, working } = transaction;
  working.operator.add(content);
  for (const { timeMs } of content) if (timeMs > (changed.latestMs ?? -Infinity)) changed.latestMs = timeMs;
}

/**
 * Fires what is due, and applies the arrivals that the group has not applied before. Keys are loaded first, since the
 * operator is synchronous. One that is due but not loaded waits for the next commit: no key depends on another.
 */
export async function applyWork(
  transaction: Transaction,
  work: Work,
  latestOfInput: () => Promise<number>,
): Promise<Applied> {
  const { head, changed, working, runtime, nowMs } = transaction;
  const arrivals = await unapplied(transaction, work.arrivals);
  if (isOutboxFull(transaction)) return { left: arrivals, isBlocked: true };

  const finalMs = Math.max(head.watermarkMs, work.watermarkMs, work.reachedMs ?? -Infinity);
  // The group may know that the input has ended when this function does not.
  if (finalMs >= END_OF_TIME) transaction.inputLatestMs = await latestOfInput();
  const maxBytes = cacheBytesFor(runtime.settings.memoryMb) * LOADED_SHARE;
  // A position covers a whole record, so a commit can only stop between records.
  const startsRecord = (place: number): boolean => arrivals[place].position !== arrivals[place - 1].position;
  await loadDue(transaction, finalMs, maxBytes);
  const ready = await transaction.load(
    arrivals,
    ({ content }, want) => "reason" in content || working.operator.needsToAdd(content, want),
    maxBytes,
    startsRecord,
  );
  if (!advance(transaction, work.watermarkMs)) return { left: arrivals, isBlocked: false };

  let count = 0;
  for (; count < ready; count++) {
    if (count > 0 && transaction.outputCharacters > MAX_OUTPUT_CHARACTERS_PER_COMMIT && startsRecord(count)) break;
    add(transaction, arrivals[count]);
  }
  remember(transaction, arrivals.slice(0, count));
  if (count === arrivals.length) advance(transaction, finalMs);
  if (work.reachedMs !== undefined && count > 0) {
    if (Math.abs(nowMs - head.ingestedAtMs) >= BUSY_TICKS * runtime.settings.tickMs) changed.ingestedSinceMs = nowMs;
    changed.ingestedAtMs = nowMs;
  }
  return { left: arrivals.slice(count), isBlocked: false };
}
