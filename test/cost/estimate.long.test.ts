import { describe, expect, it } from "vitest";
import { estimate } from "../../local/cost/estimate.js";
import { DEFAULT_TUNING } from "../../local/cost/simulate.js";
import { minuteSessions, sampleOf, simulateVisits, threeEach } from "./samples.js";

describe("the simulated deployment", () => {
  it("gives a pane for each visit, and reads more with cold caches", async () => {
    const [warm, cold] = [await simulateVisits(20), await simulateVisits(20, { cold: true })];
    expect(warm).toMatchObject({ keptUp: true, rejectsPerSecond: 0 });
    expect(warm.eventsPerSecond / warm.panesPerSecond).toBeGreaterThan(8);
    expect(warm.eventsPerSecond / warm.panesPerSecond).toBeLessThan(12);
    expect(cold.month.readUnits).toBeGreaterThan(2 * warm.month.readUnits);
  });
});

describe("an estimate", () => {
  it("scales up to near what simulating every event gives", async () => {
    const sample = await sampleOf(minuteSessions, threeEach);
    const question = { pipeline: minuteSessions, sample, eventsPerSecond: 80, shards: 2, sameKeys: false };
    const tuning = DEFAULT_TUNING;
    const whole = await estimate({ ...question, events: 1e6 }, tuning, () => {});
    const scaled = await estimate({ ...question, events: 13_200 }, tuning, () => {});
    // An S3 put costs as much as eight write units.
    const writes = ({ month }) => month.putUnits + month.deleteUnits + 8 * month.s3Puts;
    expect([whole.simulatedEventsPerSecond, scaled.simulatedEventsPerSecond]).toEqual([80, 20]);
    expect([whole.extension, scaled.extension]).toEqual([1, 2]);
    expect(Math.abs(writes(scaled) / writes(whole) - 1)).toBeLessThan(0.2);
    expect(scaled.month.sqsRequests).toBeCloseTo(whole.month.sqsRequests);
  });
});
