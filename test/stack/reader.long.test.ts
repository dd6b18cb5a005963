import { readPanes } from "panewise/reader";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { positionText } from "../../client/reader/position.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import { startServices } from "../../local/stack/services.js";
import { eventually, resharding } from "./support.js";

let services = null;
let ports = null;
beforeEach(async () => {
  services = await startServices();
  ports = awsPorts(services.deployment, { clientConfig: services.clientConfig });
});
afterEach(() => services.stop());

const pane = (seq, key = "k", more = {}) => ({
  id: `state-0-${seq}`,
  seq,
  key,
  timing: "ON_TIME",
  value: seq,
  ...more,
});
const send = (...panes) =>
  ports.output.put(panes.map((each) => ({ partitionKey: each.key, data: Buffer.from(JSON.stringify(each)) })));

async function readAll(options = {}, into = []) {
  for await (const each of readPanes(services.url, { follow: false, ...options })) into.push(each);
  return into;
}

describe("readPanes", () => {
  test("keeps each key in order through a split and a merge, whether it follows them or comes after", async () => {
    const stop = new AbortController();
    const followed = [];
    const following = readAll({ follow: true, signal: stop.signal }, followed);
    const { split, merge } = resharding(services, "output");
    const sent = Array.from({ length: 3300 }, (_, seq) => pane(seq, `key ${seq % 7}`));
    // The first shard has more than a page, so a reader that did not wait for it would run ahead in its children.
    for (let first = 0; first < sent.length; first += 300) {
      if (first === 2400) await split();
      if (first === 3000) await merge();
      await send(...sent.slice(first, first + 300));
    }
    await eventually(() => expect(followed).toHaveLength(sent.length));
    stop.abort();
    await following;

    const byKey = (panes) => panes.toSorted((a, b) => a.key.localeCompare(b.key));
    expect(byKey(followed)).toEqual(byKey(sent));
    expect(byKey(await readAll())).toEqual(byKey(sent));
  });

  test("drops repeats, but not a pane that was overtaken by another key's", async () => {
    const otherGroup = pane(2, "c", { id: "state-1-2" });
    const otherState = pane(2, "a", { id: "redeployed-0-2" });
    await send(pane(2, "a"), pane(1, "b"), pane(2, "a"), otherGroup, pane(1, "b"), otherState);
    expect(await readAll()).toEqual([pane(2, "a"), pane(1, "b"), otherGroup, otherState]);
  });

  test("fetches a value that went by S3", async () => {
    const whole = pane(1, "k", { value: "x".repeat(1_500_000) });
    await ports.objects.put("panes/1.json", Buffer.from(JSON.stringify(whole)));
    await send(pane(1, "k", { value: null, valueAt: { bucket: ports.objects.bucket, key: "panes/1.json" } }));
    expect(await readAll()).toEqual([whole]);
  });

  test("never passes over an unreadable record in silence", async () => {
    await send({ key: "k" }, pane(1, "k", { valueAt: { bucket: ports.objects.bucket, key: "gone" } }), pane(2));
    await expect(readAll()).rejects.toThrow("a record is not a pane");
    const messages = [];
    expect(await readAll({ onUnreadable: (error) => messages.push(error.message) })).toEqual([pane(2)]);
    expect(messages).toEqual([
      expect.stringContaining("not a pane"),
      "the pane state-0-1 is not at s3://panewise/gone",
    ]);
  });

  test("from the latest, leaves out what was already there", async () => {
    await send(pane(0));
    const reader = readPanes(services.url, { from: "latest" });
    let first = null;
    const reading = reader.next().then(({ value }) => {
      first = value;
    });
    for (let seq = 1; !first; seq++) await send(pane(seq));
    await reading;
    await reader.return();
    expect(first.seq).toBeGreaterThan(0);
  });

  test("goes on from a stored position, through a split, and still drops repeats of what came before", async () => {
    const sent = Array.from({ length: 12 }, (_, seq) => pane(seq, `key ${seq % 5}`));
    await send(...sent.slice(0, 5));
    await resharding(services, "output").split();
    await send(...sent.slice(5), sent[0], sent[6]);
    const read = [];
    const positions = [null];
    for (let isDone = false; !isDone; ) {
      const reader = readPanes(services.url, { after: positions.at(-1), follow: false });
      const { value, done } = await reader.next();
      if (!done) read.push(value);
      positions.push(reader.position);
      isDone = done;
      await reader.return();
    }
    expect(read.toSorted((a, b) => a.seq - b.seq)).toEqual(sent);
    await send(pane(12));
    expect(await readAll({ after: positions.at(-1), from: "latest" })).toEqual([pane(12)]);
  });

  test("a position does not pass a pane that could not be read", async () => {
    await send(pane(1), pane(2, "k", { value: null, valueAt: { bucket: ports.objects.bucket, key: "slow" } }));
    const reader = readPanes(services.url);
    await reader.next();
    await expect(reader.next()).rejects.toThrow("is not at");
    await ports.objects.put("slow", Buffer.from(JSON.stringify(pane(2))));
    expect(await readAll({ after: reader.position })).toEqual([pane(2)]);
  });

  test("says so if a position is not one, is another stream's, or is older than the stream keeps", async () => {
    await send(pane(1));
    const position = { stream: "output", shards: [["gone", { asOfMs: 0 }]], finished: [], seen: [] };
    const after = positionText(position);
    await expect(readAll({ after: "17" })).rejects.toThrow('a position that readPanes gave, got "17"');
    await expect(readAll({ after: positionText({ ...position, stream: "other" }) })).rejects.toThrow("stream other");
    await expect(readAll({ after })).rejects.toThrow("may have expired unread");
    expect(await readAll({ after, onUnreadable() {} })).toEqual([pane(1)]);
  });

  test("refuses a misspelt option", async () => {
    await expect(readAll({ form: "latest" })).rejects.toThrow('got "form"');
    await expect(readAll({ from: "end" })).rejects.toThrow('got "end"');
  });
});
