import { createReadStream, fstatSync, statSync } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { peekBytes } from "./peek.js";

const GZIP = "\x1f\x8b";
const SIGNATURE_BYTES = 4;
const CHUNK_BYTES = 120 * 1024;
const OTHER_FILES: readonly (readonly [signature: string, advice: string])[] = [
  ["PK\x03\x04", "it is a zip archive or a workbook: unpack it, or save the sheet as CSV"],
  ["\xd0\xcf\x11\xe0", "it is an Excel workbook: save the sheet as CSV"],
  ["PAR1", "it is Parquet: export it as JSON Lines or CSV"],
  ["Obj\x01", "it is Avro: export it as JSON Lines or CSV"],
  ["\x28\xb5\x2f\xfd", "it is compressed with zstd: pipe it through zstd -dc"],
  ["\xfd7zX", "it is compressed with xz: pipe it through xz -dc"],
  ["BZh9", "it is compressed with bzip2: pipe it through bzip2 -dc"],
];

export interface OpenFile {
  readonly stream: Readable;
  /** Unknown for a pipe. */
  readonly sizeBytes: number | undefined;
}

/** Opens the file at `path`, or standard input. */
export function openFile(path: string | undefined): OpenFile {
  if (path === undefined && process.stdin.isTTY) throw new Error("it is a terminal: name a file, or pipe records in");
  const stats = path === undefined ? fstatSync(0) : statSync(path);
  if (stats.isDirectory()) throw new Error("it is a folder, not a file");
  return {
    stream: path === undefined ? process.stdin : createReadStream(path, { highWaterMark: CHUNK_BYTES }),
    sizeBytes: stats.isFile() ? stats.size : undefined,
  };
}

/** Undoes gzip, going by the content and not the name, and refuses well-known files that are not text. */
export async function* unpack(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const { head, all } = await peekBytes(chunks, SIGNATURE_BYTES);
  const start = head.toString("latin1", 0, SIGNATURE_BYTES);
  const other = OTHER_FILES.find(([signature]) => signature === start);
  if (other) throw new Error(other[1]);
  // An error in the pipeline surfaces where its last stream is read.
  yield* start.startsWith(GZIP) ? pipeline(Readable.from(all), createGunzip({ chunkSize: 64 * 1024 }), () => {}) : all;
}
