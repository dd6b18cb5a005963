// Writes the stored-state fixture. Once a release has used a format, its fixture must never be written again.

import { writeFileSync } from "node:fs";
import { FORMAT } from "../../lambda/store/envelope.js";
import type { MemoryStack } from "../../local/memory/stack.js";
import {
  BEFORE,
  CASE_NAMES,
  type CaseName,
  comparable,
  deployCase,
  finish,
  fixtureFile,
  type Saved,
} from "./fixture.js";

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

/** Runs with nothing getting out of a key group, so that panes, rejects and a later stage's input stay unsent. */
async function runBlocked(stack: MemoryStack): Promise<void> {
  const { table, output, rejects } = stack.ports;
  const [put, putRecords, send] = [table.put, output.put, rejects.send];
  const refuse = (): Promise<never> => Promise.reject(new Error("refused"));
  table.put = (item, ifVersion) => (item.pk.includes("#s1") ? refuse() : put.call(table, item, ifVersion));
  output.put = refuse;
  rejects.send = refuse;
  await stack.ingest();
  await stack.tick();
  [table.put, output.put, rejects.send] = [put, putRecords, send];
}

async function save(name: CaseName): Promise<Saved> {
  const stack = await deployCase(name, async (running, n) => {
    if (n === BEFORE.length - 1) return runBlocked(running);
    // So that a group splits, and its halves list inherited segments.
    if (n === 0 || n === 105) running.restart(undefined, { groups: n === 0 ? 1 : 2 });
    if (![75, 85, 105].includes(n)) return;
    await running.ingest();
    await running.tick();
  });
  const { table, objects, output } = stack.ports;
  const saved = {
    nowMs: stack.clock.now(),
    items: table.items().map((item) => ({ ...item, body: base64(item.body) })),
    objects: [...objects.stored].map(([key, body]) => [key, base64(body)] as const),
    sent: output.records().map(({ data }) => Buffer.from(data).toString()),
  };
  await finish(stack);
  return { ...saved, panes: comparable(stack.panes()) };
}

const cases = await Promise.all(CASE_NAMES.map(async (name) => [name, await save(name)]));
writeFileSync(fixtureFile(FORMAT), `${JSON.stringify(Object.fromEntries(cases), null, 1)}\n`, { flag: "wx" });
