// npm run test:faults -- [--from 1] [--count 20000] [--failures 5] [--seed N [--trace]] [--without <rule>] [--threads N]

import { parseArgs } from "node:util";
import { rulesNamed } from "./rules/index.js";
import { simulationWith, withReplay } from "./run-seeds.js";
import { inThreads, type Thread, threadsIn } from "./workers.js";

const { values } = parseArgs({
  options: {
    from: { type: "string", default: "1" },
    count: { type: "string", default: "20000" },
    seed: { type: "string" },
    failures: { type: "string", default: "5" },
    without: { type: "string" },
    threads: { type: "string" },
    trace: { type: "boolean" },
  },
});
const [from, count] = values.seed ? [Number(values.seed), 1] : [Number(values.from), Number(values.count)];
if (!Number.isSafeInteger(from) || !Number.isSafeInteger(count) || count < 1) {
  throw new Error("--from, --count and --seed take whole numbers");
}

const runSeed = simulationWith(values.without ? rulesNamed(values.without)[0].edits : []);
const totals = { seeds: 0, failed: 0, requests: 0, faults: 0, panes: 0 };

function* seeds(): Generator<number> {
  for (let seed = from; seed < from + count && totals.failed < Number(values.failures); seed++) yield seed;
}

async function report(seed: number, thread: Thread): Promise<void> {
  const outcome = await runSeed(seed, thread, { traced: values.trace });
  const { failure, requests, struck, panes, trace } = outcome;
  for (const line of trace) console.log(line);
  if (failure) console.error(withReplay(outcome, values.without && `--without "${values.without}" `));
  totals.seeds++;
  totals.failed += Number(failure !== undefined);
  totals.requests += requests;
  totals.panes += panes;
  for (const times of struck.values()) totals.faults += times;
  if (totals.seeds % 1000 === 0) console.error(`${totals.seeds} of ${count} seeds`);
}

await inThreads(seeds(), report, threadsIn(values.threads));
const { user, system } = process.cpuUsage();
console.log(JSON.stringify({ ...totals, cpuSeconds: Math.round((user + system) / 1e6) }));
process.exitCode = totals.failed > 0 ? 1 : 0;
