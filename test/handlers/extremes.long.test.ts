import { afterCount, count, fixed, repeat } from "panewise";
import { expect, it } from "vitest";
import {
  breakPort,
  deploy,
  MINUTE,
  results,
  SECOND,
  START,
  users,
  visit,
  visitCounts,
  visitedPages,
} from "./support.js";

it("counts one hot key that every shard writes at once", async () => {
  const shards = Array.from({ length: 16 }, (_, shard) => shard);
  const stack = deploy(visitCounts(), { shards: shards.length });
  for (let round = 0; round < 5; round++) {
    for (const shard of shards)
      for (let seconds = 0; seconds < 10; seconds++) stack.put(visit("hot", seconds), { shard });
    const running = shards.map((shard) => {
      // Each in a function of its own.
      stack.restart();
      return stack.ingest({ shard });
    });
    await Promise.all(running);
  }
  await stack.drain();
  expect(results(stack)).toEqual([["hot", 0, 39, 800]]);
  expect(stack.metric("Conflicts").length).toBeGreaterThan(0);
});

it.each(["dynamodb", "s3"])("collects a session of 100,000 elements, with segments in %s", async (largeSegments) => {
  const stack = deploy(visitedPages(), { settings: { largeSegments } });
  const all = Array.from({ length: 100_000 }, (_, page) => page);
  for (const page of all) {
    stack.put({ user: "a", at: START - 100_000 + page, page });
    if (page % 2500 === 2499) await stack.ingest();
    if (page % 30_000 === 0) stack.restart();
  }
  expect(stack.ports.objects.stored.size > 0).toBe(largeSegments === "s3");
  await stack.drain();
  const [[key, start, end, value], ...others] = results(stack);
  expect([key, start, end, others]).toEqual(["a", -100, 29.999, []]);
  expect(value.join()).toBe(all.join());
});

it("fires more windows at once than one commit takes", async () => {
  const stack = deploy(visitCounts(), { settings: { groups: 1 } });
  for (let user = 0; user < 12_000; user++) stack.put(visit(user, 0));
  await stack.run(MINUTE);
  expect(new Set(stack.panes().map(({ key }) => key)).size).toBe(12_000);
  expect(stack.ports.output.records()).toHaveLength(12_000);
});

it("stops ingest when an outbox cannot drain, and loses nothing", async () => {
  const everyElement = { trigger: repeat(afterCount(1)), accumulation: "discarding", allowedLateness: 0 };
  const stack = deploy(users().window(fixed("1h"), everyElement).aggregate(count()), { settings: { groups: 1 } });
  const mend = breakPort(stack.ports.output, "put");
  for (let user = 0; user < 61_000; user++) stack.put(visit(user, 0));
  await expect(stack.ingest()).rejects.toThrow("out of order");
  expect(await stack.status()).toMatchObject({ unsent: 50_000 });
  mend();
  await stack.run(10 * SECOND);
  expect(new Set(stack.panes().map(({ key }) => key)).size).toBe(61_000);
  expect(stack.panes()).toHaveLength(61_000);
});
