import type { StageSink } from "../../core/engine/element.js";
import { storedOperatorOf } from "../../core/pipeline/operators.js";
import { format1Head, readFormat1Group } from "../format-1/read.js";
import type { Item } from "../ports.js";
import { type Runtime, stageStoredAs } from "../runtime.js";
import { type GroupId, hashOf } from "../store/group-id.js";
import type { Head } from "../store/head.js";
import { headItem } from "../store/head-item.js";
import { draftSegment, layOut } from "../store/lay-out.js";
import { toEntry } from "../store/pack-segment.js";
import { filingOf, positionRow } from "./own-rows.js";

const NOWHERE: StageSink = { pane() {}, feed() {}, reject() {} };

/**
 * Writes a group of format 1 again as one segment. An old function that commits first makes this fail, and one that
 * comes after fails on the head's format. The old segments are left for the sweep.
 */
export async function convert(runtime: Runtime, id: GroupId, item: Item): Promise<void> {
  const { ports, settings } = runtime;
  const { keyedRows, idRows, positions, outbox } = await readFormat1Group(ports, id, item);
  const stage = stageStoredAs(runtime, id.stage);
  const operator = stage && storedOperatorOf(stage, NOWHERE);
  const ownRows = positions.map(([feed, position]) => positionRow(feed, { position, streak: 0, depth: 0 }));
  // A stage that has left the pipeline keeps only its outbox.
  const entries = operator
    ? keyedRows.concat(idRows, ownRows).map((row) => toEntry(row, filingOf(operator, row), hashOf(row.key)))
    : [];

  const version = item.version + 1;
  const old = format1Head(item);
  const figures: Head = {
    ...old,
    // The old figure stood back for the first unsent batch, and no later batch may be behind an earlier one.
    settledMs: Math.max(old.settledMs, outbox.at(-1)?.outputMs ?? -Infinity),
    status: "open",
    version,
    generation: version,
    rows: keyedRows.length + idRows.length,
    outbox,
  };
  const { head, put } = layOut(id, figures, draftSegment(ports.clock, id, version, entries, new Map()), settings);
  await put?.run(ports);
  await ports.table.put(headItem(id, head), item.version);
}
