import type { Estimator } from "../../core/watermarks/estimator.js";
import { type Ages, noteAge, patienceMs } from "../../core/watermarks/patience.js";
import { isReplaying, observeTime, resumeEstimate, type ShardEstimate } from "../../core/watermarks/shard-estimate.js";
import { isAfter } from "../group/arrivals.js";
import type { ItemKey } from "../ports.js";
import { TIME_PARTITION } from "./watermarks.js";

/** How far ingest has got in one shard. Everything up to `position` is committed in every group. */
export interface Progress {
  readonly position: string;
  /** When the record at `position` arrived. */
  readonly arrivalMs: number;
  /** When the shard's first record arrived. Format 1 lacks this, `records` and `ages`. */
  readonly firstArrivalMs?: number;
  readonly firstStoredAtMs: number;
  /** How many have been read, with each event of a record that has several. */
  readonly records?: number;
  readonly estimate: ShardEstimate;
  readonly ages?: Ages;
  /** The latest arrival of a record with a usable time, and when one was last stored. Junk leaves a shard quiet. */
  readonly timedArrivalMs: number | null;
  readonly timedStoredAtMs: number | null;
}

/** What one record, or one of its events, shows of its shard's progress. */
export interface Sighting {
  readonly position: string;
  readonly arrivalMs: number;
  readonly timeMs: number | undefined;
}

export const PROGRESS_PREFIX = "progress#";

/** Shard ids repeat from stream to stream. */
export function feedName(stream: string, shard: string): string {
  return `${stream}/${shard}`;
}

export function progressKey(feed: string): ItemKey {
  return { pk: TIME_PARTITION, sk: PROGRESS_PREFIX + feed };
}

/** The progress whose estimates count. During a replay, that leaves out shards that have had only future times. */
export function creditedProgress(all: ReadonlyMap<string, Progress>): ReadonlyMap<string, Progress> {
  if (![...all.values()].some(({ estimate }) => isReplaying(estimate))) return all;
  return new Map([...all].filter(([, { estimate }]) => estimate.ageMs !== null));
}

/** How long after its last record the shard may only be waiting for its producer's next flush. */
export function patienceOf({ ages, estimate, timedArrivalMs }: Progress): number {
  return ages ? patienceMs(ages, estimate.ageMs ?? 0, timedArrivalMs ?? 0) : 0;
}

/** The same for shards together. In a replay, one may have had the oldest records of a flush and another the newest. */
export function patienceOfAll(all: readonly Progress[]): number {
  const replaying = all.filter(({ estimate }) => isReplaying(estimate));
  const ageMs = Math.min(...replaying.map(({ estimate }) => estimate.ageMs ?? Infinity));
  const asNewest = replaying.map((each) => ({ ...each, estimate: { ...each.estimate, ageMs } }));
  return Math.max(0, ...[...all, ...asNewest].map(patienceOf));
}

/** A shard's progress over the records that are past it, if any are. It never goes back, and counts none twice. */
export function progressOver(
  stored: Progress | undefined,
  estimator: Estimator,
  sightings: readonly Sighting[],
  nowMs: number,
): Progress | undefined {
  const first = sightings.findIndex(({ position }) => isAfter(position, stored?.position));
  if (first < 0) return undefined;
  const estimate = resumeEstimate(estimator, stored?.estimate);
  const ages = estimator.isPatient ? { ...stored?.ages } : undefined;
  let timedArrivalMs: number | undefined;
  for (let index = first; index < sightings.length; index++) {
    const { timeMs, arrivalMs } = sightings[index];
    if (timeMs === undefined || !observeTime(estimator, estimate, timeMs, arrivalMs)) continue;
    if (ages) noteAge(ages, arrivalMs - timeMs, arrivalMs);
    // Arrival times can step back. Counting a silence from the lower one would put the watermark ahead by the step.
    timedArrivalMs = Math.max(arrivalMs, timedArrivalMs ?? stored?.timedArrivalMs ?? arrivalMs);
  }
  const { position, arrivalMs } = sightings[sightings.length - 1];
  return {
    position,
    arrivalMs,
    firstArrivalMs: stored ? stored.firstArrivalMs : sightings[0].arrivalMs,
    firstStoredAtMs: stored?.firstStoredAtMs ?? nowMs,
    records: (stored?.records ?? 0) + sightings.length - first,
    estimate,
    ages,
    timedArrivalMs: timedArrivalMs ?? stored?.timedArrivalMs ?? null,
    timedStoredAtMs: timedArrivalMs === undefined ? (stored?.timedStoredAtMs ?? null) : nowMs,
  };
}
