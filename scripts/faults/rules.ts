// npm run test:rules -- [--only <part of a rule's name>]... [--staged] [--count 500] [--note] [--threads N]

import { readFileSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { bundle } from "./bundle.js";
import { patched } from "./patch.js";
import { RULES, rulesNamed } from "./rules/index.js";
import type { Rule } from "./rules/rule.js";
import { hasSmallLimits, simulationWith } from "./run-seeds.js";
import { SMALL_LIMITS } from "./small-limits.js";
import type { failureOf } from "./staged/index.js";
import { inThreads, type Thread, threadsIn } from "./workers.js";

const { values } = parseArgs({
  options: {
    only: { type: "string", multiple: true, default: [""] },
    count: { type: "string", default: "500" },
    staged: { type: "boolean" },
    note: { type: "boolean" },
    threads: { type: "string" },
  },
});
const chosen = [...new Set(values.only.flatMap(rulesNamed))].filter(({ run }) => run || !values.staged);
for (const { edits } of chosen) patched([...SMALL_LIMITS, ...edits]);

// A seed keeps its pipeline and its mix of faults when the handlers change, so one that caught a rule is tried first.
const NOTES_FILE = new URL("rules/caught-by.json", import.meta.url);
const noted: Record<string, number> = JSON.parse(readFileSync(NOTES_FILE, "utf8"));
const MOST_SEED = 200_000;
/** A staged run takes about a second, but code that lacks a rule may spin. */
const STUCK_AFTER_MS = 60_000;

// No bundle runs for long enough to repay the optimising compiler.
setFlagsFromString("--no-opt");

const intact = simulationWith();
const intactFailures = new Map<number, string | undefined>();
let intactStaged: Promise<string> | undefined;

/** What fails without a rule, and whether it also fails with it. */
interface Catch {
  readonly failure: string;
  readonly failsAnyway: boolean;
}

function* seedsFor({ name }: Rule): Generator<number> {
  if (name in noted) yield noted[name];
  for (let seed = 1; seed < MOST_SEED; seed++) if (hasSmallLimits(seed)) yield seed;
}

function note(name: string, seed: number): void {
  noted[name] = seed;
  const notes = Object.fromEntries(RULES.map((rule) => [rule.name, noted[rule.name]]));
  if (values.note) writeFileSync(NOTES_FILE, `${JSON.stringify(notes, null, 2)}\n`);
}

async function bySeed(rule: Rule, thread: Thread): Promise<Catch | undefined> {
  const { name, edits, needs } = rule;
  let tried = 0;
  const without = simulationWith(edits);
  for (const seed of seedsFor(rule)) {
    if (tried >= Number(values.count)) break;
    const { failure, requests } = await without(seed, thread, { needs });
    if (requests > 0) tried++;
    if (!failure) continue;
    if (!intactFailures.has(seed)) intactFailures.set(seed, (await intact(seed, thread)).failure);
    const failsAnyway = intactFailures.get(seed) !== undefined;
    if (!failsAnyway) note(name, seed);
    return { failure, failsAnyway };
  }
  return undefined;
}

async function byStaging({ name, edits }: Rule, thread: Thread): Promise<Catch | undefined> {
  const run = (file: string): Promise<string | undefined> =>
    Promise.race([
      thread.call<typeof failureOf>(file, "failureOf", name),
      setTimeout(STUCK_AFTER_MS, undefined, { ref: false }).then(() => {
        throw new Error(`The staged run of "${name}" does not end`);
      }),
    ]);
  const failure = await run(await bundle("staged/index.ts", edits));
  if (!failure) return undefined;
  intactStaged ??= bundle("staged/index.ts");
  return { failure: `Its staged run failed: ${failure}`, failsAnyway: (await run(await intactStaged)) !== undefined };
}

async function isCaught(rule: Rule, thread: Thread): Promise<boolean> {
  const found = await (rule.run ? byStaging : bySeed)(rule, thread);
  const verdict = found ? (found.failsAnyway ? "UNSURE" : "caught") : "MISSED";
  const why = found?.failure.split("\n")[0].slice(0, 160) ?? "Nothing fails without it";
  console.log(`${verdict}  ${rule.name}. ${found?.failsAnyway ? "It also fails with the rule: " : ""}${why}`);
  return verdict === "caught";
}

const caught = (await inThreads(chosen, isCaught, threadsIn(values.threads))).filter(Boolean).length;
console.log(`The simulation fails without ${caught} of ${chosen.length} rules.`);
process.exitCode = caught === chosen.length ? 0 : 1;
