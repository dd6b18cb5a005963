import { readFileSync } from "node:fs";

export const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const recorded = read("fixtures/answers.jsonl")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line))
  .map(([seed, scenario, beam, causes]) => ({ seed, scenario, beam, causes }));
export const equal = recorded.filter(({ causes }) => causes.length === 0);
export const different = recorded.filter(({ causes }) => causes.length > 0);
