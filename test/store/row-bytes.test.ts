import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeRow, encodeRow } from "../../lambda/store/row-bytes.js";

const text = fc.oneof(
  fc.string({ unit: "binary", maxLength: 80 }),
  fc.string({ maxLength: 300, size: "max" }),
  fc.constantFrom("", "\ud800", "a\udc00b", "\ufeffmark", "__proto__", "\0"),
);
const number = fc.oneof(fc.integer({ min: -2, max: 260 }), fc.integer(), fc.maxSafeInteger(), fc.double());
const { cell } = fc.letrec((tie) => ({
  cell: fc.oneof({ maxDepth: 3 }, text, number, fc.boolean(), fc.jsonValue({ maxDepth: 2 }), fc.array(tie("cell"))),
}));
const row = fc.record(
  { kind: fc.nat(20), key: fc.option(fc.oneof(text, number)), slot: fc.maxSafeNat(), cells: fc.array(cell) },
  { noNullPrototype: true },
);

const readBack = ({ buffer, offset, bytes }) => decodeRow(Buffer.from(buffer.subarray(offset, offset + bytes)), 0);

test("a row comes back as it would from JSON, whatever was written after it", () => {
  fc.assert(
    fc.property(fc.array(row, { maxLength: 20 }), (rows) => {
      expect(rows.map(encodeRow).map(readBack)).toEqual(JSON.parse(JSON.stringify(rows)));
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("rows that outgrow a slab stay whole, and so do their neighbours", () => {
  const rows = [10, 40_000, 40_000, 5, 300_000, 7].map((length, slot) => ({
    kind: 1,
    key: `key ${slot}`,
    slot,
    cells: ["é".repeat(length), Array.from({ length }, (_, n) => n / 2)],
  }));
  expect(JSON.stringify(rows.map(encodeRow).map(readBack))).toBe(JSON.stringify(rows));
});
