import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { readOpenWindows, readResults } from "../../client/reader/index.js";
import { serve } from "../../local/stack/server.js";
import { jsonLines, step, until } from "../processes.js";
import { type Deployed, panewise } from "./deployed.js";

const GROUP = "/shop/web";
const MINUTES = ["2026-01-05T09:00:00.000Z", "2026-01-05T09:01:00.000Z"];

/** A record as CloudWatch Logs puts it. Each line is seconds after the first minute, and a message. */
function envelope(messageType: string, lines: readonly (readonly [number, string])[]): Uint8Array {
  const logEvents = lines.map(([second, message]) => ({
    id: String(second),
    timestamp: Date.parse(MINUTES[0]) + second * 1000,
    message,
  }));
  const names = { owner: "000000000000", logGroup: GROUP, logStream: "web-1", subscriptionFilters: ["ToErrors"] };
  return gzipSync(JSON.stringify({ messageType, ...names, logEvents }));
}

/** Deploys examples/log-errors, with a webhook on this machine. */
export async function checkResults(stack: Deployed): Promise<void> {
  const alerts = new Map<unknown, string>();
  const webhook = await serve(0, ({ headers, body }) => {
    alerts.set(headers["idempotency-key"], JSON.parse(body.toString()).text);
    return { status: 200 };
  });
  const app = ["--app", "node --import tsx examples/log-errors/app.ts"];
  const counts = (windows: readonly { window: { start: string } | null; value: unknown }[]): unknown[] =>
    windows.map(({ window, value }) => [window?.start, value]);
  const expected = [
    [MINUTES[0], 2],
    [MINUTES[1], 3],
  ];

  try {
    await step("log-errors: cdk deploy", async () => {
      const { status, stderr } = await stack.tryDeploy(
        ...app,
        "-c",
        `logGroup=${GROUP}`,
        "-c",
        `webhook=${webhook.url}`,
      );
      assert.equal(status, 0, stderr);
    });

    await step("log-errors: open windows show each minute's errors so far", async () => {
      const seconds = [10, 20, 61, 62, 119];
      const lines = envelope("DATA_MESSAGE", [
        [5, "INFO paid"],
        ...seconds.map((second) => [second, "ERROR"] as const),
      ]);
      const [input] = (await stack.ports()).inputs.values();
      // One by one, to keep their order. The last is a repeat.
      for (const data of [envelope("CONTROL_MESSAGE", [[0, "ERROR is only a health check"]]), lines, lines]) {
        assert.deepEqual(await input.put([{ partitionKey: "web-1", data }]), { failed: [] });
      }
      await stack.untilStatus("the lines to be counted", ({ openWindows }) => openWindows === 2);
      assert.deepEqual(counts(await readOpenWindows(stack.name, GROUP)), expected);
    });

    await step("log-errors: the table holds each minute, and the handler alerts for the bad one", async () => {
      await stack.drain();
      await until("two results", async () => (await readResults(stack.name, GROUP)).length >= 2);
      await until("an alert", async () => alerts.size > 0);
      const results = await readResults(stack.name, GROUP);
      assert.deepEqual(counts(results), expected);
      assert.deepEqual(jsonLines((await panewise(["results", stack.name, GROUP])).stdout), await stack.panes());
      assert.deepEqual([...alerts], [[results[1].id, `${GROUP} logged 3 errors in the minute from ${MINUTES[1]}`]]);
      assert.deepEqual((await stack.status()).rejects, {});
    });
  } finally {
    await webhook.close();
  }
}
