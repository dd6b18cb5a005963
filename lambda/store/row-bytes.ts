import type { Row } from "../../core/engine/operator.js";
import type { Json } from "../../core/values/json.js";

// A row is stored as its kind, key, slot and cells. Each value starts with a byte that is either a small whole number
// itself or one of the marks below. It holds what JSON holds, and takes a fraction of the time to write and to read.
const NULL = 248;
const FALSE = 249;
const TRUE = 250;
const INTEGER = 251;
const DOUBLE = 252;
/** Followed by how many items. */
const LIST = 253;
/** These two are followed by how many bytes of UTF-8. The second is for objects, and for text that UTF-8 would alter. */
const TEXT = 254;
const JSON_TEXT = 255;

const SLAB_BYTES = 64 * 1024;
/** A mark and a number. */
const MOST_PREFIX_BYTES = 9;
/** Up to this length, a loop is quicker than a call into Node. */
export const SHORT_BYTES = 48;

/** Where a row's bytes lie. */
export interface RowBytes {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly bytes: number;
}

/** Writes rows one after another into slabs, none of which is used twice. */
class RowWriter {
  private buffer = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  write({ kind, key, slot, cells }: Row): RowBytes {
    this.start = this.end;
    this.value(kind);
    this.value(key);
    this.value(slot);
    this.value(cells);
    const written = { buffer: this.buffer, offset: this.start, bytes: this.end - this.start };
    // A slab that grew for one large row is not kept.
    if (this.buffer.length > SLAB_BYTES) [this.buffer, this.end] = [Buffer.alloc(0), 0];
    return written;
  }

  private value(value: unknown): void {
    this.reserve(MOST_PREFIX_BYTES);
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.string(value);
    else if (typeof value === "boolean") this.buffer[this.end++] = value ? TRUE : FALSE;
    else if (value === null || value === undefined) this.buffer[this.end++] = NULL;
    else if (Array.isArray(value)) {
      this.buffer[this.end++] = LIST;
      this.number(value.length);
      for (let at = 0; at < value.length; at++) this.value(value[at]);
    } else this.text(JSON_TEXT, JSON.stringify(value));
  }

  private number(value: number): void {
    const { buffer } = this;
    const isInteger = (value | 0) === value;
    if (isInteger && value >= 0 && value < NULL) buffer[this.end++] = value;
    else if (!Number.isFinite(value)) buffer[this.end++] = NULL;
    else {
      buffer[this.end++] = isInteger ? INTEGER : DOUBLE;
      this.end = isInteger ? buffer.writeInt32LE(value, this.end) : buffer.writeDoubleLE(value, this.end);
    }
  }

  private string(text: string): void {
    if (text.length <= SHORT_BYTES && this.wroteAscii(text)) return;
    if (text.isWellFormed()) this.text(TEXT, text);
    else this.text(JSON_TEXT, JSON.stringify(text));
  }

  private wroteAscii(text: string): boolean {
    this.reserve(2 + text.length);
    const { buffer, end } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127) return false;
      buffer[end + 2 + at] = code;
    }
    buffer[end] = TEXT;
    buffer[end + 1] = text.length;
    this.end += 2 + text.length;
    return true;
  }

  private text(mark: number, text: string): void {
    const bytes = Buffer.byteLength(text);
    this.reserve(MOST_PREFIX_BYTES + bytes);
    this.buffer[this.end++] = mark;
    this.number(bytes);
    this.end += this.buffer.write(text, this.end);
  }

  /** A row must lie in one piece, so what there is of it moves to the new slab. */
  private reserve(bytes: number): void {
    const { buffer, start, end } = this;
    if (end + bytes <= buffer.length) return;
    this.buffer = Buffer.allocUnsafe(Math.max(SLAB_BYTES, 2 * (end - start) + bytes));
    this.start = 0;
    this.end = buffer.copy(this.buffer, 0, start, end);
  }
}

const writer = new RowWriter();

export function encodeRow(row: Row): RowBytes {
  return writer.write(row);
}

class RowReader {
  constructor(
    private readonly buffer: Buffer,
    private at: number,
  ) {}

  value(): Json {
    const { buffer } = this;
    const mark = buffer[this.at++];
    if (mark < NULL) return mark;
    if (mark <= TRUE) return mark === NULL ? null : mark === TRUE;
    if (mark === INTEGER) return buffer.readInt32LE(this.pass(4));
    if (mark === DOUBLE) return buffer.readDoubleLE(this.pass(8));
    const count = this.value() as number;
    if (mark === LIST) {
      const items: Json[] = [];
      while (items.length < count) items.push(this.value());
      return items;
    }
    const text = count === 0 ? "" : buffer.toString("utf8", this.pass(count), this.at);
    return mark === TEXT ? text : JSON.parse(text);
  }

  /** Returns where the bytes began. */
  private pass(bytes: number): number {
    this.at += bytes;
    return this.at - bytes;
  }
}

export function decodeRow(buffer: Buffer, offset: number): Row {
  const reader = new RowReader(buffer, offset);
  return { kind: reader.value(), key: reader.value(), slot: reader.value(), cells: reader.value() } as Row;
}
