import { count, fixed, join, sessions } from "panewise";
import { describe, expect, it } from "vitest";
import { adviceFor, memoryFor, propsOf } from "../../cli/cost/advice.js";
import { readSample } from "../../cli/cost/sample.js";
import { copiesOf, pipelineForCopies } from "../../local/cost/copies.js";
import { horizonOf } from "../../local/cost/estimate.js";
import { MONTH_HOURS } from "../../local/cost/prices.js";
import { START_MS } from "../../local/cost/traffic.js";
import { MemoryStack } from "../../local/memory/stack.js";
import charges from "../cli/charges.js";
import { INPUTS, PANES } from "../cli/charges-sample.js";
import { byUser, fileOf, minuteSessions, OLD_MS, sampleOf, simulateVisits, threeEach } from "./samples.js";

const MINUTE_MS = 60_000;
const MONTH_MINUTES = MONTH_HOURS * 60;
const SHORT = { warmUpMinutes: 2, measuredMinutes: 4, sameKeys: false };

async function panesOfCopies(pipeline, sample, options) {
  const stack = new MemoryStack(pipelineForCopies(pipeline, options.sameKeys), { startMs: START_MS });
  const arrivals = [...copiesOf(sample, options)];
  for (const { arrivalMs, text, input } of arrivals) {
    stack.clock.set(arrivalMs);
    stack.put(text, { input });
  }
  await stack.drain();
  expect(stack.rejects()).toEqual([]);
  return { arrivals, panes: stack.panes() };
}

describe("the simulated deployment", () => {
  it("bills an idle deployment for twelve ticks a minute, and their queue", async () => {
    const { month, panesPerSecond } = await simulateVisits(0, { warmUpMinutes: 1 });
    expect(month.invocations).toBeCloseTo(12 * MONTH_MINUTES);
    // Two sends, eleven receives, eleven deletes and fifteen empty polls.
    expect(month.sqsRequests).toBeCloseTo(39 * MONTH_MINUTES);
    expect([month.ingestGbSeconds, month.deleteUnits, panesPerSecond]).toEqual([0, 0, 0]);
  });
});

describe("copies of a sample", () => {
  it.each([0.1, 5])("keep the sample's sessions at %s events a second", async (eventsPerSecond) => {
    const pipeline = byUser({ dedupe: { by: (e) => e.id, within: "1m" } })
      .window(sessions("1m"))
      .aggregate(count());
    const options = { ...SHORT, eventsPerSecond, measuredMinutes: 20 };
    const { arrivals, panes } = await panesOfCopies(pipeline, await sampleOf(pipeline, threeEach), options);
    const measured = arrivals.filter(({ arrivalMs }) => arrivalMs >= START_MS + 2 * MINUTE_MS);
    expect(Math.abs(measured.length / 1200 / eventsPerSecond - 1)).toBeLessThan(0.2);
    expect(panes.reduce((sum, { value }) => sum + value, 0)).toBe(arrivals.length);
    // Only the start and the end of the simulation cut sessions short.
    expect(panes.filter(({ value }) => value === 3).length / panes.length).toBeGreaterThan(0.9);
    expect(new Set(panes.map(({ key }) => key))).toEqual(new Set(arrivals.map(({ partitionKey }) => partitionKey)));
  });

  it("keep the keys when asked to", async () => {
    const records = threeEach.map(({ at }, index) => ({ at, user: `device-${index % 2}` }));
    const pipeline = byUser().window(fixed("1h")).aggregate(count());
    const options = { ...SHORT, eventsPerSecond: 5, sameKeys: true };
    const { panes } = await panesOfCopies(pipeline, await sampleOf(pipeline, records), options);
    expect(panes.map(({ key }) => key).sort()).toEqual(["device-0", "device-1"]);
  });

  it("rename both sides of a join alike", async () => {
    const pipeline = join(byUser({ name: "left" }), byUser({ name: "right" }), fixed("1h"));
    const file = fileOf(threeEach.filter(({ id }) => id % 3 === 0));
    const sample = await readSample(pipeline, undefined, { input: [`left=${file}`, `right=${file}`] });
    const { arrivals, panes } = await panesOfCopies(pipeline, sample, { ...SHORT, eventsPerSecond: 2 });
    expect(Math.abs(arrivals.length - 2 * panes.length)).toBeLessThan(3);
    expect(panes.length).toBeGreaterThan(300);
  });

  it("give each whole copy the sample's panes, through process, the joins over time and several outputs", async () => {
    const sample = await readSample(charges, undefined, { input: INPUTS });
    const { arrivals, panes } = await panesOfCopies(charges, sample, { ...SHORT, eventsPerSecond: 0.2 });
    const copies = arrivals.map(({ partitionKey }) => partitionKey);
    // The meter "a" has six records, but the start and the end of the simulation cut some copies short.
    const whole = new Set(copies.filter((copy) => copies.filter((other) => other === copy).length === 6));
    expect(whole.size).toBeGreaterThan(5);
    const expected = PANES.filter(([, key]) => key === "a").map(([output, , , value]) => [output, value]);
    for (const copy of whole) {
      const given = panes.filter(({ key }) => key === copy).sort((a, b) => a.output.localeCompare(b.output));
      expect(given.map(({ output, value }) => [output, value])).toEqual(expected);
    }
  });

  it.each([
    ["one record", [OLD_MS]],
    ["one instant", [OLD_MS, OLD_MS, OLD_MS]],
    ["two records decades apart", [Date.UTC(1990, 0), OLD_MS]],
    ["a far faster stream", Array.from({ length: 5000 }, (_, index) => OLD_MS + index)],
  ])("reach the rate from %s", async (_, times) => {
    const records = times.map((at) => ({ at, user: "a" }));
    const arrivals = [...copiesOf(await sampleOf(minuteSessions, records), { ...SHORT, eventsPerSecond: 2 })];
    const measured = arrivals.filter(({ arrivalMs }) => arrivalMs >= START_MS + 2 * MINUTE_MS);
    expect(Math.abs(measured.length / 480 - 1)).toBeLessThan(0.1);
  });
});

describe("an estimate", () => {
  it.each([
    [sessions("30m"), {}, { warmUpMinutes: 32, measuredMinutes: 15, steady: true }],
    [fixed("5m"), { allowedLateness: "10m" }, { warmUpMinutes: 17, measuredMinutes: 15, steady: true }],
    [fixed("24h"), {}, { steady: false }],
  ])(
    "runs until windows close as fast as they open, or says that it did not: %#",
    async (windows, options, horizon) => {
      const pipeline = byUser().window(windows, options).aggregate(count());
      expect(horizonOf({ pipeline, sample: await sampleOf(pipeline, threeEach) })).toMatchObject(horizon);
    },
  );

  it("suggests properties by the construct's names, and memory that holds the state", () => {
    expect(propsOf(adviceFor(memoryFor(160)).tuning)).toEqual([
      "memorySize: 3072",
      "tickInterval: Duration.seconds(15)",
      "maxBatchingWindow: Duration.seconds(15)",
    ]);
  });
});
