import type { Element } from "../../core/engine/element.js";
import { loadOf, worstLoadOf } from "../../core/engine/load.js";
import type { PlannedSource } from "../../core/pipeline/plan.js";
import { Load } from "../../core/sources/load.js";
import { RecordReader } from "../../core/sources/record-reader.js";
import { START_OF_TIME } from "../../core/time/limits.js";
import { evidenceOf } from "../../core/watermarks/shard-estimate.js";
import { type Arrival, arrivalsOf } from "../group/arrivals.js";
import type { Sighting } from "../time/progress.js";
import type { ShardStanding } from "../time/shard-time.js";

/** The parts of a record in Lambda's Kinesis event that ingest reads. */
export interface EventRecord {
  readonly eventID: string;
  readonly eventSourceARN: string;
  readonly kinesis: {
    readonly sequenceNumber: string;
    readonly partitionKey?: string;
    readonly data: string;
    readonly approximateArrivalTimestamp: number;
  };
}

export interface ShardBatch {
  readonly source: PlannedSource;
  readonly shard: string;
  readonly feed: string;
  readonly records: EventRecord[];
  /** The stage whose groups take the rejects. By default, the first that the source feeds. */
  readonly rejectStage?: number;
}

/** What came of some whole records of a batch, in order. */
export interface Slice {
  readonly arrivals: Arrival[];
  readonly sightings: Sighting[];
}

const SLICE_BYTES = 64 * 1024 * 1024;

const PASSED_AS_IDLE =
  ". The watermark had moved on because this shard was idle: if its producer buffers or pauses, set idleAfter to " +
  'longer than that, as in boundedDelay("10s", { idleAfter: "15m" })';

/**
 * Behind the watermark, an element misses its slice and goes to each window by itself. Returns what that adds to one
 * record's load, and has the engine refuse the elements if it is too much.
 */
function loadOfLate({ edges }: PlannedSource, late: readonly Element[]): number {
  const extraOf = (element: Element): number => {
    const stage = edges.find(({ to }) => to.index === element.stage)?.to;
    return stage?.kind === "window" ? worstLoadOf(stage, element) - loadOf(element) : 0;
  };
  const costly = late.filter((element) => extraOf(element) > 0);
  const byKey = new Map(costly.map((element) => [`${element.stage} ${element.key}`, element]));
  if (byKey.size > 1) for (const element of costly) element.siblings = Math.max(element.siblings ?? 1, byKey.size);
  return [...byKey.values()].reduce((bytes, element) => bytes + extraOf(element), 0);
}

/** Runs the user's code on a shard's records. Apply each slice before asking for the next, and memory stays bounded. */
export function* readBatch(
  { source, shard, feed, records, rejectStage: stage = source.edges[0].to.index }: ShardBatch,
  { watermarkMs, ownMs = Infinity }: ShardStanding = { watermarkMs: START_OF_TIME },
): Generator<Slice> {
  let slice: Slice = { arrivals: [], sightings: [] };
  let load = new Load();
  let position = "";
  let rejectKey = shard;
  const { estimator } = source;
  const reader = new RecordReader(source, (reason, message, from) => {
    slice.arrivals.push({ stage, key: rejectKey, feed, position, content: { reason, message, from } });
  });

  for (const { kinesis } of records) {
    const { sequenceNumber, partitionKey } = kinesis;
    const arrivalMs = Math.round(kinesis.approximateArrivalTimestamp * 1000);
    position = sequenceNumber;
    // Any group will do, if each retry picks the same. This is one that the shard writes to anyway.
    rejectKey = partitionKey ?? shard;
    const origin = { input: source.name, shard, sequenceNumber };
    const bundles = reader.base64(kinesis.data, origin, { partitionKey, arrivalTime: arrivalMs });
    const { arrivals, sightings } = slice;
    const late: Element[] = [];
    for (const { readings, elements } of bundles) {
      for (const arrival of arrivalsOf(feed, position, elements)) arrivals.push(arrival);
      for (const times of readings) sightings.push({ position, arrivalMs, timeMs: evidenceOf(estimator, times) });
      if (readings.length === 0) sightings.push({ position, arrivalMs, timeMs: undefined });
      for (const element of elements) if (element.timeMs < watermarkMs) late.push(element);
      load.add(elements);
    }
    for (const { timeMs, from } of late) if (timeMs >= ownMs) from.whyLate = PASSED_AS_IDLE;
    load.bytes += reader.heldBytes + (late.length > 0 ? loadOfLate(source, late) : 0);
    if (load.bytes < SLICE_BYTES) continue;
    yield slice;
    slice = { arrivals: [], sightings: [] };
    load = new Load();
  }
  if (slice.sightings.length > 0) yield slice;
}
