import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { jsonLines, ROOT, step } from "../processes.js";
import { standing } from "./answers.js";
import { type Deployed, panewise } from "./deployed.js";
import { checkPageDuring } from "./page.js";

/** The examples of several stages, and the sample for each of their inputs. */
export const STAGED_EXAMPLES: Record<string, Record<string, string>> = {
  "session-histogram": { input: "late-visits" },
  "most-active-key": { input: "busy-visits" },
  "ad-clicks": { impressions: "ad-impressions", clicks: "ad-clicks" },
};

export async function checkStages(stack: Deployed, example: string): Promise<void> {
  await step(`${example}: cdk deploy`, () => stack.deploy());
  const feed = (): Promise<void> => checkPanes(stack, example);
  await (example === "session-histogram" ? checkPageDuring(stack, feed) : feed());
}

async function checkPanes(stack: Deployed, example: string): Promise<void> {
  const files = Object.entries(STAGED_EXAMPLES[example]).map(([input, sample]) => ({
    input,
    file: join(ROOT, "examples/data", `${sample}.jsonl`),
  }));

  await step(`${example}: the panes, with retractions applied, are those of panewise run`, async () => {
    if (files.length === 1) {
      await panewise(["push", stack.name, files[0].file]);
    } else {
      // In the order of their times: a quiet input holds nothing back, so one whole file would make the next late.
      const records = files.flatMap(({ input, file }) =>
        jsonLines<{ at: string }>(readFileSync(file, "utf8")).map((record) => ({ input, record })),
      );
      records.sort((a, b) => Date.parse(a.record.at) - Date.parse(b.record.at));
      for (const { input, record } of records) await stack.push([record], "--input", input);
    }
    await stack.drain();

    const inputs = files.flatMap(({ input, file }) => ["--input", `${input}=${file}`]);
    const expected = standing(jsonLines((await panewise(["run", `examples/${example}.ts`, ...inputs])).stdout));
    assert(expected.length > 0);
    assert.deepEqual(standing(await stack.panes()), expected);
    assert.deepEqual((await stack.status()).rejects, {});
  });
}
