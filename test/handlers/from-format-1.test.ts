import { boundedDelay, count, fields, fixed, sliding, source, sum } from "panewise";
import { expect, it } from "vitest";
import { comparable, finish, readFixture, restoreCase } from "../../scripts/faults/fixture.js";
import { isRising } from "./changes.js";
import { stored } from "./support.js";

const fixture = readFixture(1);
const restored = (name) => restoreCase(name, fixture[name]);

/** The first stage of the case "stages". */
const slidingCounts = () =>
  source({ time: (e) => e.at, watermark: boundedDelay("5s"), dedupe: { by: (e) => e.n, within: "1m" } })
    .keyBy((e) => e.user)
    .window(sliding("60s", "10s"))
    .aggregate(count());

it("is left as it is until its release can no longer come back", async () => {
  const stack = await restored("sessions");
  const before = stored(stack);
  stack.restart(undefined, {}, { version: "new" });
  await stack.handlers("timer").check();
  await expect(stack.ingest()).rejects.toThrow("input waits");
  await expect(stack.tick()).rejects.toThrow("input waits");
  expect(stored(stack)).toEqual(before);

  await stack.handlers("timer").settle();
  await finish(stack);
  expect(comparable(stack.panes())).toEqual(fixture.sessions.panes);
});

it("takes other parts in the same deployment, with panes on their way between its stages", async () => {
  const stack = await restored("stages");
  const parts = fields({ added: count(), sum: sum(({ value }) => value) });
  stack.restart(slidingCounts().window(fixed("40s")).aggregate(parts));
  await finish(stack);
  const panes = stack.panes();
  expect(panes.map(({ value }) => value.sum)).toEqual(fixture.stages.panes.map(({ value }) => value.sum));
  // What was in an outbox keeps its old form. The first window after it was open, and the last had not begun.
  const marks = panes.filter(({ value }) => "added" in value).map(({ partial }) => partial ?? false);
  expect([marks[0], marks.at(-1)]).toEqual([true, false]);
});

it("gives up its last stage", async () => {
  const stack = await restored("stages");
  stack.restart(slidingCounts());
  await finish(stack);
  expect(stack.panes().filter(({ key }) => key === "new")).toHaveLength(6);
  expect(await stack.status()).toMatchObject({ drained: true, stages: [{ stage: 1 }] });
});

it("is rebuilt, after its unsent panes have gone out", async () => {
  const [plain, stack] = [await restored("sessions"), await restored("sessions")];
  await plain.tick();
  expect(plain.panes().length).toBeGreaterThan(stack.panes().length);
  stack.restart(undefined, {}, { rebuild: { label: "new", resend: false } });
  await finish(stack);
  const earlier = stack.panes().filter(({ rebuild }) => !rebuild);
  expect(earlier).toEqual(expect.arrayContaining(plain.panes()));
  expect(isRising(stack.panes())).toBe(true);
  expect(stack.panes().at(-1).rebuild).toBe("new");
});
