import type { StageHistory } from "../../core/engine/history.js";
import { CorruptStateError } from "../errors.js";
import { toManifest } from "../format-1/manifest.js";
import type { ItemKey, Table } from "../ports.js";
import { formatOf, fromItem, nameOf, type Versioned } from "../store/items.js";
import { WATERMARKS_KEY } from "../time/watermarks.js";
import type { StageShape } from "./shape.js";

// Everything here is a stored format.

export interface StoredStage extends StageShape {
  /** Names the stage's key groups. It stays when other stages come and go, and is never used again. */
  readonly number: number;
  readonly history: StageHistory;
  /** What the history still lacks, until the heads have been fenced and read. */
  readonly pending?: { readonly isNew?: boolean; readonly resizedFrom?: string };
}

/** The state that one rebuild made, or the first deployment. */
export interface Generation {
  /** Counts the rebuilds, and keeps their items apart. */
  readonly generation: number;
  /** Starts each pane's id, so that panes of different pipelines or rebuilds never share one. */
  readonly stateId: string;
  /** How many key groups each stage starts with. */
  readonly groups: number;
}

/** Stages that take no more work, but may have an outbox to send and segments to delete. */
export interface Retired extends Generation {
  readonly stages: readonly StoredStage[];
  /** A rebuild has taken over from all of the generation. */
  readonly isWhole: boolean;
  readonly isFenced?: boolean;
}

/** Retired stages whose state has been deleted once, and when the last of them was. */
export interface Deleted {
  readonly atMs: number;
  readonly retired: readonly Retired[];
}

/** A change that has begun. No input is taken until it has ended. */
export interface Change {
  /** First every head is closed to the earlier code, and then the outboxes that must go first are sent. */
  readonly step: "fence" | "send";
  /** The stages, by number, that go on but have lost an output. */
  readonly relieved: readonly number[];
  /** Some output now comes from another stage, whose `seq` must be above all before it. */
  readonly movesOutputs: boolean;
}

/** How far a rebuild has to go, and where its watermark was first seen. */
export interface CatchUp {
  readonly untilMs: number;
  readonly first?: { readonly watermarkMs: number; readonly atMs: number };
}

export interface Manifest extends Generation {
  /** Only 1 if the item has yet to be rewritten. */
  readonly format: number;
  /** Rises with each change. A commit fails on a head that has seen a greater one. */
  readonly shape: number;
  /** In the order of the plan. */
  readonly stages: readonly StoredStage[];
  readonly nextStageNumber: number;
  readonly firstSeq: number;
  /** Every head has been made. From then on, a missing one is damage. */
  readonly isComplete: boolean;
  readonly change?: Change;
  readonly retired: readonly Retired[];
  readonly deleted?: Deleted;
  /** Each value that the prop `rebuild` has had. */
  readonly labels: readonly string[];
  readonly resend: boolean;
  /** By output, the time up to which earlier generations have sent every window. */
  readonly cuts: readonly (readonly [output: string | null, timeMs: number])[];
  /** By stream, the arrival of the first record that an earlier generation read. */
  readonly firstArrivals: readonly (readonly [stream: string, timeMs: number])[];
  readonly catchUp?: CatchUp;
}

export const MANIFEST_KEY: ItemKey = { pk: "pipeline", sk: "manifest" };

export async function readManifestItem(table: Table): Promise<Versioned<Manifest> | undefined> {
  let item = await table.get(MANIFEST_KEY);
  if (!item && (await table.get(WATERMARKS_KEY))) {
    // The manifest is written first, so either it has just been made or it has been deleted.
    item = await table.get(MANIFEST_KEY);
    if (!item) throw new CorruptStateError(nameOf(MANIFEST_KEY), "is missing, though other state exists");
  }
  if (!item) return undefined;
  return formatOf(item) === 1 ? { version: item.version, value: toManifest(item) } : fromItem<Manifest>(item);
}

export async function readManifest(table: Table): Promise<Manifest | undefined> {
  return (await readManifestItem(table))?.value;
}
