// What a change of the pipeline does to all groups of a stage, which is given by its stored number. Each can be
// repeated, and follows any split.

import { RetryLaterError } from "./errors.js";
import { Flow } from "./flow.js";
import { commit } from "./group/commit.js";
import { readGroups, updateHead } from "./heads.js";
import { forAll } from "./retry.js";
import type { Runtime } from "./runtime.js";
import { sweep } from "./store/garbage.js";
import { type GroupHead, NO_TAIL, unsentCount } from "./store/head.js";
import type { StorePorts } from "./store/segment-storage.js";
import type { Watermarks } from "./time/watermarks.js";

/** Calls `mend` on the groups that are not `isDone` until all are, and returns them as they then stand. */
async function untilAll(
  { ports, state, cache }: Runtime,
  stage: number,
  isDone: (group: GroupHead) => boolean,
  mend: (group: GroupHead) => Promise<unknown>,
): Promise<readonly GroupHead[]> {
  for (;;) {
    const { groups } = await readGroups(ports, stage, state.groups, cache.splits);
    const left = groups.filter((group) => !isDone(group));
    if (left.length === 0) return groups;
    await forAll(left, mend);
  }
}

/** Converts a group of format 1, finishes a split, and raises the shape number of a group that is in the plan. */
async function touch(runtime: Runtime, { id }: GroupHead): Promise<GroupHead> {
  const committed = await commit(runtime, id, null, async () => {});
  await committed.tidied;
  return committed;
}

/** After this, code of an earlier shape can commit to none of the groups. The stage must be in the plan. */
export function raiseStage(runtime: Runtime, stage: number): Promise<readonly GroupHead[]> {
  const isRaised = ({ head }: GroupHead): boolean => head.status !== "format 1" && head.shape >= runtime.state.shape;
  return untilAll(runtime, stage, isRaised, (group) => touch(runtime, group));
}

/** Drops all but the outboxes of a stage that is not in the plan. The heads keep their other figures. */
export function retireStage(runtime: Runtime, stage: number): Promise<readonly GroupHead[]> {
  const retire = async (group: GroupHead): Promise<unknown> =>
    updateHead(runtime.ports, await touch(runtime, group), (head) => {
      if (head.status !== "open") return undefined;
      const shape = Math.max(head.shape, runtime.state.shape);
      return { ...head, status: "retired", shape, generation: head.generation + 1, segments: [], tail: NO_TAIL };
    });
  return untilAll(runtime, stage, ({ head }) => head.status === "retired", retire);
}

/** Sends the outboxes of a stage that has been raised or retired. Throws a RetryLaterError unless they end empty. */
export async function sendStage(
  runtime: Runtime,
  stage: number,
  watermarks: Watermarks,
): Promise<readonly GroupHead[]> {
  const { ports, state, cache } = runtime;
  const flow = new Flow(runtime, watermarks);
  const { groups } = await readGroups(ports, stage, state.groups, cache.splits);
  await forAll(groups, (group) => flow.takeOver(group));
  await flow.sendOutboxes();
  const after = groups.flatMap((group) => flow.newest(group));
  if (after.every(({ head }) => unsentCount(head) === 0)) return after;
  throw new RetryLaterError("The change waits for earlier output to be sent");
}

/** Deletes the segments that no head of the stage lists: all of them, once it is retired and sent. */
export async function sweepStage(ports: StorePorts, roots: number, stage: number): Promise<void> {
  await sweep(ports, await readGroups(ports, stage, roots));
}
