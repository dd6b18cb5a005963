import { calendar, count } from "panewise";
import { expect, it } from "vitest";
import { add, expectSameBothWays, watermarkAt } from "../articles/both-ways.js";

const HOUR_MS = 3_600_000;

it.each([
  ["America/New_York", 23, "2025-03-09T05:00:00.000Z", "2025-03-10T04:00:00.000Z"],
  ["America/New_York", 25, "2025-11-02T04:00:00.000Z", "2025-11-03T05:00:00.000Z"],
  ["Europe/Berlin", 23, "2025-03-29T23:00:00.000Z", "2025-03-30T22:00:00.000Z"],
  ["Europe/Berlin", 25, "2025-10-25T22:00:00.000Z", "2025-10-26T23:00:00.000Z"],
  ["America/Sao_Paulo", 23, "2018-11-04T03:00:00.000Z", "2018-11-05T02:00:00.000Z"],
])("counts an hourly reading in %s %i times on the day that starts at %s", async (timeZone, hours, start, end) => {
  const times = Array.from({ length: 24 + hours + 24 }, (_, hour) => Date.parse(start) + (hour - 24) * HOUR_MS);
  const scenario = {
    build: (readings) => readings.window(calendar("day", { timeZone })).aggregate(count()),
    steps: times.flatMap((timeMs) => [watermarkAt(timeMs), add(timeMs, "reading")]),
  };
  const local = await expectSameBothWays(scenario);
  expect(local.panes.map(({ value }) => value)).toEqual([24, hours, 24]);
  expect(local.panes[1].window).toEqual({ start, end });
  expect(local.rejects).toEqual([]);
});
