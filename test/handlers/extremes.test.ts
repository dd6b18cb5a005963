import { sessions } from "panewise";
import { expect, it } from "vitest";
import { Dice } from "../../scripts/faults/dice.js";
import { deploy, reasons, results, users, visit, visitedPages } from "./support.js";

const storedAside = (stack, { key }) => JSON.parse(Buffer.from(stack.ports.objects.stored.get(key)).toString());

it("puts a pane over 1 MiB in S3, and the panes after it follow", async () => {
  const stack = deploy(visitedPages(), { settings: { groups: 1 } });
  const large = [1, 2, 3].map((seed) => new Dice(seed).noise(500_000));
  for (const [seconds, page] of large.entries()) stack.put(visit("a", seconds - 100, { page }));
  stack.put(visit("a", -50, { page: "small" }));
  await stack.drain();
  const [pointer, next] = stack.panes();
  expect(pointer).toMatchObject({ key: "a", value: null, valueAt: { bucket: "memory" } });
  const { valueAt, ...rest } = pointer;
  expect(storedAside(stack, valueAt)).toEqual({ ...rest, value: large });
  expect(next.value).toEqual(["small"]);
});

it("puts a reject too large for SQS in S3", async () => {
  const stack = deploy();
  const record = new Dice(1).noise(900_000);
  stack.put(record);
  await stack.drain();
  const [pointer] = stack.rejects();
  expect(pointer).toMatchObject({ reason: "unreadable", record: null });
  expect(storedAside(stack, pointer.recordAt).record).toBe(record);
});

it("keeps awkward keys apart, and gives each back as it came", async () => {
  const keys = [
    "",
    "__proto__",
    "constructor",
    "k".repeat(5000),
    `${"k".repeat(5000)}!`,
    "\ud800",
    "\ud801",
    7,
    "7",
    true,
  ];
  const stack = deploy();
  for (const [index, key] of keys.entries()) {
    for (let times = 0; times <= index; times++) stack.put(visit(key, 0));
    await stack.ingest();
    stack.restart();
  }
  await stack.drain();
  const byCount = stack.panes().sort((a, b) => a.value - b.value);
  expect(byCount.map(({ key, value }) => [key, value])).toEqual(keys.map((key, index) => [key, index + 1]));
});

it("refuses a key over 10,000 characters, and nothing else", async () => {
  const stack = deploy();
  for (const length of [10_001, 10_000]) stack.put(visit("k".repeat(length), 0));
  await stack.drain();
  expect(stack.rejects()).toMatchObject([{ message: expect.stringContaining("longer than 10000 characters") }]);
  expect(stack.panes().map(({ key }) => key.length)).toEqual([10_000]);
});

it("turns a result that throws into a reject, which blocks no other pane", async () => {
  const fussy = {
    create: () => 0,
    add: (total) => total + 1,
    merge: (left, right) => left + right,
    result(total) {
      if (total === 2) throw new Error("not two");
      return total;
    },
  };
  const stack = deploy(users().window(sessions("30s")).aggregate(fussy), { settings: { groups: 1 } });
  for (const user of ["a", "a", "b"]) stack.put(visit(user, 0));
  await stack.drain();
  expect([results(stack), reasons(stack)]).toEqual([[["b", 0, 30, 1]], ["user-code"]]);
});
