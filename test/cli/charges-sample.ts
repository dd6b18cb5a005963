import { jsonLines, scratchFile } from "./command.js";

export const NOON = Date.UTC(2026, 0, 5, 12);
const file = (name, field, rows) =>
  scratchFile(
    `${name}.jsonl`,
    jsonLines(rows.map(([meter, second, amount]) => ({ meter, at: NOON + 1000 * second, [field]: amount }))),
  );
// The third reading arrives after the fourth, and the meter "b" has no price.
const readings = file("readings", "kwh", [
  ["a", 1, 100],
  ["a", 20, 103],
  ["a", 50, 112],
  ["a", 40, 107],
  ["b", 45, 7],
]);
const prices = file("prices", "cents", [
  ["a", 0, 10],
  ["a", 25, 20],
]);
export const INPUTS = [`readings=${readings}`, `prices=${prices}`];
export const CHARGES = ["test/cli/charges.ts", ...INPUTS.flatMap((input) => ["--input", input])];

/** What the rows above must give, as [output, key, second, value]. */
export const PANES = [
  ["charges", "a", 20, 30],
  ["charges", "a", 40, 80],
  ["charges", "a", 50, 100],
  ["charges", "a", 110, 0],
  ["repriced", "a", 25, 103],
  ["steps", "a", 20, 3],
  ["steps", "a", 40, 4],
  ["steps", "a", 50, 5],
  ["steps", "a", 110, 0],
  ["steps", "b", 105, 0],
];
