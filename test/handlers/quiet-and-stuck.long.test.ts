import { describe, expect, it } from "vitest";
import { deploy, MINUTE, reasons, results, SECOND, START, visit, visitCounts, visitNow } from "./support.js";

describe("an outage", () => {
  async function anHourOfVisits(isDown) {
    const stack = deploy(visitCounts(), { shards: 3 });
    for (let step = 0; step < 744; step++) {
      stack.clock.set(Math.max(stack.clock.now(), START + step * 5 * SECOND));
      for (const user of [step % 5, 5 + (step % 11)]) {
        stack.put(visit(`user ${user}`, step * 5 - (step % 4)), { shard: (step + user) % 3 });
      }
      if (step < 24 || !isDown) await stack.ingest();
      await stack.tick();
    }
    // One shard races ahead of the others, with the timer running between its batches.
    for (const shard of [2, 0, 1]) {
      for (let event = stack.event({ shard }, 40); event.Records.length > 0; event = stack.event({ shard }, 40)) {
        await stack.deliver(event, { shard });
        await stack.tick(5 * SECOND);
      }
    }
    await stack.run(MINUTE);
    return stack;
  }

  it("of an hour gives the live run's answer, with nothing late", async () => {
    const [live, caughtUp] = [await anHourOfVisits(false), await anHourOfVisits(true)];
    expect(results(live).reduce((visits, [, , , value]) => visits + value, 0)).toBe(2 * 744);
    expect(results(caughtUp)).toEqual(results(live));
    expect([reasons(live), reasons(caughtUp)]).toEqual([[], []]);
  });

  it("longer than the stream's retention raises the alarm, and mere silence does not", async () => {
    const [silent, down] = [deploy(), deploy()];
    for (const stack of [silent, down]) {
      stack.put(visit("a", 0));
      await stack.run(MINUTE);
      if (stack === down) visitNow(stack, "lost");
      for (let ticks = 0; ticks < 26 * 15; ticks++) await stack.tick(4 * MINUTE);
    }
    expect(silent.metric("InputExpired")).toEqual([]);
    expect(down.metric("InputExpired")).toContain(1);
  });
});
