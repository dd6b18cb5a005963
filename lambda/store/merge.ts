import type { Entry, Kills } from "./pack-segment.js";
import type { Segment, Spot } from "./segment.js";
import { isShared } from "./segment-index.js";
import type { SegmentReader } from "./segment-reader.js";

/** For each segment that is merged, the entry made of each of its rows that lives on. */
export type Moves = Map<Segment, (Entry | undefined)[]>;

function timesByRow(timesMs: Float64Array, rows: Uint32Array): Map<number, number> {
  return new Map(Array.from(rows, (row, place) => [row, timesMs[place]]));
}

/** The segments' live rows, as they are stored: none is decoded. */
export async function readMoves(
  reader: SegmentReader,
  merged: readonly Segment[],
  watermarkMs: number,
): Promise<Moves> {
  const spots: Spot[] = [];
  for (const segment of merged) {
    for (const run of segment.runs) {
      let row = segment.firstLive(run);
      for (; row < run.past; row = segment.nextLive(run, segment.index.blockRows[segment.blockOf(row) + 1])) {
        spots.push({ segment, row });
      }
    }
  }
  const blocks = await reader.blocksOf(spots);

  const moves: Moves = new Map();
  for (const segment of merged) {
    const { hashes, hashRows, holdsMs, holdRows, deadlinesMs, deadlineRows } = segment.index;
    const hashOfRow = new Uint32Array(hashes.length);
    for (let place = 0; place < hashes.length; place++) hashOfRow[hashRows[place]] = hashes[place];
    const [holds, deadlines] = [timesByRow(holdsMs, holdRows), timesByRow(deadlinesMs, deadlineRows)];
    const entries = new Array<Entry | undefined>(hashes.length);
    for (const block of blocks.filter((_, place) => spots[place].segment === segment)) {
      const runKind = segment.runOf(block.first).kind;
      for (let row = block.first; row < block.past; row++) {
        if (!segment.isLive(row)) continue;
        const { buffer, offset, bytes, timeMs } = block.bodyOf(row);
        if (isShared(runKind) && timeMs <= watermarkMs) continue;
        const [holdMs, deadlineMs] = [holds.get(row) ?? Infinity, deadlines.get(row) ?? Infinity];
        entries[row] = { buffer, offset, bytes, timeMs, runKind, hash: hashOfRow[row], holdMs, deadlineMs, row: 0 };
      }
    }
    moves.set(segment, entries);
  }
  return moves;
}

/** What a new segment must list: the rows that its commit killed, and those that the segments it takes in had. */
export function killsFor(killed: readonly Spot[], merged: readonly Segment[], kept: readonly Segment[]): Kills {
  const kills: Kills = new Map(kept.map(({ ref }) => [ref.generation, []]));
  for (const { segment, row } of killed) kills.get(segment.ref.generation)?.push(row);
  for (const [generation, rows] of merged.flatMap((segment) => [...segment.kills()])) {
    const carried = kills.get(generation);
    if (carried) for (const row of rows) carried.push(row);
  }
  return new Map([...kills].filter(([, rows]) => rows.length > 0));
}
