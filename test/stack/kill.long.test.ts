import { fork } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { requestDrain } from "../../client/drain.js";
import { EMBEDDED_PACE, followStream } from "../../client/reader/follow-stream.js";
import { readStatus } from "../../client/status.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import { seededRandom } from "../../local/memory/clock.js";
import { pollStream } from "../../local/stack/poller.js";
import { startServices } from "../../local/stack/services.js";
import { GAP_MS } from "./short-sessions.js";
import { compiled, describeSession, resharding, sessionsBySorting, visits } from "./support.js";

const program = compiled("test/stack/handler-process.ts");
const KILLS = { ingest: 7, timer: 5 };

/** Makes containers for one handler. Each process is killed a few writes into its life, until the kills are used up. */
function containers({ deployment, clientConfig }, name, kills) {
  const random = seededRandom(3);
  return () => {
    let child = null;
    let writesLeft = 0;
    return (event) =>
      new Promise((resolve, reject) => {
        if (!child) {
          const started = fork(program, [JSON.stringify({ deployment, clientConfig })], { execArgv: [] });
          onTestFinished(() => void started.kill("SIGKILL"));
          child = started;
          writesLeft = 2 + Math.floor(random() * 14);
        }
        child.removeAllListeners().on("exit", (_code, signal) => {
          child = null;
          reject(new Error(signal));
        });
        child.on("message", (message) => {
          if (child?.killed) return;
          if (message === "done") resolve(undefined);
          else if (message !== "write") reject(new Error(message));
          else if (--writesLeft === 0 && kills[name] < KILLS[name]) {
            kills[name]++;
            child.kill("SIGKILL");
          }
        });
        child.send({ name, event });
      });
  };
}

test("handler processes killed under load, through a split and a merge, give the exact answer", async () => {
  const services = await startServices({ settings: { groups: 4 } });
  const ports = awsPorts(services.deployment, { clientConfig: services.clientConfig });
  const input = ports.inputs.get("input");
  const stop = new AbortController();
  const kills = { ingest: 0, timer: 0 };
  const failures = [];
  const onFailure = (error) => void failures.push(error.message);
  onTestFinished(() => {
    stop.abort();
    return services.stop();
  });

  const container = containers(services, "ingest", kills);
  const polling = pollStream(input, { container, onFailure, follow: true, signal: stop.signal, batchRecords: 100 });
  const timer = containers(services, "timer", kills)();
  const ticking = (async () => {
    while (!(await readStatus(ports.table, Date.now())).drained)
      await timer({})
        .catch(onFailure)
        .then(() => sleep(30));
  })();

  const events = visits(3000);
  const { split, merge } = resharding(services, "input");
  for (let first = 0; first < events.length; first += 100) {
    if (first === 800) await split();
    if (first === 2400) await merge();
    // Not partitioned by visitor, so that every shard writes to every key group.
    const records = events.slice(first, first + 100).map((event, index) => ({
      partitionKey: String(first + index),
      data: Buffer.from(JSON.stringify(event)),
    }));
    expect(await input.put(records)).toEqual({ failed: [] });
    await sleep(25);
  }
  await requestDrain(ports.table);
  await ticking;
  stop.abort();
  await polling;

  const distinctLines = new Set();
  for await (const page of followStream(ports.output, EMBEDDED_PACE, { follow: false })) {
    for (const { data } of page) distinctLines.add(Buffer.from(data).toString());
  }
  const panes = [...distinctLines].map((line) => JSON.parse(line));
  expect(panes.map(describeSession).sort()).toEqual(sessionsBySorting(events, GAP_MS));
  expect(new Set(panes.map((pane) => pane.id)).size).toBe(panes.length);
  expect(services.queues.rejects.bodies()).toEqual([]);
  expect(kills).toEqual(KILLS);
  expect(failures).toEqual(Array(KILLS.ingest + KILLS.timer).fill("SIGKILL"));
});
