// Deployments that keep open windows, at random, through the real store: what a function has cached must not matter.
import fc from "fast-check";
import { collect, count, distinctCount, fields, fixed, sliding, sum } from "panewise";
import { expect, it } from "vitest";
import { deploy, SECOND, users } from "../handlers/support.js";
import { runs } from "./choices.js";

const PARTS = {
  count: () => count(),
  sum: () => sum(() => 1),
  collect: () => collect((visit) => visit.padding),
  distinct: () => distinctCount((visit) => visit.n, { exact: true }),
};

const version = fc.record({
  parts: fc.subarray(Object.keys(PARTS), { minLength: 1 }),
  size: fc.constantFrom(20, 20, 40, 60),
  lateness: fc.constantFrom(0, 0, 15),
});
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ visit: fc.constantFrom("a", "b", "c") }) },
  { weight: 4, arbitrary: fc.record({ wait: fc.constantFrom(5, 10, 25) }) },
  { weight: 1, arbitrary: fc.record({ deploy: version }) },
);

function pipelineOf(slides, { parts, size, lateness }) {
  const windows = slides ? sliding(size * SECOND, 10 * SECOND) : fixed(size * SECOND);
  const aggregate = fields(Object.fromEntries(parts.map((name) => [name, PARTS[name]()])));
  return users()
    .window(windows, { allowedLateness: lateness * SECOND })
    .aggregate(aggregate);
}

async function play({ slides, first, steps }, isCold) {
  const stack = deploy(pipelineOf(slides, first), { settings: { groups: 2 } });
  const visits = [];
  await stack.tick();
  for (const { visit, wait, deploy: next } of steps) {
    if (next) stack.restart(pipelineOf(slides, next));
    else if (isCold) stack.restart();
    if (wait) await stack.run(wait * SECOND);
    if (!visit) continue;
    visits.push({ user: visit, at: stack.clock.now(), n: visits.length, padding: "x".repeat(3000) });
    stack.put(visits.at(-1));
    await stack.ingest();
  }
  await stack.drain();
  expect(stack.rejects()).toEqual([]);
  return stack
    .panes()
    .map(({ key, window, value, partial }) => {
      const [start, end] = [Date.parse(window.start), Date.parse(window.end)];
      const truth = visits.filter(({ user, at }) => user === key && start <= at && at < end).length;
      const counts = Object.values(value).map((part) => part.length ?? part);
      return { name: `${key} ${window.start} ${window.end} ${counts}`, counts, truth, partial };
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

it("gives the same panes warm and cold, and marks every one that lacks data", async () => {
  const story = fc.record({
    slides: fc.boolean(),
    first: version,
    steps: fc.array(step, { minLength: 15, maxLength: 30 }),
  });
  await fc.assert(
    fc.asyncProperty(story, async (given) => {
      const panes = await play(given, true);
      expect(panes.filter(({ counts, truth, partial }) => !partial && counts.some((n) => n !== truth))).toEqual([]);
      expect(await play(given, false)).toEqual(panes);
    }),
    { ...runs(40), endOnFailure: true },
  );
});
