import { crc32 } from "node:zlib";
import type { Filing, Row } from "../../core/engine/operator.js";
import { ROW_HEADER_BYTES, type RowBody, writeBlock } from "./block.js";
import { encodeRow } from "./row-bytes.js";
import { FIRST_OWN_SHELF, runKind, type SegmentIndex } from "./segment-index.js";

// Reading one row costs the checksum of its block, and each block costs 28 bytes of index.
const MAX_BLOCK_ROWS = 64;
const MAX_BLOCK_BYTES = 16 * 1024;

/** A row on its way into a segment. */
export interface Entry extends RowBody {
  readonly runKind: number;
  readonly hash: number;
  readonly holdMs: number;
  readonly deadlineMs: number;
  /** Its number in that segment, once it is packed. */
  row: number;
}

export function toEntry(row: Row, filing: Filing, hash: number): Entry {
  const isShared = filing.shelf >= FIRST_OWN_SHELF || filing.expiryMs < Infinity;
  const { wakeMs, holdMs } = filing;
  const { buffer, offset, bytes } = encodeRow(row);
  return {
    buffer,
    offset,
    bytes,
    timeMs: isShared ? filing.expiryMs : wakeMs,
    runKind: runKind(filing.shelf, isShared, filing.isWindow),
    hash,
    // Its waking holds later stages that far anyway, and so most rows need no hold in the index.
    holdMs: holdMs < wakeMs - 1 ? holdMs : Infinity,
    deadlineMs: filing.deadlineMs,
    row: 0,
  };
}

/** The rows that a segment replaces or removes, by the generation of the segment that they are in. */
export type Kills = Map<number, number[]>;

export interface PackedRows {
  readonly index: SegmentIndex;
  readonly blocks: Buffer;
}

/** Not a subtraction, since times can be infinite. */
const compare = (a: number, b: number): number => (a < b ? -1 : a > b ? 1 : 0);

function timeColumns(entries: readonly Entry[], field: "holdMs" | "deadlineMs"): [Float64Array, Uint32Array] {
  const timed = entries.filter((entry) => entry[field] < Infinity).sort((a, b) => a[field] - b[field]);
  return [new Float64Array(timed.map((entry) => entry[field])), new Uint32Array(timed.map(({ row }) => row))];
}

function hashColumns(entries: readonly Entry[]): [Uint32Array, Uint32Array] {
  // As 64-bit numbers the pairs are sorted natively, several times faster than by a function.
  const pairs = new Uint32Array(2 * entries.length);
  for (const { row, hash } of entries) {
    pairs[2 * row] = row;
    pairs[2 * row + 1] = hash;
  }
  new BigUint64Array(pairs.buffer).sort();
  const [hashes, rows] = [new Uint32Array(entries.length), new Uint32Array(entries.length)];
  for (let place = 0; place < entries.length; place++) {
    rows[place] = pairs[2 * place];
    hashes[place] = pairs[2 * place + 1];
  }
  return [hashes, rows];
}

/** Sorts and numbers the entries. What is due next is then in neighbouring blocks. */
export function packRows(entries: Entry[], kills: Kills): PackedRows {
  entries.sort((a, b) => a.runKind - b.runKind || compare(a.timeMs, b.timeMs));
  const runs: [number, number][] = [];
  const firstRows: number[] = [];
  let [bytes, blockBytes] = [0, 0];
  entries.forEach((entry, row) => {
    entry.row = row;
    const startsRun = entry.runKind !== entries[row - 1]?.runKind;
    if (startsRun) runs.push([entry.runKind, firstRows.length]);
    blockBytes += entry.bytes;
    if (startsRun || row - firstRows[firstRows.length - 1] >= MAX_BLOCK_ROWS || blockBytes > MAX_BLOCK_BYTES) {
      firstRows.push(row);
      blockBytes = entry.bytes;
    }
    bytes += ROW_HEADER_BYTES + entry.bytes;
  });

  const blocks = Buffer.allocUnsafe(bytes);
  const blockRows = new Uint32Array([...firstRows, entries.length]);
  const blockStarts = new Uint32Array(blockRows.length);
  const blockChecksums = new Uint32Array(firstRows.length);
  firstRows.forEach((first, block) => {
    blockStarts[block + 1] = writeBlock(blocks, blockStarts[block], entries, first, blockRows[block + 1]);
    blockChecksums[block] = crc32(blocks.subarray(blockStarts[block], blockStarts[block + 1]));
  });

  const [holdsMs, holdRows] = timeColumns(entries, "holdMs");
  const [deadlinesMs, deadlineRows] = timeColumns(entries, "deadlineMs");
  const [hashes, hashRows] = hashColumns(entries);
  const index: SegmentIndex = {
    runs,
    kills: [...kills].map(([generation, rows]) => [generation, rows.length]),
    blockLeastMs: new Float64Array(firstRows.map((first) => entries[first].timeMs)),
    blockMostMs: new Float64Array(firstRows.map((_, block) => entries[blockRows[block + 1] - 1].timeMs)),
    holdsMs,
    deadlinesMs,
    blockRows,
    blockStarts,
    blockChecksums,
    holdRows,
    deadlineRows,
    hashes,
    hashRows,
    killedRows: new Uint32Array(([] as number[]).concat(...kills.values())),
  };
  return { index, blocks };
}
