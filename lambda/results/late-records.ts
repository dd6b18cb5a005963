import { sourceNamed } from "../../core/pipeline/plan.js";
import { isLate } from "../ingest/is-late.js";
import { readBatch } from "../ingest/read-batch.js";
import type { Runtime } from "../runtime.js";
import { readWatermarks } from "../time/watermarks.js";

export interface LateRequest {
  readonly input: string;
  /** Each record's `data` is in base64. */
  readonly records: readonly { readonly partitionKey: string; readonly data: string }[];
}

/** How many of the records would make a `late` reject if they arrived now. */
export async function countLate(runtime: Runtime, { input, records }: LateRequest): Promise<number> {
  const { plan, ports } = runtime;
  const watermarks = await readWatermarks(ports.table);
  const nowMs = ports.clock.now();
  const events = records.map((record, index) => ({
    eventID: "",
    eventSourceARN: "",
    kinesis: { ...record, sequenceNumber: String(index), approximateArrivalTimestamp: nowMs / 1000 },
  }));
  const late = new Set<string>();
  for (const { arrivals } of readBatch({ source: sourceNamed(plan, input), shard: "", feed: "", records: events })) {
    for (const { content, position } of arrivals) {
      if (Array.isArray(content) && isLate(runtime, watermarks, content)) late.add(position);
    }
  }
  return late.size;
}
