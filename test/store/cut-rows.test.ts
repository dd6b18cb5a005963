import { expect, it } from "vitest";
import { counts, lines, visits } from "../handlers/changes.js";
import { deploy } from "../handlers/support.js";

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
