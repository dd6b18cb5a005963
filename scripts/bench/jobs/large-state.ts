import { hash } from "node:crypto";
import { DEFAULT_BATCHING } from "../../../lambda/settings.js";
import { processCpuMs } from "../../../local/cost/container.js";
import { deliverAll } from "./ingest.js";
import { PIPELINES } from "./pipelines.js";
import { peakMb, stackOnFiles } from "./stack-on-files.js";

export interface LargeState {
  /** The mean over the last tenth of the batches, when the state is largest. */
  readonly batchCpuMs: number;
  readonly slowestCpuMs: number;
  readonly storedMb: number;
  readonly functionPeakMb: number;
}

function figuresOf(cpuMs: readonly number[], storedBytes: number): LargeState {
  const last = cpuMs.slice(-Math.ceil(cpuMs.length / 10));
  return {
    batchCpuMs: last.reduce((sum, ms) => sum + ms) / last.length,
    slowestCpuMs: cpuMs.reduce((most, ms) => Math.max(most, ms)),
    storedMb: storedBytes / 2 ** 20,
    functionPeakMb: peakMb(),
  };
}

const IDS_A_BATCH = 500;

/** 100 events a second, all of one key. At the end the first and the last batch come again, and must count for nothing. */
export async function dedupeDay({ ids, folder }: { ids: number; folder: string }): Promise<LargeState> {
  const { stack } = stackOnFiles(PIPELINES.dayOfIds, folder);
  const put = (id: number): unknown =>
    stack.put({ id: hash("md5", String(id), "base64url"), at: stack.clock.now() }, { shard: 0 });
  const cpuMs: number[] = [];
  let counted = 0;
  const count = (): void => {
    for (const { value } of stack.panes()) counted += value as number;
  };
  for (let first = 0; first < ids; first += IDS_A_BATCH) {
    stack.clock.advance(DEFAULT_BATCHING.windowMs);
    for (let id = first; id < first + IDS_A_BATCH; id++) put(id);
    cpuMs.push(await deliverAll(stack, count));
    if (first === 0) await stack.tick();
  }
  const figures = figuresOf(cpuMs, (await stack.status()).storedBytes);
  for (let id = 0; id < IDS_A_BATCH; id++) for (const repeated of [id, ids - 1 - id]) put(repeated);
  await stack.drain();
  count();
  if (counted !== ids) throw new Error(`${counted} events were counted, not ${ids}`);
  return figures;
}

const PAGE_BYTES = 1000;
const PAGES_A_BATCH = 500;

/** One window of one key, which a cold timer then fires. The slowest figure is that firing. */
export async function largeCollect({ bytes, folder }: { bytes: number; folder: string }): Promise<LargeState> {
  const { stack, objects } = stackOnFiles(PIPELINES.dayCollect, folder);
  const pageOf = (n: number): string =>
    Array.from({ length: 12 }, (_, part) => hash("sha512", `${n} ${part}`, "base64url"))
      .join("")
      .slice(0, PAGE_BYTES);
  const cpuMs: number[] = [];
  const pages = bytes / PAGE_BYTES;
  for (let first = 0; first < pages; first += PAGES_A_BATCH) {
    stack.clock.advance(DEFAULT_BATCHING.windowMs);
    for (let n = first; n < first + PAGES_A_BATCH; n++)
      stack.put({ device: "one", at: stack.clock.now(), page: pageOf(n) });
    cpuMs.push(await deliverAll(stack));
  }
  const { storedBytes } = await stack.status();
  stack.restart();
  const beforeMs = processCpuMs();
  await stack.drain();
  const figures = { ...figuresOf(cpuMs, storedBytes), slowestCpuMs: processCpuMs() - beforeMs };

  const [{ valueAt }] = stack.panes();
  const { value } = JSON.parse(Buffer.from((await objects.get(valueAt?.key ?? "")) ?? []).toString());
  if (value.length !== pages) throw new Error(`the pane has ${value.length} elements, not ${pages}`);
  return figures;
}
