import { afterAll, describe, expect, it } from "vitest";
import { removeBundles } from "../../scripts/faults/bundle.js";
import { patched } from "../../scripts/faults/patch.js";
import { RULES } from "../../scripts/faults/rules/index.js";
import { simulationWith, startsInFormat1, withReplay } from "../../scripts/faults/run-seeds.js";
import { SMALL_LIMITS } from "../../scripts/faults/small-limits.js";
import { FAULTS } from "../../scripts/faults/weather.js";
import { inThreads } from "../../scripts/faults/workers.js";

const SEEDS = 30;

const runSeed = simulationWith();
const run = (seeds, traced) => inThreads(seeds, (seed, thread) => runSeed(seed, thread, { traced }), 1);

afterAll(removeBundles);

it(`keeps the promises on ${SEEDS} seeds, which draw every fault`, async () => {
  // Those that start in format 1 need the repository's history.
  const seeds = Array.from({ length: SEEDS }, (_, index) => index + 1).filter((seed) => !startsInFormat1(seed));
  const outcomes = await run(seeds);
  expect(outcomes.filter(({ failure }) => failure).map((outcome) => withReplay(outcome))).toEqual([]);
  expect(new Set(outcomes.flatMap(({ struck }) => [...struck.keys()]))).toEqual(new Set(Object.keys(FAULTS)));
});

it("replays a seed request by request", async () => {
  const [first, other, again] = (await run([7, 9, 7], true)).map(({ trace }) => trace);
  expect(first.length).toBeGreaterThan(100);
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

describe("the edits that remove rules", () => {
  it("all still apply to the source", () => {
    for (const { edits } of RULES) expect(() => patched([...SMALL_LIMITS, ...edits])).not.toThrow();
  });

  it.each([
    ["absent", "no such text", /0 times/],
    ["ambiguous", "const", /\d\d+ times/],
  ])("are refused when their text is %s", (_, from, message) => {
    expect(() => patched([["lambda/timer.ts", from, ""]])).toThrow(message);
  });
});
