import type { RejectReason } from "../../core/errors.js";
import type { Key } from "../../core/pane.js";
import { START_OF_TIME } from "../../core/time/limits.js";
import type { ByteRange } from "../ports.js";
import { ancestorOf, type GroupId, groupName } from "./group-id.js";

export interface SegmentName {
  /** The generation of the head that it was written for. It is never offered for another. */
  readonly generation: number;
  /** Tells it from those of other writers that aimed at the same generation. */
  readonly token: string;
  /** How many splits lay behind the group that wrote it. */
  readonly depth: number;
}

export interface SegmentRef extends SegmentName {
  readonly place: "head" | "table" | "s3";
  readonly bytes: number;
  readonly indexBytes: number;
}

export function segmentName(id: GroupId, { generation, token, depth }: SegmentName): string {
  return `segments/${groupName(ancestorOf(id, depth))}/${generation}-${token}`;
}

// Stored numbers.
export const PANE = 0;
export const REJECT = 1;
export const FEED = 2;

/** A pane or reject is kept as its final text, so that a repeat has the same bytes whatever code sends it. */
export type OutboxEntry = readonly [kind: number, key: Key | null, text: string];

/** The entries that one commit added to the outbox. */
export interface OutboxBatch {
  readonly firstSeq: number;
  readonly lastSeq: number;
  /** The group's output watermark before that commit. It stands until the batch has been delivered. */
  readonly outputMs: number;
  readonly madeAtMs: number;
  /** Stands for the group in its panes' ids, if they were made under another name. */
  readonly madeBy?: string;
  readonly entries: readonly OutboxEntry[] | (ByteRange & { readonly segment: SegmentRef });
}

/** The one item of a key group that changes. Writing it is the commit. */
export interface Head {
  /** Rises with every write, and is what the write's condition tests. */
  readonly version: number;
  /** Rises with every write but those that only record sending. */
  readonly generation: number;
  /** The number of the last shape of the pipeline to have committed here. Code of an earlier one may not. */
  readonly shape: number;
  /**
   * A `sealed` group takes no more work, and is `split` once its two halves exist. A `retired` one has lost its stage,
   * and only sends. One in `format 1` has yet to be converted, and shows here no more than its figures.
   */
  readonly status: "open" | "sealed" | "split" | "retired" | "format 1";

  readonly watermarkMs: number;
  /** How far the rows let later stages go. See `outputMsOf`. */
  readonly settledMs: number;
  /** No row has work to do before this watermark, or before this processing time. */
  readonly wakeMs: number | null;
  readonly deadlineMs: number | null;
  /** The greatest time of an element. */
  readonly latestMs: number | null;

  /** Outbox entries are numbered in rising order. Those after `sentSeq`, up to `lastSeq`, are still to be sent. */
  readonly lastSeq: number;
  readonly sentSeq: number;
  readonly outbox: readonly OutboxBatch[];
  /** When it was last empty. A full outbox holds back what is due, so its oldest entry would understate the delay. */
  readonly unsentSinceMs: number | null;
  /** Who is sending the outbox, and when they last showed that they are alive. */
  readonly sender: string | null;
  readonly sendingAtMs: number;

  /** The last turn that a writer claimed. See `Turn`. */
  readonly turn: readonly [generation: number, claimedAtMs: number] | null;
  /** When ingest last committed, and since when it has done so without a pause. */
  readonly ingestedAtMs: number;
  readonly ingestedSinceMs: number;
  /** The hash of a feed that writes only to the lower half, and of one that writes only to the upper. */
  readonly oneSided: readonly [number | null, number | null];
  readonly wantsSplit: boolean;

  readonly windows: number;
  /** Live rows, less the store's own. */
  readonly rows: number;
  /** How many panes and firings have gone in the outbox, and how many rejects. */
  readonly made: number;
  readonly rejects: Readonly<Partial<Record<RejectReason, number>>>;

  /** From old to new. Only the last can be in the head, and its bytes are then the tail. */
  readonly segments: readonly SegmentRef[];
  readonly tail: Buffer;
}

export const NO_TAIL: Buffer = Buffer.alloc(0);

export const EMPTY_HEAD: Head = {
  version: 1,
  generation: 1,
  shape: 0,
  status: "open",
  watermarkMs: START_OF_TIME,
  settledMs: START_OF_TIME,
  wakeMs: null,
  deadlineMs: null,
  latestMs: null,
  lastSeq: 0,
  sentSeq: 0,
  outbox: [],
  unsentSinceMs: null,
  sender: null,
  sendingAtMs: 0,
  turn: null,
  ingestedAtMs: 0,
  ingestedSinceMs: 0,
  oneSided: [null, null],
  wantsSplit: false,
  windows: 0,
  rows: 0,
  made: 0,
  rejects: {},
  segments: [],
  tail: NO_TAIL,
};

/** A group's head as it was read or written. */
export interface GroupHead {
  readonly id: GroupId;
  readonly head: Head;
}

export function unsentCount(head: Head): number {
  return head.lastSeq - head.sentSeq;
}

/** How far later stages may go: behind the group's holds and its undelivered panes. */
export function outputMsOf(head: Head): number {
  return head.outbox[0]?.outputMs ?? head.settledMs;
}

/** Whether a row has work to do at these times. */
export function hasWorkDue(head: Head, watermarkMs: number, nowMs: number): boolean {
  return (head.wakeMs ?? Infinity) <= Math.max(watermarkMs, head.watermarkMs) || (head.deadlineMs ?? Infinity) < nowMs;
}

/** The head once everything up to `seq` has been sent. */
export function withSent(head: Head, seq: number): Head {
  const sentSeq = Math.max(head.sentSeq, seq);
  const outbox = head.outbox.filter((batch) => batch.lastSeq > sentSeq);
  return {
    ...head,
    sentSeq,
    outbox,
    ...(outbox.length === 0 && { unsentSinceMs: null, sender: null, sendingAtMs: 0 }),
  };
}

/** A group is sealed only with an empty outbox, so that all of its panes come before those of its halves. */
export function sealedIfReady(head: Head): Head {
  const isReady = head.status === "open" && head.wantsSplit && unsentCount(head) === 0;
  return isReady ? { ...head, status: "sealed", generation: head.generation + 1 } : head;
}

/** The segments that the head needs, for their rows or for its outbox. */
export function listedSegments({ segments, outbox }: Head): SegmentRef[] {
  return [...segments, ...outbox.flatMap(({ entries }) => ("segment" in entries ? [entries.segment] : []))];
}

/** The size of the segments, or of their indexes. Positions alone are not counted as state. */
export function sizeOf(head: Head, part: "bytes" | "indexBytes"): number {
  return head.rows === 0 ? 0 : head.segments.reduce((total, segment) => total + segment[part], 0);
}
