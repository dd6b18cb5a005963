import { expect, it } from "vitest";
import { failureOf, STAGED } from "../../scripts/faults/staged/index.js";

// `npm run test:rules` shows that each of these fails without its rule.

const firstOfEachRun = STAGED.filter(({ run }, index) => run !== STAGED[index - 1]?.run);

it.each(firstOfEachRun.map(({ name }) => name))("%s", async (name) => {
  expect(await failureOf(name)).toBeUndefined();
});
