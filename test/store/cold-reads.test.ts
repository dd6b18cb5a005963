import { collect, distinctCount, sliding } from "panewise";
import { expect, it } from "vitest";
import { counts, lines, visits } from "../handlers/changes.js";
import { deploy, users, visit } from "../handlers/support.js";

it("a cold function marks a new window that overlaps an old one which has fired since the change of size", async () => {
  const stack = deploy(counts());
  await stack.run(125_000);
  await visits(stack, ["a"], 20);
  stack.restart(counts(undefined, "2m"));
  await stack.run(60_000);
  expect(lines(stack)).toEqual(['a 120-180 {"n":1}']);

  stack.restart();
  await visits(stack, ["a", "b"], 5);
  await stack.drain();
  expect(lines(stack).slice(1).sort()).toEqual(['a 120-240 {"n":1} partial', 'b 120-240 {"n":1}']);
});

const range = (count) => Array.from({ length: count }, (_, n) => n);

it("a slice whose sealed parts shrink when a window reads them can still be read by a cold function", async () => {
  const pages = distinctCount((visit) => visit.page, { exact: true });
  const stack = deploy(users().window(sliding("30s", "10s")).aggregate(pages));
  for (const _ of range(3)) {
    for (const n of range(40)) stack.put(visit("a", 1, { page: `${n}`.padEnd(1000) }));
    await stack.ingest();
  }
  for (const _ of range(5)) {
    stack.restart();
    await stack.run(10_000);
  }
  expect(stack.panes().map(({ value }) => value)).toEqual([40, 40, 40]);
});

it("a change of size that ends a slice also removes its sealed parts", async () => {
  const pages = (size) =>
    users()
      .window(sliding(size, "10s"))
      .aggregate(collect((visit) => visit.page));
  const stack = deploy(pages("60s"));
  stack.put(visit("a", 1, { page: "x".repeat(5000) }));
  await stack.run(45_000);
  stack.restart(pages("20s"));
  await stack.drain();
  expect(await stack.status()).toMatchObject({ openWindows: 0, storedBytes: 0 });
});
