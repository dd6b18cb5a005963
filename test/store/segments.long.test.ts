import { expect, it } from "vitest";
import { Meter } from "../../local/cost/meter.js";
import { deploy } from "../handlers/support.js";
import { groupsOf, longSessions, storedSegments, tally, visitAll } from "./support.js";

it("keeps few segments however many commits there are, with one put for each", async () => {
  const meter = new Meter();
  const stack = deploy(longSessions(), { wrap: (ports) => meter.wrap(ports) });
  for (let batch = 0; batch < 60; batch++) await visitAll(stack, 150 * batch, 200);
  const [{ head }] = await groupsOf(stack);
  expect(head.segments.length).toBeLessThanOrEqual(25);
  expect([meter.usage.s3Puts, storedSegments(stack).s3]).toEqual([60, head.segments.length]);
  stack.restart();
  await stack.drain();
  expect(tally(stack)).toEqual({ 1: 9050 - 59 * 50, 2: 59 * 50 });
});
