import { cacheBytesFor } from "../../lambda/store/group-cache.js";
import { type BillLine, billOf, FLINK_BILL, streamsBill, totalOf } from "../../local/cost/bill.js";
import { type Estimate, estimate, horizonOf, type Question } from "../../local/cost/estimate.js";
import { sumOf } from "../../local/cost/meter.js";
import { PRICES } from "../../local/cost/prices.js";
import { DEFAULT_TUNING } from "../../local/cost/simulate.js";
import { counted } from "../output.js";
import { adviceFor, memoryFor, propsOf } from "./advice.js";

export interface Bill {
  readonly dollars: number;
  readonly lines: readonly BillLine[];
}

/** What `estimate --json` prints. Dollars are for a month. */
export interface Report {
  readonly eventsPerSecond: number;
  readonly shards: number;
  readonly prices: string;
  readonly defaults: Bill;
  /** Each is cheaper than the one before it. */
  readonly cheaper: readonly (Bill & { readonly props: readonly string[]; readonly catch: string })[];
  readonly flink: Bill;
  readonly streams: Bill;
  readonly method: string;
  readonly warnings: readonly string[];
}

/** A smaller saving is within what two runs of one simulation differ by. */
const WORTHWHILE_SHARE = 0.95;
const ROUGH_EXTENSION = 5;
const NOTABLE_REJECTED_SHARE = 0.01;

const toBill = (lines: readonly BillLine[]): Bill => ({ dollars: totalOf(lines), lines });
const billFor = ({ month, holdings }: Estimate): Bill => toBill(billOf(month, holdings));

function methodOf(question: Question, { simulatedEventsPerSecond }: Estimate): string {
  const { warmUpMinutes, measuredMinutes } = horizonOf(question);
  const keys = question.sameKeys ? "with the same keys" : "each with keys of its own (see --same-keys)";
  const scaled =
    simulatedEventsPerSecond < question.eventsPerSecond
      ? ` at ${counted(Math.round(simulatedEventsPerSecond), "event")} a second, and the bill was scaled up (see --events)`
      : "";
  return (
    `The sample's ${counted(question.sample.records.length, "record")} were played in time order at their own pace, in as ` +
    `many copies as the rate needs, ${keys}, and partitioned by key. The real handlers ran for ` +
    `${warmUpMinutes + measuredMinutes} simulated minutes${scaled}. Request latencies are assumed, and CPU time is ` +
    "this machine's."
  );
}

function warningsOf(question: Question, { stateUsedPercent, keptUp, rejectedShare, extension }: Estimate): string[] {
  const memoryMb = memoryFor(stateUsedPercent);
  const fits = (stateUsedPercent * cacheBytesFor(DEFAULT_TUNING.memoryMb)) / cacheBytesFor(memoryMb) <= 100;
  const remedy = fits
    ? `set memorySize to ${memoryMb}`
    : "no function holds them all, so expect a slower and dearer pipeline";
  const { records, lifetimeMs } = question.sample;
  const spanMs = records[records.length - 1].timeMs - records[0].timeMs;
  return [
    extension > ROUGH_EXTENSION &&
      `This is rough: it is extended to ${Math.round(extension)} times the rate that was simulated. Raise --events.`,
    !question.sameKeys &&
      spanMs < lifetimeMs &&
      "The sample spans less than one window, and its keys change each time it starts over. If they stay the same " +
        "in real life, pass --same-keys or a longer sample.",
    !horizonOf(question).steady &&
      "Windows outlast the simulation, so the state may still have been growing. If so, the real bill is higher.",
    memoryMb > DEFAULT_TUNING.memoryMb &&
      `The indexes of the state need ${Math.round(stateUsedPercent)}% of what a function holds by default: ${remedy}.`,
    !keptUp && "With the default settings, input piled up faster than it was handled.",
    rejectedShare >= NOTABLE_REJECTED_SHARE &&
      `${Math.round(100 * rejectedShare)}% of the simulated events were rejected, and were billed as rejects.`,
  ].filter((warning) => warning !== false);
}

/** `onProgress` is told the share of the work that is done, roughly. */
export async function reportOn(question: Question, onProgress: (fraction: number) => void): Promise<Report> {
  const { eventsPerSecond, shards } = question;
  const defaults = await estimate(question, DEFAULT_TUNING, (fraction) => onProgress(fraction / 2));
  const advice = adviceFor(memoryFor(defaults.stateUsedPercent));
  // Longer batches are as full at half the rate.
  const slower = { ...question, events: question.events / 2 };
  const patient = await estimate(slower, advice.tuning, (fraction) => onProgress((1 + fraction) / 2));
  const isWorthwhile = patient.keptUp && billFor(patient).dollars < WORTHWHILE_SHARE * billFor(defaults).dollars;
  const cheaper = isWorthwhile ? [{ props: propsOf(advice.tuning), catch: advice.catch, ...billFor(patient) }] : [];
  const inputs = new Set(question.sample.records.map(({ input }) => input));
  return {
    eventsPerSecond,
    shards,
    prices: `list prices in ${PRICES.region} of ${PRICES.date}, before any free tier`,
    defaults: billFor(defaults),
    cheaper,
    flink: toBill(FLINK_BILL),
    // The output stream has one shard, at the least.
    streams: toBill(streamsBill(defaults.month, sumOf(inputs, () => shards) + 1)),
    method: methodOf(question, defaults),
    warnings: warningsOf(question, defaults),
  };
}
