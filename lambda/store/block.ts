import type { Row } from "../../core/engine/operator.js";
import { decodeRow, type RowBytes, SHORT_BYTES } from "./row-bytes.js";

// A block is, for each row, its time and where its bytes end, and then the rows. Nothing is compressed, so that one row
// can be read, or moved to another segment, without decoding its neighbours.
export const ROW_HEADER_BYTES = 12;

export interface RowBody extends RowBytes {
  /** When it wakes, or when it expires if it is shared. */
  readonly timeMs: number;
}

/** Returns where the block ends. */
export function writeBlock(into: Buffer, start: number, rows: readonly RowBody[], first: number, past: number): number {
  let header = start;
  let end = start + (past - first) * ROW_HEADER_BYTES;
  for (let row = first; row < past; row++) {
    const { buffer, offset, bytes, timeMs } = rows[row];
    if (bytes > 2 * SHORT_BYTES) buffer.copy(into, end, offset, offset + bytes);
    else for (let at = 0; at < bytes; at++) into[end + at] = buffer[offset + at];
    end += bytes;
    header = into.writeUInt32LE(end - start, into.writeDoubleLE(timeMs, header));
  }
  return end;
}

/** Rows are given by their numbers in the segment. */
export class Block {
  constructor(
    private readonly bytes: Buffer,
    readonly first: number,
    readonly past: number,
  ) {}

  timeOf(row: number): number {
    return this.bytes.readDoubleLE((row - this.first) * ROW_HEADER_BYTES);
  }

  bodyOf(row: number): RowBody {
    const offset = this.startOf(row);
    return { buffer: this.bytes, offset, bytes: this.startOf(row + 1) - offset, timeMs: this.timeOf(row) };
  }

  rowAt(row: number): Row {
    return decodeRow(this.bytes, this.startOf(row));
  }

  private startOf(row: number): number {
    if (row === this.first) return (this.past - this.first) * ROW_HEADER_BYTES;
    return this.bytes.readUInt32LE((row - this.first) * ROW_HEADER_BYTES - 4);
  }
}
