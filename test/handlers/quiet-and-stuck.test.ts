import { boundedDelay, count, fixed, join, source } from "panewise";
import { describe, expect, it } from "vitest";
import {
  breakPort,
  deploy,
  HOUR,
  MINUTE,
  reasons,
  results,
  runWithIngestOn,
  SECOND,
  START,
  users,
  visit,
  visitCounts,
  visitNow,
} from "./support.js";

const watermarkOf = async (stack) => Date.parse((await stack.status()).watermark);

describe("a quiet stream", () => {
  it("closes a one-event session, and not before its time", async () => {
    const stack = deploy();
    stack.put(visit("a", 0));
    await stack.run(30 * SECOND);
    expect(results(stack)).toEqual([]);
    await stack.run(10 * SECOND);
    expect(results(stack)).toEqual([["a", 0, 30, 1]]);
    expect(await stack.status()).toMatchObject({ openWindows: 0, heldBy: { why: "idle" } });
  });

  it("closes the last fixed window", async () => {
    const stack = deploy(users().window(fixed("1m")).aggregate(count()));
    await runWithIngestOn(stack, [0], 70 * SECOND, () => visitNow(stack, "a"));
    await stack.run(MINUTE);
    expect(results(stack)).toEqual([
      ["a", 0, 60, 12],
      ["a", 60, 120, 2],
    ]);
  });

  it.each([1, 2])("keeps its whole delay when arrival times step back, in batches of %i", async (batchSize) => {
    const stack = deploy();
    const stream = stack.stream();
    for (const arrivalMs of [START, START - 900]) {
      stream.append(stream.shard(0), Buffer.from(JSON.stringify({ user: "a", at: arrivalMs })), "a", arrivalMs);
    }
    await stack.ingest({}, batchSize);
    await stack.run(MINUTE);
    expect(await watermarkOf(stack)).toBe(START + 55 * SECOND);
  });

  it("is not held back by shards that never had a record", async () => {
    const stack = deploy(visitCounts(), { shards: 4 });
    stack.put(visit("a", 0), { shard: 2 });
    await runWithIngestOn(stack, [2], 45 * SECOND, () => visitNow(stack, "busy", { shard: 2 }));
    expect(results(stack)).toEqual([["a", 0, 30, 1]]);
  });

  it("crosses a day's empty stretch of a shard over several ticks", async () => {
    const stack = deploy(visitCounts(), { shards: 2 });
    stack.clock.advance(23 * HOUR);
    visitNow(stack, "a", { shard: 0 });
    await stack.run(MINUTE);
    expect(await stack.status()).toMatchObject({ heldBy: { why: "checking" }, openWindows: 1 });
    await stack.run(5 * MINUTE);
    expect(results(stack)).toEqual([["a", 82_800, 82_830, 1]]);
  });

  it("does not make an old file late, however long the deployment has waited for it", async () => {
    const stack = deploy();
    await stack.run(10 * MINUTE);
    stack.put(visit("a", -1_000_000));
    await stack.run(15 * SECOND);
    stack.put(visit("a", -999_980));
    await stack.run(MINUTE);
    expect([results(stack), reasons(stack)]).toEqual([[["a", -1_000_000, -999_950, 2]], []]);
  });

  it("leaves the window open with idleAfter: false, until a record moves the watermark", async () => {
    const stack = deploy(visitCounts({ watermark: boundedDelay("5s", { idleAfter: false }) }));
    stack.put(visit("a", 0));
    await stack.run(10 * MINUTE);
    expect(results(stack)).toEqual([]);
    visitNow(stack, "b");
    await stack.run(5 * SECOND);
    expect(results(stack)).toEqual([["a", 0, 30, 1]]);
  });
});

describe("waiting input holds the watermark", () => {
  /** Shard 0 stays busy while a visit of "a" waits on shard 1. */
  async function expectHeld(stack, why, shard = "shardId-000000000001") {
    const served = stack
      .stream()
      .shards()
      .map(({ id }) => id)
      .filter((id) => id !== shard);
    await runWithIngestOn(stack, served, 5 * MINUTE, () => visitNow(stack, "busy", { shard: served.at(-1) }));
    expect(await stack.status()).toMatchObject({ heldBy: { why, shard } });
    expect(await watermarkOf(stack)).toBeLessThanOrEqual(START + 10 * SECOND);
    expect(results(stack)).toEqual([]);
    expect(stack.metric("WatermarkStall").at(-1)).toBeGreaterThan(280);
  }

  async function expectWhole(stack) {
    await stack.run(20 * SECOND);
    expect([results(stack), reasons(stack)]).toEqual([[["a", 0, 40, 2]], []]);
    expect(stack.metric("WatermarkStall").at(-1)).toBe(0);
  }

  async function withOneVisitWaiting(shards = 2) {
    const stack = deploy(visitCounts(), { shards });
    for (let shard = 0; shard < shards; shard++) stack.put(visit(shard ? "a" : "busy", 0), { shard });
    if (shards === 1) stack.put(visit("a", 0));
    await stack.run(10 * SECOND);
    stack.put(visit("a", 10), { shard: shards - 1 });
    return stack;
  }

  it("on a backlogged shard", async () => {
    const stack = await withOneVisitWaiting();
    await expectHeld(stack, "backlog");
    await expectWhole(stack);
  });

  it("on a shard whose batch fails", async () => {
    const stack = await withOneVisitWaiting();
    const mend = breakPort(stack.ports.table, "put", ({ sk }) => sk === "head");
    await expect(stack.ingest({ shard: 1 })).rejects.toThrow("out of order");
    mend();
    await expectHeld(stack, "backlog");
    await expectWhole(stack);
  });

  it("on a shard that the timer cannot read", async () => {
    const stack = await withOneVisitWaiting();
    const mend = breakPort(stack.stream(), "iterator");
    await expectHeld(stack, "unreadable");
    mend();
    await expectWhole(stack);
  });

  it("on a parent that is behind after a split, while its children run", async () => {
    const stack = await withOneVisitWaiting(1);
    stack.stream().split(0);
    await expectHeld(stack, "backlog", "shardId-000000000000");
    await expectWhole(stack);
  });

  it("on a parent that is behind after a merge", async () => {
    const stack = await withOneVisitWaiting();
    stack.stream().merge(0, 1);
    await expectHeld(stack, "backlog");
    await expectWhole(stack);
  });

  it("on one input of a join, though a quiet input does not", async () => {
    const side = (name) =>
      source({ name, time: (e) => e.at, watermark: boundedDelay("5s") }).keyBy((element) => element.user);
    const pipeline = join(side("left"), side("right"), fixed("10s"), { type: "left" });
    const stack = deploy(pipeline.map(({ value }) => value.map(({ right }) => right !== null)));
    stack.put(visit("alone", 0), { input: "left" });
    await stack.run(MINUTE);
    expect(results(stack)).toEqual([["alone", 0, 10, [false]]]);

    for (const input of ["left", "right"]) stack.put(visit("paired", 60), { input });
    await stack.ingest({ input: "left" });
    await runWithIngestOn(stack, [], 5 * MINUTE);
    expect(await stack.status()).toMatchObject({ heldBy: { why: "backlog", input: "right" } });
    await stack.run(20 * SECOND);
    expect([results(stack).slice(1), reasons(stack)]).toEqual([[["paired", 60, 70, [true]]], []]);
  });
});

describe("an outage", () => {
  it("of the output stream loses nothing, and the timer sends what was left", async () => {
    const stack = deploy();
    const mend = breakPort(stack.ports.output, "put");
    stack.put(visit("a", 0));
    await stack.run(5 * MINUTE);
    expect(await stack.status()).toMatchObject({ unsent: 1 });
    expect(stack.metric("OutboxAge").at(-1)).toBeGreaterThan(250);
    mend();
    await stack.run(5 * SECOND);
    expect(results(stack)).toEqual([["a", 0, 30, 1]]);
    expect(stack.metric("OutboxAge").at(-1)).toBe(0);
  });
});
