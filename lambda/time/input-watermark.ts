import type { Plan } from "../../core/pipeline/plan.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/time/limits.js";
import { FORGET_AGES_AFTER_MS } from "../../core/watermarks/patience.js";
import { creditedProgress, type Progress, patienceOfAll } from "./progress.js";
import type { ShardView } from "./survey.js";
import type { TimeItems } from "./time-items.js";
import type { Holder } from "./watermarks.js";

export interface InputWatermark {
  readonly watermarkMs: number;
  readonly holder: Holder;
  /** For `Watermarks.feeds`. */
  readonly feeds?: readonly string[];
}

function greatest(numbers: readonly (number | null)[]): number | undefined {
  const known = numbers.filter((number) => number !== null);
  return known.length > 0 ? Math.max(...known) : undefined;
}

/** The best estimate, and when the record arrived that it last followed. */
function lastEstimate(plan: Plan, progress: readonly Progress[], nowMs: number): [number, number] | undefined {
  const estimateMs = greatest(progress.map(({ estimate }) => estimate.estimateMs));
  const sinceMs = greatest(progress.map(({ timedArrivalMs }) => timedArrivalMs));
  if (estimateMs !== undefined) return [estimateMs, sinceMs ?? nowMs];
  // If every record was stamped in the future, the first of them counts once its time has come.
  const futureMs = Math.min(...progress.map(({ estimate }) => estimate.futureMs ?? Infinity));
  if (futureMs > nowMs) return undefined;
  return [Math.min(...plan.sources.map(({ estimator }) => estimator.observe([], futureMs, null))), futureMs];
}

/** With every shard drained, the watermark goes on from the last estimate. It does not jump to the present. */
function whileQuiet(plan: Plan, time: TimeItems, nowMs: number): InputWatermark {
  if (time.isDraining) return { watermarkMs: END_OF_TIME, holder: { why: "ended" } };
  const progress = [...creditedProgress(time.progress).values()];
  const last = lastEstimate(plan, progress, nowMs);
  if (!last) return { watermarkMs: START_OF_TIME, holder: { why: "no-records" } };
  const [estimateMs, sinceMs] = last;
  if (!plan.sources.every(({ estimator }) => estimator.followsClock)) {
    return { watermarkMs: estimateMs, holder: { why: "quiet" } };
  }
  // It stays as far behind as a producer buffers, so that a flush after any silence is still in time.
  const recent = progress.filter(({ timedArrivalMs }) => sinceMs - (timedArrivalMs ?? 0) <= FORGET_AGES_AFTER_MS);
  const isPatient = plan.sources.some(({ estimator }) => estimator.isPatient);
  const idleMs = nowMs - sinceMs - (isPatient ? patienceOfAll(recent) : 0);
  return { watermarkMs: estimateMs + Math.max(0, idleMs), holder: { why: "idle" } };
}

const BY_URGENCY: readonly ShardView["standing"][] = [
  "unreadable",
  "backlog",
  "checking",
  "slowest",
  "new",
  "buffering",
];

/** The least estimate of the shards that are not drained. One with no estimate holds the watermark where it is. */
function leastHold(plan: Plan, time: TimeItems, shards: readonly ShardView[], nowMs: number): InputWatermark {
  const holdOf = ({ estimateMs }: ShardView): number => estimateMs ?? START_OF_TIME;
  const [least] = shards
    .filter(({ standing }) => standing !== "drained")
    .sort((a, b) => holdOf(a) - holdOf(b) || BY_URGENCY.indexOf(a.standing) - BY_URGENCY.indexOf(b.standing));
  if (!least || least.standing === "drained") return whileQuiet(plan, time, nowMs);
  const { standing: why, input, shard } = least;
  if (why === "buffering") return { watermarkMs: holdOf(least), holder: { why: "idle", awaitsFlush: true } };
  const hasNoRecords = why === "new" && time.progress.size === 0;
  return { watermarkMs: holdOf(least), holder: hasNoRecords ? { why: "no-records" } : { why, input, shard } };
}

export function inputWatermark(
  plan: Plan,
  time: TimeItems,
  shards: readonly ShardView[],
  nowMs: number,
): InputWatermark {
  const feeds = shards.flatMap(({ feed, isFinished }) => (feed === undefined || isFinished ? [] : [feed]));
  return { ...leastHold(plan, time, shards, nowMs), feeds };
}
