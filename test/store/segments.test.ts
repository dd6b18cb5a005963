import { count, fixed } from "panewise";
import { describe, expect, it } from "vitest";
import { Meter } from "../../local/cost/meter.js";
import { MemoryDisk } from "../../local/memory/disk.js";
import { deploy, HOUR, MINUTE, SECOND, users, visit, visitCounts } from "../handlers/support.js";
import { groupsOf, longSessions, storedSegments, tally, visitAll } from "./support.js";

it.each([
  [3, "s3", { table: 0, s3: 0 }],
  [60, "s3", { table: 1, s3: 0 }],
  [600, "s3", { table: 0, s3: 1 }],
  [600, "dynamodb", { table: 1, s3: 0 }],
])("puts %i rows where they are cheapest, given largeSegments %s", async (rows, largeSegments, places) => {
  const stack = deploy(visitCounts(), { settings: { largeSegments } });
  await visitAll(stack, 0, rows);
  expect(storedSegments(stack)).toEqual(places);
});

it("does not let a cold function fire again what a segment with no live row has removed", async () => {
  const stack = deploy(users().window(fixed("1m")).aggregate(count()));
  stack.put(visit("stays", 3600));
  for (let user = 0; user < 400; user++) stack.put(visit(`user ${user}`, 0));
  await stack.ingest();
  for (const _ of [1, 2, 3]) {
    await stack.run(MINUTE);
    stack.restart();
  }
  await stack.drain();
  expect(tally(stack)).toEqual({ 1: 401 });
});

it("files a window again when a deployment makes it expire later", async () => {
  const lateBy = (allowedLateness) => users().window(fixed("10s"), { allowedLateness }).aggregate(count());
  const stack = deploy(lateBy("1m"));
  stack.put(visit("a", 0));
  await stack.run(40 * SECOND);
  stack.restart(lateBy("1h"));
  await stack.run(2 * MINUTE);
  expect((await groupsOf(stack))[0].head.wakeMs).toBe(visit("a", 10).at + HOUR);
  stack.put(visit("a", 1));
  await stack.drain();
  expect(stack.panes().map(({ timing }) => timing)).toEqual(["ON_TIME", "LATE"]);
});

describe("state that does not fit a function's memory", () => {
  async function extendAll(disk, spoil = () => {}) {
    const meter = new Meter();
    const wrap = (ports) => meter.wrap({ ...ports, disk });
    const stack = deploy(longSessions(), { settings: { memoryMb: 2 }, wrap });
    for (let batch = 0; batch < 4; batch++) await visitAll(stack, 500 * batch, 500);
    spoil(stack);
    const getsBefore = meter.usage.s3Gets;
    await visitAll(stack, 0, 500);
    const gets = meter.usage.s3Gets - getsBefore;
    await stack.drain();
    expect(tally(stack)).toEqual({ 1: 1500, 2: 500 });
    return gets;
  }
  const flip = (bytes) => bytes.fill(7, bytes.length - 3000, bytes.length - 2990);

  it("is read from the disk", async () => {
    expect(await extendAll(new MemoryDisk())).toBe(0);
  });

  it("is read from S3 if the disk is full", async () => {
    const write = () => {
      throw new Error("ENOSPC");
    };
    expect(await extendAll(Object.assign(new MemoryDisk(), { write }))).toBeGreaterThan(0);
  });

  it("is read from S3 if a block on the disk is damaged", async () => {
    const disk = new MemoryDisk();
    expect(await extendAll(disk, () => disk.files.forEach(flip))).toBeGreaterThan(0);
  });

  it("stops the work if a block in S3 is damaged", async () => {
    const spoil = ({ ports }) => ports.objects.stored.forEach(flip);
    await expect(extendAll(undefined, spoil)).rejects.toMatchObject({ name: "CorruptStateError" });
  });
});

it("goes on when not even the indexes fit", async () => {
  const stack = deploy(longSessions(), { settings: { memoryMb: 0.002, groups: 2 } });
  for (const _ of [1, 2]) await visitAll(stack, 0, 60);
  await stack.tick();
  expect(stack.metric("StateUsed").at(-1)).toBeGreaterThan(100);
  await stack.drain();
  expect(tally(stack)).toEqual({ 2: 60 });
});
