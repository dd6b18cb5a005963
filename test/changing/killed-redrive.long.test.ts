import { fixed, source, sum } from "panewise";
import { readPanes } from "panewise/reader";
import { expect, it, onTestFinished, vi } from "vitest";
import { requestDrain } from "../../client/drain.js";
import { countRejects } from "../../client/redrive.js";
import { readStatus } from "../../client/status.js";
import { startStack } from "../../local/stack/embedded-stack.js";
import { FUNCTION_NAMES } from "../../local/stack/function-service.js";
import { panewise, start } from "../cli/command.js";

/** More than one call of the function takes. */
const RECORDS = 600;
const GUESTS = 30;
const PATIENCE = { timeout: 90_000, interval: 250 };

it("counts each record once though the command is killed between a commit and its deletions", async () => {
  let isMended = false;
  // Each of a guest's records is one bit of the sum, so a lost record cannot hide a doubled one.
  const pipeline = source({ time: (e) => e.at })
    .keyBy((e) => (isMended ? e.guest : undefined))
    .window(fixed("1h"))
    .aggregate(sum((e) => 2 ** e.bit));
  const stop = new AbortController();
  const stack = await startStack(pipeline, 1, 0, () => {});
  const running = stack.run(stop.signal);
  onTestFinished(async () => {
    stop.abort();
    await running;
    await stack.stop();
  });

  const [input] = stack.ports.inputs.values();
  for (let guest = 0; guest < GUESTS; guest++) {
    const records = Array.from({ length: RECORDS / GUESTS }, (_, bit) => ({ at: "2026-01-05T09:10:00Z", guest, bit }));
    await input.put(records.map((record) => ({ partitionKey: "a", data: Buffer.from(JSON.stringify(record)) })));
  }
  await vi.waitFor(async () => expect((await countRejects(stack)).shown).toBe(RECORDS), PATIENCE);
  isMended = true;

  const killed = start(["redrive", stack.url, "--yes"]);
  const callSizes = [];
  stack.functions.set(FUNCTION_NAMES.timer, async (request) => {
    const replies = await stack.timer(request);
    if (callSizes.push(replies.length) === 2) {
      killed.child.kill("SIGKILL");
      await killed.ended;
    }
    return replies;
  });
  expect(await killed.ended).toMatchObject({ signal: "SIGKILL", stdout: "" });
  const { shown, hidden } = await countRejects(stack);
  const left = RECORDS - callSizes[0];
  expect(shown + hidden).toBe(left);

  const again = await panewise(["redrive", stack.url, "--yes"]);
  expect(again).toMatchObject({
    code: 0,
    stdout: `${left} counted, 0 rejected again, 0 left because they are late.\n`,
  });
  expect(await countRejects(stack)).toEqual({ shown: 0, hidden: 0 });

  await requestDrain(stack.ports.table);
  await vi.waitFor(async () => expect((await readStatus(stack.ports.table, Date.now())).drained).toBe(true), PATIENCE);
  const sums = [];
  for await (const { value } of readPanes(stack.url, { follow: false })) sums.push(value);
  expect(sums).toEqual(Array(GUESTS).fill(2 ** (RECORDS / GUESTS) - 1));
});
