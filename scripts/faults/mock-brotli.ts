// Takes the place of node:zlib for the store in the simulation's bundle, where packing small items with Brotli costs a
// sixth of a run. A small body is kept here, and what is stored is a ticket for it, about as long as Brotli would make
// it. The store's checksums cover the ticket, so damage shows as before.

import * as zlib from "node:zlib";

export { constants, crc32 } from "node:zlib";

const MOST_BYTES = 4096;
/** No Brotli stream starts with this byte. */
const TICKET = 0x11;
const TICKET_BYTES = 5;

const bodies: Buffer[] = [];

/** Fitted to what Brotli makes of the simulation's items. */
const packedBytes = (bytes: number): number => TICKET_BYTES + Math.min(bytes, Math.round(2.6 * bytes ** 0.76));

export function forgetBodies(): void {
  bodies.length = 0;
}

export function brotliCompressSync(body: string | Uint8Array, options: zlib.BrotliOptions): Buffer {
  if (body.length > MOST_BYTES) return zlib.brotliCompressSync(body, options);
  const ticket = Buffer.allocUnsafe(packedBytes(body.length)).fill(TICKET);
  ticket.writeUInt32LE(bodies.push(Buffer.from(body)) - 1, 1);
  return ticket;
}

export function brotliDecompressSync(packed: Buffer): Buffer {
  return packed[0] === TICKET ? Buffer.from(bodies[packed.readUInt32LE(1)]) : zlib.brotliDecompressSync(packed);
}
