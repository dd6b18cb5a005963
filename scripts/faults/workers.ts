// Runs a module's functions in threads, from a bundle: that lets the source be edited on the way.

import { once } from "node:events";
import { availableParallelism } from "node:os";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import pMap from "p-map";

const SERVE = `
  const { parentPort } = require("node:worker_threads");
  parentPort.on("message", async ({ url, name, parameters }) =>
    parentPort.postMessage(await (await import(url))[name](...parameters)));
`;

export class Thread {
  private readonly worker = new Worker(SERVE, {
    eval: true,
    execArgv: [],
    resourceLimits: { maxYoungGenerationSizeMb: 96 },
  });

  /** Calls an export of a bundle, one call at a time. */
  async call<Work extends (...parameters: never[]) => unknown>(
    bundle: string,
    name: string,
    ...parameters: Parameters<Work>
  ): Promise<Awaited<ReturnType<Work>>> {
    this.worker.postMessage({ url: pathToFileURL(bundle).href, name, parameters });
    const [result] = await once(this.worker, "message");
    return result;
  }

  async end(): Promise<void> {
    await this.worker.terminate();
  }
}

/** What `--threads` asks for. Without it, one for each core that the process may use. */
export function threadsIn(flag: string | undefined): number {
  const threads = Number(flag ?? availableParallelism());
  if (!Number.isSafeInteger(threads) || threads < 1) throw new Error("--threads takes a whole number above 0");
  return threads;
}

/** Shares the jobs among the cores. */
export async function inThreads<Job, Result>(
  jobs: Iterable<Job>,
  work: (job: Job, thread: Thread) => Promise<Result>,
  concurrency: number,
): Promise<Result[]> {
  const all = Array.from({ length: concurrency }, () => new Thread());
  const idle = [...all];
  const inTurn = async (job: Job): Promise<Result> => {
    const thread = idle.pop() as Thread;
    const result = await work(job, thread);
    idle.push(thread);
    return result;
  };
  try {
    return await pMap(jobs, inTurn, { concurrency });
  } finally {
    await Promise.all(all.map((thread) => thread.end()));
  }
}
