import { CorruptStateError } from "../errors.js";
import type { ItemKey, Ports } from "../ports.js";
import { forAll } from "../retry.js";
import { logFailure } from "../runtime.js";
import { rootsOf } from "../store/group-id.js";
import { EMPTY_HEAD } from "../store/head.js";
import { headItem } from "../store/head-item.js";
import { deleteAll, queryAll, toItem, update } from "../store/items.js";
import { NO_WATERMARKS, readWatermarks, TIME_PARTITION, WATERMARKS_KEY } from "../time/watermarks.js";
import { sendStage, sweepStage } from "../whole-stage.js";
import { caughtUpTo } from "./catch-up.js";
import { portsOf, tableOf } from "./generation.js";
import { currentRuntime, type Host, retiredRuntime } from "./host.js";
import { type Change, type Deleted, MANIFEST_KEY, type Manifest, type Retired } from "./manifest.js";

/** Longer than any invocation lasts. */
const STRAGGLERS_END_MS = 20 * 60_000;

/** A rebuild is the remedy for damaged state, so damage to what is being given up must not stop it. */
export async function unlessDamaged<T>(ports: Ports, work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (!(error instanceof CorruptStateError)) throw error;
    logFailure(ports, "State that is being given up is damaged, and is passed over", error);
    return undefined;
  }
}

export async function makeHeads(ports: Ports, { generation, stages, groups }: Manifest): Promise<void> {
  const table = tableOf(ports.table, generation);
  const heads = stages.flatMap(({ number }) => rootsOf(number, groups)).map((id) => headItem(id, EMPTY_HEAD));
  await forAll([...heads, toItem(WATERMARKS_KEY, 1, NO_WATERMARKS)], (item) => table.put(item, 0));
}

/** Sends what stages had committed to outputs that are no longer theirs, before their successors can make a pane. */
export async function sendEarlierOutput(
  host: Host,
  manifest: Manifest,
  { relieved }: Change,
  stopAtMs: number,
): Promise<void> {
  for (const retired of manifest.retired) {
    const runtime = { ...retiredRuntime(host, manifest, retired), stopAtMs };
    for (const { number } of retired.stages) await unlessDamaged(host.ports, sendStage(runtime, number, NO_WATERMARKS));
  }
  const runtime = { ...currentRuntime(host, manifest), stopAtMs };
  // From the last to the first, since an outbox may also feed later stages and make them fire.
  for (const { number } of manifest.stages.toReversed()) {
    if (relieved.includes(number)) await sendStage(runtime, number, await readWatermarks(runtime.ports.table));
  }
}

/** The heads stay, so that no straggler can ever make one afresh. */
async function deleteRetired(host: Host, { generation, groups, stages, isWhole }: Retired): Promise<void> {
  const ports = portsOf(host.ports, generation);
  for (const { number } of stages) await unlessDamaged(ports, sweepStage(ports, groups, number));
  if (!isWhole) return;
  const keys: ItemKey[] = [];
  for await (const { pk, sk } of queryAll(ports.table, TIME_PARTITION)) keys.push({ pk, sk });
  await deleteAll(ports, keys);
}

/** A function that was slow to learn of the change may have stored a segment since, and no sweep comes here. */
async function deleteAgain(host: Host, manifest: Manifest, { atMs, retired }: Deleted): Promise<Manifest> {
  for (const each of retired) await deleteRetired(host, each);
  await update<Manifest>(host.ports, MANIFEST_KEY, (stored) =>
    stored?.deleted?.atMs === atMs ? { ...stored, deleted: undefined } : undefined,
  );
  return { ...manifest, deleted: undefined };
}

/** The timer's part, after a tick: follows a rebuild until it has caught up, and then deletes what was retired. */
export async function tidyUp(host: Host, manifest: Manifest): Promise<Manifest> {
  const { ports } = host;
  if (!manifest.catchUp && manifest.retired.length === 0) {
    const { deleted } = manifest;
    const isDue = deleted && ports.clock.now() - deleted.atMs >= STRAGGLERS_END_MS;
    return isDue ? deleteAgain(host, manifest, deleted) : manifest;
  }
  const watermarks = await readWatermarks(tableOf(ports.table, manifest.generation));
  const catchUp = manifest.catchUp && caughtUpTo(manifest.catchUp, watermarks);
  if (catchUp && catchUp === manifest.catchUp) return manifest;

  if (!catchUp) for (const retired of manifest.retired) await deleteRetired(host, retired);
  const atMs = ports.clock.now();
  const next = (from: Manifest): Manifest => {
    if (catchUp) return { ...from, catchUp };
    const deleted = { atMs, retired: [...(from.deleted?.retired ?? []), ...from.retired] };
    return { ...from, catchUp, retired: [], deleted };
  };
  await update<Manifest>(ports, MANIFEST_KEY, (stored) => {
    const isNews = !catchUp || (stored?.catchUp && !stored.catchUp.first);
    return stored?.shape === manifest.shape && isNews ? next(stored) : undefined;
  });
  return next(manifest);
}
