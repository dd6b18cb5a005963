import { hash } from "node:crypto";
import { ASSUMED } from "../../../local/cost/assumptions.js";
import { seededRandom } from "../../../local/memory/clock.js";
import { deliverAll } from "./ingest.js";
import { PIPELINES } from "./pipelines.js";
import { peakMb, stackOnFiles } from "./stack-on-files.js";

export interface AtSize {
  readonly groups: number;
  /** A mean, so that it includes compaction. */
  readonly batchCpuMs: number;
  /** Of any batch so far, those of 10,000 that opened the sessions included. A commit takes no longer. */
  readonly slowestBatchCpuMs: number;
  readonly storedMb: number;
  readonly peakMb: number;
  readonly stateUsedPercent: number;
  /** With the cost model's CPU time for each request to S3. */
  readonly coldCpuMs: number;
  readonly coldGets: number;
}

const OPENED_A_BATCH = 10_000;
const EVENTS_A_BATCH = 1000;

/** Opens sessions that stay open, and at each size extends random ones. Needs `--expose-gc`. */
export async function openSessions(input: {
  sizes: number[];
  batches: number;
  folder: string;
}): Promise<{ at: AtSize[] }> {
  const { stack, meter } = stackOnFiles(PIPELINES.daySessions, input.folder);
  const random = seededRandom("sessions");
  let [opened, slowestBatchCpuMs] = [0, 0];
  const batchOf = async (count: number, nextUser: () => number): Promise<number> => {
    stack.clock.advance(5000);
    for (let left = count; left > 0; left--) {
      // A key follows from its number, so that the benchmark keeps no list that would count as the function's memory.
      const user = hash("md5", String(nextUser()), "base64url");
      stack.put({ user, at: stack.clock.now() - Math.floor(random() * 5000) }, { shard: 0 });
    }
    const cpuMs = await deliverAll(stack);
    stack.ports.telemetry.metrics.length = 0;
    return cpuMs;
  };
  const warmBatch = async (count: number, nextUser: () => number): Promise<number> => {
    const cpuMs = await batchOf(count, nextUser);
    slowestBatchCpuMs = Math.max(slowestBatchCpuMs, cpuMs);
    return cpuMs;
  };
  const oldUser = (): number => Math.floor(random() * opened);

  const at: AtSize[] = [];
  for (const sessions of input.sizes) {
    while (opened < sessions) await warmBatch(Math.min(OPENED_A_BATCH, sessions - opened), () => opened++);
    // The first batches are not counted: the code is not yet compiled, or the disk not yet filled after a cold start.
    for (let batch = 0; batch < input.batches / 10; batch++) await warmBatch(EVENTS_A_BATCH, oldUser);
    let cpuMs = 0;
    for (let batch = 0; batch < input.batches; batch++) cpuMs += await warmBatch(EVENTS_A_BATCH, oldUser);

    stack.restart();
    globalThis.gc?.();
    const getsBefore = meter.usage.s3Gets;
    const coldCpuMs = await batchOf(EVENTS_A_BATCH, oldUser);
    const coldGets = meter.usage.s3Gets - getsBefore;
    const peakSoFarMb = peakMb();
    await stack.tick();
    const { openWindows, stages, storedBytes } = await stack.status();
    if (openWindows !== sessions) throw new Error(`${openWindows} sessions are open, not ${sessions}`);
    at.push({
      groups: stages[0].groups,
      batchCpuMs: cpuMs / input.batches,
      slowestBatchCpuMs,
      storedMb: storedBytes / 2 ** 20,
      peakMb: peakSoFarMb,
      stateUsedPercent: stack.metric("StateUsed").at(-1) ?? Number.NaN,
      coldCpuMs: coldCpuMs + coldGets * ASSUMED.requestCpuMs,
      coldGets,
    });
  }
  return { at };
}
