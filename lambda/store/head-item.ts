import type { Item, ItemKey } from "../ports.js";
import { type GroupId, groupName } from "./group-id.js";
import { EMPTY_HEAD, type Head, type OutboxBatch, type OutboxEntry, type SegmentRef } from "./head.js";
import { bodyOf, itemOf } from "./items.js";

// A head's body is JSON, a line feed, and the tail. Fields are stored by position, in the orders given here, because
// every commit pays for each byte.
const FIELDS = [
  "generation",
  "shape",
  "status",
  "watermarkMs",
  "settledMs",
  "wakeMs",
  "deadlineMs",
  "latestMs",
  "lastSeq",
  "sentSeq",
  "unsentSinceMs",
  "sender",
  "sendingAtMs",
  "ingestedAtMs",
  "ingestedSinceMs",
  "oneSided",
  "wantsSplit",
  "windows",
  "rows",
  "made",
  "rejects",
  "turn",
] as const;
const SEGMENT_FIELDS = ["generation", "token", "depth", "place", "bytes", "indexBytes"] as const;
const BATCH_FIELDS = ["firstSeq", "lastSeq", "outputMs", "madeAtMs", "madeBy"] as const;

type StoredEntries = readonly OutboxEntry[] | { at: [start: number, end: number, segment: unknown[]] };
type StoredHead = [fields: unknown[], segments: unknown[][], outbox: [unknown[], StoredEntries][]];

const listed = <T>(fields: readonly (keyof T)[], value: T): unknown[] => fields.map((field) => value[field]);

export function named<T>(fields: readonly string[], values: readonly unknown[]): T {
  const value: Record<string, unknown> = {};
  for (let index = 0; index < fields.length; index++) value[fields[index]] = values[index];
  return value as T;
}

export function headKey(id: GroupId): ItemKey {
  return { pk: `group#${groupName(id)}`, sk: "head" };
}

function storedEntries({ entries }: OutboxBatch): StoredEntries {
  return "segment" in entries ? { at: [entries.start, entries.end, listed(SEGMENT_FIELDS, entries.segment)] } : entries;
}

function toEntries(stored: StoredEntries): OutboxBatch["entries"] {
  if (Array.isArray(stored)) return stored;
  const [start, end, segment] = stored.at as [number, number, unknown[]];
  return { start, end, segment: named<SegmentRef>(SEGMENT_FIELDS, segment) };
}

export function headItem(id: GroupId, head: Head): Item {
  const stored: StoredHead = [
    listed(FIELDS, head),
    head.segments.map((segment) => listed(SEGMENT_FIELDS, segment)),
    head.outbox.map((batch) => [listed(BATCH_FIELDS, batch), storedEntries(batch)]),
  ];
  return itemOf(headKey(id), head.version, Buffer.concat([Buffer.from(`${JSON.stringify(stored)}\n`), head.tail]));
}

export function fromHeadItem(item: Item): Head {
  const body = bodyOf(item);
  const lineEnd = body.indexOf("\n");
  const [fields, segments, outbox] = JSON.parse(body.toString("utf8", 0, lineEnd)) as StoredHead;
  // A copy of a whole head is filled in, since an object that is given this many fields one by one is slow to use.
  const head: Record<string, unknown> = { ...EMPTY_HEAD };
  for (let index = 0; index < FIELDS.length; index++) head[FIELDS[index]] = fields[index];
  head.version = item.version;
  head.segments = segments.map((segment) => named<SegmentRef>(SEGMENT_FIELDS, segment));
  head.outbox = outbox.map(([batch, entries]) =>
    named<OutboxBatch>([...BATCH_FIELDS, "entries"], [...batch, toEntries(entries)]),
  );
  head.tail = body.subarray(lineEnd + 1);
  return head as unknown as Head;
}
