import { boundedDelay, count, fixed } from "panewise";
import { describe, expect, it } from "vitest";
import { deploy, HOUR, MINUTE, reasons, results, SECOND, START, users, visit, visitNow } from "./support.js";

const byMinute = (watermark, options = {}) =>
  deploy(users({ watermark }).window(fixed("1m")).aggregate(count()), { settings: { groups: 1 }, ...options });
const total = (stack, key = "a") =>
  results(stack).reduce((sum, [own, , , value]) => sum + (own === key ? value : 0), 0);

/** A producer with an event every `everySeconds`, which it puts on shard 0 every `flushSeconds`. */
async function buffer(stack, { flushSeconds, everySeconds = 1, shiftSeconds = 0, meanwhile = () => {} }) {
  let sent = 0;
  for (let seconds = 5; seconds <= 3 * flushSeconds; seconds += 5) {
    await stack.run(5 * SECOND);
    meanwhile();
    if (seconds % flushSeconds !== 0) continue;
    for (; sent * everySeconds < seconds; sent++)
      stack.put(visit("a", sent * everySeconds + shiftSeconds), { shard: 0 });
  }
  await stack.ingest();
  return sent;
}

describe("a producer that buffers", () => {
  it.each([
    ["every minute", { flushSeconds: 60 }],
    ["across the ends of windows", { flushSeconds: 90 }],
    ["every five minutes", { flushSeconds: 300, everySeconds: 7 }],
    ["a few events", { flushSeconds: 150, everySeconds: 40 }],
    ["last year's events", { flushSeconds: 90, shiftSeconds: -365 * 86_400 }],
  ])("loses nothing from its first flush, and its last window closes within minutes: %s", async (_, producer) => {
    const stack = byMinute();
    const sent = await buffer(stack, producer);
    await stack.run(7.5 * MINUTE);
    expect([total(stack), reasons(stack)]).toEqual([sent, []]);
  });

  it("is waited for while another shard is busy, without counting as a stall", async () => {
    const stack = byMinute(undefined, { shards: 2 });
    const meanwhile = () => stack.clock.now() > START + 90 * SECOND && visitNow(stack, "busy", { shard: 1 });
    const sent = await buffer(stack, { flushSeconds: 90, meanwhile });
    expect(Math.max(...stack.metric("WatermarkStall"))).toBeLessThanOrEqual(10);
    await stack.drain();
    expect([total(stack), reasons(stack)]).toEqual([sent, []]);
  });

  it("loses nothing of last year's events when each shard gets only a part of a flush", async () => {
    const stack = byMinute(undefined, { shards: 4 });
    for (const from of [0, 240]) {
      await stack.run(4 * MINUTE);
      for (let seconds = 0; seconds < 240; seconds++)
        stack.put(visit("a", from + seconds - 365 * 86_400), { shard: Math.floor(seconds / 60) });
    }
    await stack.drain();
    expect([total(stack), reasons(stack)]).toEqual([480, []]);
  });

  it("loses nothing when it comes back after a long silence", async () => {
    const stack = byMinute();
    for (const from of [0, 1830]) {
      stack.clock.set(START + (from + 90) * SECOND);
      await stack.tick();
      for (let seconds = 0; seconds < 90; seconds++) stack.put(visit("a", from + seconds));
      await stack.run(20 * SECOND);
    }
    await stack.drain();
    expect([total(stack), reasons(stack)]).toEqual([180, []]);
  });

  it("is not waited for past an idleAfter that was given, and its rejects say why", async () => {
    const stack = byMinute(boundedDelay("10s", { idleAfter: "10s" }));
    await buffer(stack, { flushSeconds: 90 });
    stack.put(visit("straggler", 0));
    await stack.ingest();
    const isExplained = ({ message }) => /was idle.*set idleAfter/.test(message);
    const [straggler, ...flushed] = stack.rejects().reverse();
    expect([flushed.length, flushed.every(isExplained), isExplained(straggler)]).toEqual([90, true, false]);
  });
});

it.each([
  ["on its own", () => {}],
  ["just after an old file", (stack) => [-90_000, -80_000].map((seconds) => stack.put(visit("old", seconds)))],
  ["long after a flush", (stack) => stack.put(visit("old", -200)) && stack.clock.advance(HOUR)],
])("closes a lone fresh record's window within 15 s of its end, %s", async (_, before) => {
  const stack = byMinute();
  before(stack);
  visitNow(stack, "a");
  await stack.run(75 * SECOND);
  expect(total(stack)).toBe(1);
});

it("closes an old file's last window within minutes", async () => {
  const stack = byMinute();
  for (let hours = -100; hours < -90; hours++) stack.put(visit("a", hours * 3600));
  await stack.run(7.5 * MINUTE);
  expect(total(stack)).toBe(10);
});

it("is not held by a record that Lambda discards as too large, but is by one behind it", async () => {
  const stack = byMinute();
  stack.put(visit("a", 0));
  await stack.ingest();
  const discard = () => Object.assign(stack.put("huge"), { data: new Uint8Array(5 * 1024 * 1024) });
  discard();
  for (let ticks = 0; ticks < 15; ticks++) await stack.tick(5 * SECOND);
  expect(total(stack)).toBe(1);
  discard();
  visitNow(stack, "waiting");
  await stack.tick(MINUTE);
  expect(await stack.status()).toMatchObject({ heldBy: { why: "backlog" } });
});
