import assert from "node:assert/strict";
import { GetQueueAttributesCommand } from "@aws-sdk/client-sqs";
import type { View } from "../../cli/page/view.js";
import { PAGE_PATH } from "../../client/discovery.js";
import { locate } from "../../client/locate.js";
import { sqsClient } from "../../lambda/aws/sqs-queue.js";
import { startServing } from "../page/served.js";
import { ROOT, step, until } from "../processes.js";
import { COMMAND, type Deployed } from "./deployed.js";

const BAD_RECORD = "{not json";

async function untilView(url: string, what: string, isMet: (view: View) => boolean): Promise<View> {
  const read = async (): Promise<View> => (await fetch(`${url}${PAGE_PATH}view`)).json() as Promise<View>;
  await until(`the page to show ${what}`, async () => isMet(await read())).catch(async (cause) => {
    throw new Error(`the last view was ${JSON.stringify(await read())}`, { cause });
  });
  return read();
}

async function queueLengths(stack: Deployed): Promise<{ waiting: number; hidden: number }> {
  const { deployment, clientConfig } = await locate(stack.name);
  const { Attributes } = await sqsClient(clientConfig).send(
    new GetQueueAttributesCommand({ QueueUrl: deployment.rejectsUrl, AttributeNames: ["All"] }),
  );
  return {
    waiting: Number(Attributes?.ApproximateNumberOfMessages),
    hidden: Number(Attributes?.ApproximateNumberOfMessagesNotVisible),
  };
}

/** Has `panewise ui` look on while `feed` gives the deployed session-histogram its records. */
export async function checkPageDuring(stack: Deployed, feed: () => Promise<void>): Promise<void> {
  const ui = await startServing(process.execPath, [...COMMAND, "ui", stack.name, "--port", "0"], ROOT);
  try {
    // It shows panes only from its first read, which comes before its first overview.
    await untilView(ui.url, "the state", ({ overview }) => overview !== undefined);
    await feed();

    await step("session-histogram: panewise ui shows the stages, the panes and a reject", async () => {
      const [input] = (await stack.ports()).inputs.values();
      assert.deepEqual(await input.put([{ partitionKey: "a", data: Buffer.from(BAD_RECORD) }]), { failed: [] });
      const sent = new Map((await stack.panes()).map(({ id, value }) => [id, JSON.stringify(value)]));
      const { overview, panes, rejects, troubles } = await untilView(
        ui.url,
        "every pane, the end of the input and the reject",
        (view) => view.panes.length >= sent.size && view.overview?.watermark === "end" && view.rejects.length > 0,
      );
      assert.deepEqual(
        overview?.nodes.map(({ title, detail, from }) => [detail ?? title, ...from]),
        [["input"], ["sessions · count", "source input"], ["fixed · count", "stage 1"], ["panes", "stage 2"]],
      );
      assert.deepEqual(new Map(panes.map(({ id, value }) => [id, value])), sent);
      assert.deepEqual(
        rejects.map(({ reason, record }) => [reason, record]),
        [["unreadable", BAD_RECORD]],
      );
      assert.deepEqual(troubles, []);
    });

    await step("session-histogram: looking has removed and hidden nothing in the queue", async () => {
      assert.deepEqual(await queueLengths(stack), { waiting: 1, hidden: 0 });
      assert.deepEqual(
        (await stack.rejects()).map(({ record }) => record),
        [BAD_RECORD],
      );
    });
  } finally {
    await ui.stop();
  }
}
