import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
export const CDK = join(ROOT, "node_modules/aws-cdk/bin/cdk");

const DEFAULT_TIMEOUT_MS = 10 * 60_000;
/** A schedule first fires over a minute after it is made, and several stacks share the machine. */
export const WAIT_MS = 5 * 60_000;
const POLL_MS = 1000;

/** Ends whatever is still running when this process ends. */
const exiting = new AbortController();
process.once("exit", () => exiting.abort());

export interface RunOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string;
  readonly timeoutMs?: number;
}

export interface Finished {
  /** Null if a signal ended it, as the time limit does. */
  readonly status: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Runs a program to its end, whatever its exit status. */
export function attempt(program: string, args: readonly string[], options: RunOptions = {}): Promise<Finished> {
  const { cwd = ROOT, env, input, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd, env, timeout: timeoutMs, signal: exiting.signal });
    const text = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (chunk) => {
        text[name] += chunk;
      });
    }
    // A program that ends without reading its input is judged by its status.
    child.stdin.on("error", () => {}).end(input);
    child.on("error", (error) => reject(new Error(`cannot run ${program}: ${error.message}`)));
    child.on("close", (status) => resolve({ status, ...text }));
  });
}

/** Like `attempt`, but a failure throws, with all that the program printed. */
export async function run(program: string, args: readonly string[], options?: RunOptions): Promise<Finished> {
  const finished = await attempt(program, args, options);
  if (finished.status === 0) return finished;
  throw new Error(`${program} ${args.join(" ")} ended with ${finished.status}\n${finished.stdout}\n${finished.stderr}`);
}

/** A folder that is removed when this process ends, by a signal too. */
export function makeScratch(prefix: string): string {
  const scratch = mkdtempSync(join(tmpdir(), prefix));
  process.once("exit", () => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  }
  return scratch;
}

/** Reports one check of a long script, with its time. */
export async function step<T>(title: string, work: () => Promise<T>): Promise<T> {
  const startMs = performance.now();
  const report = (verdict: string): void =>
    console.log(`${verdict} ${title} (${((performance.now() - startMs) / 1000).toFixed(0)} s)`);
  try {
    const result = await work();
    report("ok  ");
    return result;
  } catch (error) {
    report("FAIL");
    throw error;
  }
}

export async function until(what: string, isMet: () => Promise<boolean>, notBeforeMs = 0): Promise<void> {
  const deadlineMs = Date.now() + notBeforeMs + WAIT_MS;
  while (!(await isMet())) {
    if (Date.now() > deadlineMs) throw new Error(`gave up waiting for ${what}`);
    await sleep(POLL_MS);
  }
}

export function jsonLines<T>(text: string): T[] {
  return text
    .split("\n")
    .filter((line) => line.trim() !== "")
    .map((line) => JSON.parse(line));
}
