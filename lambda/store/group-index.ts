import type { Row } from "../../core/engine/operator.js";
import { type HashRange, rangeOf } from "./group-id.js";
import type { Head } from "./head.js";
import { type Run, type Segment, type Spot, seek } from "./segment.js";
import { FIRST_OWN_SHELF, isShared, isWindow, shelfOf } from "./segment-index.js";
import type { SegmentReader } from "./segment-reader.js";

/** A row with work to do, and the times under which it was filed. */
export interface DueRow {
  readonly row: Row;
  readonly shelf: number;
  /** Infinity if it is due only by its deadline. */
  readonly wakeMs: number;
}

export type Summary = Pick<Head, "wakeMs" | "deadlineMs" | "windows" | "rows"> & {
  readonly holdMs: number;
  /** Live rows, less the shared ones. */
  readonly keyedRows: number;
};

const orNull = (timeMs: number): number | null => (timeMs === Infinity ? null : timeMs);

export function summarise(segments: readonly Segment[]): Summary {
  const least = (timeOf: (segment: Segment) => number): number =>
    segments.reduce((leastMs, segment) => Math.min(leastMs, timeOf(segment)), Infinity);
  const runs = segments.flatMap((segment) => segment.runs);
  const liveIn = (counts: (run: Run) => boolean): number => runs.filter(counts).reduce((sum, run) => sum + run.live, 0);
  return {
    wakeMs: orNull(least((segment) => segment.wakeMs())),
    deadlineMs: orNull(least((segment) => segment.deadlineMs())),
    holdMs: least((segment) => segment.holdMs()),
    windows: liveIn(({ kind }) => isWindow(kind)),
    rows: liveIn(({ kind }) => shelfOf(kind) < FIRST_OWN_SHELF),
    keyedRows: liveIn(({ kind }) => !isShared(kind)),
  };
}

/** Visits the live rows with hashes from `start` up to `end`, leaving out the shared ones, until told to stop. */
export function visitKeyed(
  segment: Segment,
  start: number,
  end: number,
  visit: (row: number, hash: number) => unknown,
): void {
  const { hashes, hashRows } = segment.index;
  for (let place = seek(hashes, start); place < hashes.length && hashes[place] < end; place++) {
    const row = hashRows[place];
    if (segment.isLive(row) && !isShared(segment.runOf(row).kind) && visit(row, hashes[place]) === "stop") return;
  }
}

/** The indexes of a group's segments, as some committed head has them. */
export class GroupIndex {
  readonly range: HashRange;
  /** By generation, from old to new. */
  segments: ReadonlyMap<number, Segment> = new Map();
  /** The rows killed by a commit that has yet to succeed. */
  private doomed: Spot[] = [];

  constructor(readonly reader: SegmentReader) {
    this.range = rangeOf(reader.id);
  }

  /** Fetches the indexes that it lacks, and decodes no row. False if there was nothing new. A failure changes nothing. */
  async catchUp(head: Head): Promise<boolean> {
    const unseen = head.segments.filter(({ generation }) => !this.segments.has(generation));
    if (unseen.length === 0 && head.segments.length === this.segments.size) return false;
    const opened = await this.reader.open(head, unseen);
    const known = new Map([...this.segments, ...opened.map((segment) => [segment.ref.generation, segment] as const)]);
    this.settle(head.segments.map(({ generation }) => known.get(generation) as Segment));
    for (const segment of opened) {
      if (segment.ref.depth < this.reader.id.path.length) this.disown(segment);
      for (const [generation, rows] of segment.kills()) {
        const older = this.segments.get(generation);
        if (older) for (const row of rows) older.kill(row);
      }
    }
    return true;
  }

  /** False if the row has gone already. */
  kill(spot: Spot): boolean {
    const { segment, row } = spot;
    if (this.segments.get(segment.ref.generation) !== segment || !segment.kill(row)) return false;
    this.doomed.push(spot);
    return true;
  }

  /** Kills the shared rows in blocks that have wholly expired. Every reader can tell, so no segment lists them. */
  expire(watermarkMs: number): void {
    for (const segment of this.segments.values()) {
      for (const run of segment.runs.filter(({ kind }) => isShared(kind))) {
        for (let row = segment.firstLive(run); row < run.past; row++) {
          if (segment.index.blockMostMs[segment.blockOf(row)] > watermarkMs) break;
          this.kill({ segment, row });
        }
      }
    }
  }

  /** Takes the segments of a head that has been committed. */
  settle(segments: readonly Segment[]): void {
    const next = new Map(segments.map((segment) => [segment.ref.generation, segment]));
    for (const [generation, segment] of this.segments) if (!next.has(generation)) this.reader.forget(segment);
    this.segments = next;
    this.doomed = [];
  }

  undo(): void {
    for (const { segment, row } of this.doomed.splice(0)) segment.revive(row);
  }

  /** The rows with work to do, or a little over `most` of them. Those that wake in a segment `atHand` are left out. */
  async due(watermarkMs: number, nowMs: number, most: number, atHand?: WeakSet<Segment>): Promise<DueRow[]> {
    const spots: Spot[] = [];
    let count = 0;
    for (const segment of this.segments.values()) {
      const { blockLeastMs, blockMostMs, blockRows } = segment.index;
      for (const run of segment.runs) {
        if (isShared(run.kind) || segment.leastMs(run) > watermarkMs) continue;
        for (let row = run.cursor; row < run.past && count < most; ) {
          const block = segment.blockOf(row);
          if (blockLeastMs[block] > watermarkMs) break;
          for (; row < blockRows[block + 1]; row = segment.nextLive(run, row + 1)) {
            spots.push({ segment, row });
            // Only rows that are sure to be due count, so that each commit gets somewhere.
            if (blockMostMs[block] <= watermarkMs) count++;
          }
        }
      }
    }
    const waking = spots.length;
    for (const segment of this.segments.values()) {
      for (const row of segment.overdue(nowMs)) if (spots.push({ segment, row }) - waking >= most) break;
    }

    const blocks = await this.reader.blocksOf(spots);
    const due: DueRow[] = [];
    spots.forEach(({ segment, row }, place) => {
      const block = blocks[place];
      const wakeMs = place < waking ? block.timeOf(row) : Infinity;
      if (place >= waking || wakeMs <= watermarkMs) {
        if (place < waking && atHand?.has(segment)) return;
        due.push({ row: block.rowAt(row), shelf: shelfOf(segment.runOf(row).kind), wakeMs });
      } else if (segment.runOf(row).frontier?.first !== block.first) segment.noteFrontier(block);
    });
    return due;
  }

  /** An inherited segment also has the rows of the other half. */
  private disown(segment: Segment): void {
    const kill = (row: number): boolean => segment.kill(row);
    visitKeyed(segment, 0, this.range.start, kill);
    visitKeyed(segment, this.range.end, Infinity, kill);
  }
}
