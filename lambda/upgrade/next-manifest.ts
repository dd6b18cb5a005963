import type { Rebuild } from "../settings.js";
import { FORMAT } from "../store/envelope.js";
import type { Change, Generation, Manifest, Retired, StoredStage } from "./manifest.js";
import type { Kept } from "./match.js";
import { isSameShape, type StageShape } from "./shape.js";

// What the manifest becomes. Nothing here depends on a head, since the earlier code may still be committing.

function newStage(shape: StageShape, number: number): StoredStage {
  return { ...shape, number, history: { firstAggregate: shape.traits.aggregate } };
}

export function firstManifest(
  { stateId, groups }: Omit<Generation, "generation">,
  shapes: readonly StageShape[],
  rebuild?: Rebuild,
): Manifest {
  return {
    format: FORMAT,
    generation: 0,
    stateId,
    groups,
    shape: 0,
    stages: shapes.map(newStage),
    nextStageNumber: shapes.length,
    firstSeq: 1,
    isComplete: false,
    retired: [],
    labels: rebuild ? [rebuild.label] : [],
    resend: rebuild?.resend ?? false,
    cuts: [],
    firstArrivals: [],
  };
}

function retire(stored: Manifest, stages: readonly StoredStage[], isWhole: boolean): readonly Retired[] {
  const { generation, stateId, groups, retired } = stored;
  return stages.length === 0 ? retired : [...retired, { generation, stateId, groups, stages, isWhole }];
}

export function rebuilt(
  stored: Manifest,
  fresh: Omit<Generation, "generation">,
  shapes: readonly StageShape[],
  rebuild: Rebuild,
): Manifest {
  const first = firstManifest(fresh, shapes, rebuild);
  return {
    ...first,
    generation: stored.generation + 1,
    shape: stored.shape + 1,
    stages: first.stages.map((stage) => ({ ...stage, pending: { isNew: true } })),
    firstSeq: stored.firstSeq,
    change: { step: "fence", relieved: [], movesOutputs: true },
    retired: retire(stored, stored.stages, true),
    deleted: stored.deleted,
    labels: [...stored.labels, rebuild.label],
    cuts: stored.cuts,
    firstArrivals: stored.firstArrivals,
    catchUp: stored.catchUp && { untilMs: stored.catchUp.untilMs },
  };
}

function keptStage(was: StoredStage, shape: StageShape): StoredStage {
  const hasChanged = was.history.hasChanged || was.traits.aggregate !== shape.traits.aggregate || undefined;
  const isResized = was.size !== undefined && was.size !== shape.size;
  const pending = isResized ? { resizedFrom: was.size, ...was.pending } : was.pending;
  return { ...shape, number: was.number, history: { ...was.history, hasChanged }, pending };
}

/** What format 1 did not record is no change. */
function asRecorded(shape: StageShape, was: StageShape | undefined): StageShape {
  return {
    ...shape,
    inputs: shape.inputs.map(({ from }) => ({ from })),
    size: was?.size === undefined ? undefined : shape.size,
  };
}

export function changed(stored: Manifest, shapes: readonly StageShape[], kept: Kept): Manifest {
  let { nextStageNumber } = stored;
  const stages = shapes.map((shape, index): StoredStage => {
    const was = kept.get(index);
    if (was !== undefined) return keptStage(stored.stages[was], shape);
    return { ...newStage(shape, nextStageNumber++), pending: { isNew: true } };
  });
  const next = { ...stored, format: FORMAT, stages, nextStageNumber };
  const recorded = shapes.map((shape, index) => asRecorded(shape, stored.stages[index]));
  if (stored.format === 1 && isSameShape(stored.stages, recorded)) return next;

  const successorOf = ({ number }: StoredStage): StoredStage | undefined => stages.find((s) => s.number === number);
  const losesOutput = (was: StoredStage): boolean =>
    was.outputs.some((name) => !successorOf(was)?.outputs.includes(name));
  const gainsOutput = ({ number, outputs }: StoredStage): boolean =>
    outputs.some((name) => !stored.stages.find((was) => was.number === number)?.outputs.includes(name));
  const relieved = stored.stages.filter(losesOutput).map(({ number }) => number);
  const change: Change = {
    step: "fence",
    relieved: [...(stored.change?.relieved ?? []), ...relieved],
    movesOutputs: stages.some(gainsOutput) || (stored.change?.movesOutputs ?? false),
  };
  const removed = stored.stages.filter((was) => !successorOf(was));
  return {
    ...next,
    shape: stored.shape + 1,
    isComplete: nextStageNumber === stored.nextStageNumber,
    change,
    retired: retire(stored, removed, false),
  };
}
