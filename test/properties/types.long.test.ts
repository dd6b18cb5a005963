import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { typeErrors } from "../docs/type-errors.js";

it("infers types from the source to the pane's value, and refuses what does not fit", () => {
  const errors = typeErrors({
    "typed-pipelines.ts": readFileSync(new URL("typed-pipelines.ts", import.meta.url), "utf8"),
    "control.ts": 'import { count } from "panewise"; export const wrong: string = count();',
  });
  expect(errors).toEqual([expect.stringMatching(/control\.ts.*not assignable to type 'string'/)]);
});
