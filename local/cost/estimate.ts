import { planOf } from "../../core/pipeline/plan.js";
import { copiesOf, pipelineForCopies } from "./copies.js";
import { MINUTE_MS } from "./event-sources.js";
import { MONTH_MS } from "./prices.js";
import type { Sample } from "./sample.js";
import { type Measurement, type Scenario, simulate, type Tuning } from "./simulate.js";
import { type Holdings, type Usage, usageFrom } from "./usage.js";

export interface Question {
  readonly pipeline: unknown;
  readonly sample: Sample;
  readonly eventsPerSecond: number;
  /** Of each input. */
  readonly shards: number;
  readonly sameKeys: boolean;
  /** The most that one simulation is given. */
  readonly events: number;
}

export interface Estimate {
  readonly month: Usage;
  readonly holdings: Holdings;
  readonly stateUsedPercent: number;
  readonly keptUp: boolean;
  /** Of the simulated events. */
  readonly rejectedShare: number;
  readonly simulatedEventsPerSecond: number;
  /** How many times the simulated rate the line was extended to. */
  readonly extension: number;
}

export interface Horizon {
  readonly warmUpMinutes: number;
  readonly measuredMinutes: number;
  /** False if windows outlast the simulation, so that the state was still growing. */
  readonly steady: boolean;
}

const MINUTES = { settling: 2, mostWarmUp: 125, leastMeasured: 8, mostMeasured: 60 };
/** For an idle deployment, and for state that would outlast even the longest warm-up. */
const BRIEF = { warmUpMinutes: 8, measuredMinutes: MINUTES.leastMeasured };
/** The second rate that is simulated, as a share of the first, when the real one is out of reach. */
const LOWER_RATE = 1 / 2;

export function horizonOf({ pipeline, sample }: Pick<Question, "pipeline" | "sample">): Horizon {
  const { stages } = planOf(pipeline);
  const lifeMinutes = Math.ceil(sample.lifetimeMs / MINUTE_MS);
  if (lifeMinutes + MINUTES.settling > MINUTES.mostWarmUp) return { ...BRIEF, steady: false };
  // Sessions end at all times, but other windows end together, and the measurement must see them do so.
  const together = stages.some(
    (stage) => stage.kind === "window" && stage.sources.length > 0 && !stage.windowing.merge,
  );
  const cycleMinutes = together ? lifeMinutes : Math.ceil(lifeMinutes / 2);
  return {
    warmUpMinutes: lifeMinutes + MINUTES.settling,
    measuredMinutes: Math.min(MINUTES.mostMeasured, Math.max(MINUTES.leastMeasured, cycleMinutes)),
    steady: !stages.some((stage) => (stage.kind === "window" ? stage.isGlobal : stage.lifetimeMs === Infinity)),
  };
}

type Amounts = Pick<Estimate, "month" | "holdings" | "stateUsedPercent">;

/** Goes `times` as far from `from` as `to` is. An amount that fell stays as `to` has it. */
function extend(from: Amounts, to: Amounts, times: number): Amounts {
  const along = (start: number, end: number): number => end + (times - 1) * Math.max(0, end - start);
  return {
    month: usageFrom((quantity) => along(from.month[quantity], to.month[quantity])),
    holdings: {
      tableBytes: along(from.holdings.tableBytes, to.holdings.tableBytes),
      objectBytes: along(from.holdings.objectBytes, to.holdings.objectBytes),
      metrics: to.holdings.metrics,
    },
    stateUsedPercent: along(from.stateUsedPercent, to.stateUsedPercent),
  };
}

/** What an idle deployment pays for is there once, however many slices there are. */
export const timesSlices: (idle: Amounts, slice: Amounts, slices: number) => Amounts = extend;

/** One for each batch. Later stages take far fewer elements, and the simulation shows their own. */
function commitsAMonth({ pipeline, shards }: Question, { batchWindowMs }: Tuning): number {
  const { sources } = planOf(pipeline);
  return (MONTH_MS * shards * sources.length) / batchWindowMs;
}

/** A segment's write units, past which it goes to S3. */
const MOST_UNITS_IN_TABLE = 4;
/** The head, the head again once its outbox is sent, and the shard's progress. */
const UNITS_A_COMMIT = 3;

/** The cost of segments rises with the rate only until they outgrow DynamoDB: a commit then puts one object. */
function withSegmentsInS3(month: Usage, commits: number, ticks: number): Usage {
  // Each segment in DynamoDB is deleted once, so the deletes give their size.
  if (month.deleteUnits + MOST_UNITS_IN_TABLE * month.s3Puts <= MOST_UNITS_IN_TABLE * commits) return month;
  const s3Gets = month.s3Puts > commits ? (month.s3Gets * commits) / month.s3Puts : month.s3Gets;
  return { ...month, s3Puts: commits, s3Gets, deleteUnits: 0, putUnits: UNITS_A_COMMIT * commits + ticks };
}

/**
 * Simulates the whole deployment if `events` allow. Otherwise it takes one shard, with the group that it comes to have.
 * If that is still too fast, it draws a line through two slower runs.
 */
export async function estimate(
  question: Question,
  tuning: Tuning,
  onProgress: (fraction: number) => void,
): Promise<Estimate> {
  const { sample, sameKeys, shards } = question;
  const { warmUpMinutes, measuredMinutes } = horizonOf(question);
  const affordableRate = question.events / (warmUpMinutes + measuredMinutes) / 60;
  const spreads = !sameKeys && sample.records.some(({ key }) => typeof key === "string");
  const slices = spreads && question.eventsPerSecond > affordableRate ? shards : 1;
  const sliceRate = question.eventsPerSecond / slices;

  const runAt = (eventsPerSecond: number, onRunProgress?: Scenario["onProgress"]): Promise<Measurement> =>
    simulate({
      pipeline: pipelineForCopies(question.pipeline, sameKeys),
      traffic: copiesOf(sample, { eventsPerSecond, sameKeys, warmUpMinutes, measuredMinutes }),
      shards: shards / slices,
      slices,
      tuning,
      ...(eventsPerSecond > 0 ? { warmUpMinutes, measuredMinutes } : BRIEF),
      onProgress: onRunProgress,
    });

  const run = await runAt(Math.min(sliceRate, affordableRate), onProgress);
  let amounts: Amounts = run;
  if (sliceRate > affordableRate) {
    const slower = await runAt(affordableRate * LOWER_RATE);
    amounts = extend(slower, run, (sliceRate / affordableRate - LOWER_RATE) / (1 - LOWER_RATE));
    const commits = commitsAMonth(question, tuning) / slices;
    amounts = {
      ...amounts,
      month: withSegmentsInS3(amounts.month, Math.max(commits, run.month.s3Puts), MONTH_MS / tuning.tickMs),
    };
  }
  if (slices > 1) amounts = timesSlices(await runAt(0), amounts, slices);
  return {
    month: amounts.month,
    holdings: amounts.holdings,
    stateUsedPercent: amounts.stateUsedPercent,
    keptUp: run.keptUp,
    rejectedShare: run.rejectsPerSecond / (run.eventsPerSecond || 1),
    simulatedEventsPerSecond: Math.min(sliceRate, affordableRate),
    extension: Math.max(1, sliceRate / affordableRate),
  };
}
