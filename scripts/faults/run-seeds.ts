import { pathToFileURL } from "node:url";
import { bundle, bundleReleased } from "./bundle.js";
import type { Edit } from "./patch.js";
import type { Options, Outcome, simulate } from "./simulate.js";
import { SMALL_LIMITS } from "./small-limits.js";
import type { Thread } from "./workers.js";

export const hasSmallLimits = (seed: number): boolean => seed % 2 === 1;

export const startsInFormat1 = (seed: number): boolean => seed % 20 >= 18;

let releasedBundle: Promise<string> | undefined;

const QUICKER: Edit = ["lambda/store/envelope.ts", '"node:zlib"', '"../../scripts/faults/mock-brotli.js"'];

export type RunSeed = (seed: number, thread: Thread, options?: Options) => Promise<Outcome>;

/** The simulation over the source with these edits. */
export function simulationWith(edits: readonly Edit[] = []): RunSeed {
  const bundles: Promise<string>[] = [];
  return async (seed, thread, options) => {
    const isSmall = hasSmallLimits(seed);
    bundles[Number(isSmall)] ??= bundle("simulate.ts", [QUICKER, ...(isSmall ? SMALL_LIMITS : []), ...edits]);
    if (startsInFormat1(seed)) releasedBundle ??= bundleReleased();
    const released = startsInFormat1(seed) ? pathToFileURL(await (releasedBundle as Promise<string>)).href : undefined;
    return thread
      .call<typeof simulate>(await bundles[Number(isSmall)], "simulate", seed, { ...options, released })
      .catch((cause) => {
        throw new Error(`Seed ${seed} ended its thread`, { cause });
      });
  };
}

export function withReplay({ seed, failure }: Outcome, options = ""): string {
  return `${failure}\nReplay it: npm run test:faults -- ${options}--seed ${seed} --trace\n`;
}
