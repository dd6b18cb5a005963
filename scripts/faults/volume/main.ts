// npm run test:volume -- [--only <part of a load's name>] [--threads N]

import { parseArgs } from "node:util";
import { bundle } from "../bundle.js";
import { inThreads, type Thread, threadsIn } from "../workers.js";
import { LOADS } from "./loads.js";
import type { runLoad } from "./run-load.js";

const { only, threads } = parseArgs({
  options: { only: { type: "string", default: "" }, threads: { type: "string" } },
}).values;
const chosen = LOADS.filter(({ name }) => name.includes(only));
if (chosen.length === 0) throw new Error(`No load's name has "${only}" in it`);

const file = await bundle("volume/run-load.ts");

async function report(load: (typeof LOADS)[number], thread: Thread): Promise<void> {
  const { failures, ...figures } = await thread.call<typeof runLoad>(file, "runLoad", load);
  console.log(`${failures.length > 0 ? "FAILED" : "passed"}  ${load.name}, for ${load.minutes} minutes`);
  for (const line of [JSON.stringify(figures), ...failures]) console.log(`        ${line}`);
  if (failures.length > 0) process.exitCode = 1;
}

await inThreads(chosen, report, threadsIn(threads));
