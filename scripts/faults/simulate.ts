import { setImmediate } from "node:timers/promises";
import { requestDrain } from "../../client/drain.js";
import { readStatus } from "../../client/status.js";
import { checkDrained, checkQuietEnd } from "./checks.js";
import type { Functions } from "./functions.js";
import { checkLogs, checkNoGarbage, watchWatermarks } from "./inspect.js";
import { forgetBodies } from "./mock-brotli.js";
import { MOST_DELAY_MS } from "./network.js";
import { Platform } from "./platform.js";
import { Redriver } from "./redriver.js";
import { Results } from "./results-table.js";
import { drawRun, HOUR_MS, type Run } from "./run.js";
import { ensure, explain, Violation } from "./scheduler.js";
import { checkTable } from "./standing.js";
import type { Fault } from "./weather.js";
import type { World } from "./world.js";

/** How long the handlers get to finish once the faults have stopped. A producer that buffers is waited for. */
const PATIENCE_MS = 10 * 60_000;

const MOST_SWEEPS = 3;

export interface Options {
  readonly traced?: boolean;
  /** The URL of the bundle of `released.ts`, for a run that begins in format 1. */
  readonly released?: string;
  /** The run is passed over unless its description matches all of these. */
  readonly needs?: readonly RegExp[];
}

export interface Outcome {
  readonly seed: number;
  readonly struck: ReadonlyMap<Fault, number>;
  readonly requests: number;
  readonly panes: number;
  /** Empty unless it was asked for. */
  readonly trace: readonly string[];
  /** Absent if every check held. */
  readonly failure?: string;
}

/** Checks again every few seconds, until the check holds or patience runs out. */
async function eventually(world: World, check: () => unknown, moreMs = 0): Promise<void> {
  const { scheduler, ports } = world;
  for (const untilMs = ports.clock.now() + PATIENCE_MS + moreMs; ; await scheduler.sleep(5000)) {
    try {
      await check();
      return;
    } catch (error) {
      checkLogs(world);
      if (!(error instanceof Violation) || ports.clock.now() >= untilMs) throw error;
    }
  }
}

async function deployTheRest({ world, codes }: Run, { functions }: Platform): Promise<void> {
  const { dice, scheduler } = world;
  if (codes.length === 1) return;
  // Until a tick has made the state, any version would be the first.
  while (!(await functions.timer({}))) await scheduler.sleep(2000);
  for (const [index, code] of codes.slice(1).entries()) {
    await scheduler.sleep(dice.between(0, index === 0 ? 40_000 : 8000));
    await functions.deploy(code);
  }
}

/** A tick that finishes a split leaves what the old group had for the next sweep. */
async function sweepUntilClean(world: World, functions: Functions): Promise<void> {
  for (let sweeps = 1; ; sweeps++) {
    await world.scheduler.sleep(HOUR_MS + MOST_DELAY_MS);
    ensure(await functions.timer({}), () => "the last tick failed");
    try {
      return await checkNoGarbage(world);
    } catch (error) {
      if (sweeps === MOST_SWEEPS) throw error;
    }
  }
}

async function play(run: Run): Promise<void> {
  const { world, story, last, codes, producer } = run;
  const { dice, scheduler, ports, weather } = world;
  const platform = new Platform(world, codes[0]);
  const { functions } = platform;
  const requireCaughtUp = (): void => ensure(platform.caughtUp, () => "a function never caught up with its stream");
  watchWatermarks(world, producer.diet.ageMs ?? 0, () => producer.sent.filter((sent) => !functions.hasSeen(sent)));
  if (run.isOld) {
    // The hourly sweep then falls among the writers, and each shard starts with a long empty stretch.
    await functions.timer({});
    await scheduler.sleep(HOUR_MS - dice.between(0, 30_000));
  }
  const results = run.keepsResults ? new Results(world) : undefined;
  platform.start(results?.mapping);
  const redriver = story.redrives ? new Redriver(world, functions) : undefined;
  await Promise.all([producer.produce(), deployTheRest(run, platform)]);

  const drainsInTheStorm = !redriver && !last.rebuild && dice.chance(0.5);
  if (drainsInTheStorm) await requestDrain(ports.table);
  await scheduler.sleep(dice.between(0, 20_000));
  world.trace?.("the faults stop");
  weather.calm();
  if (!drainsInTheStorm) {
    // A rebuild's probes cross the quiet stretch afresh. With the shortest pages they gain 14 s in a tick of 10 s.
    const crossingMs = last.rebuild
      ? ports.clock.now() - Math.max(...producer.sent.map(({ element }) => element.putAt))
      : 0;
    const hasEnded = async (): Promise<void> => {
      requireCaughtUp();
      await checkQuietEnd(run);
      await redriver?.finish();
    };
    await eventually(world, hasEnded, crossingMs);
    await requestDrain(ports.table);
  }
  await eventually(world, async () => {
    const status = await readStatus(ports.table, ports.clock.now());
    ensure(status.drained, () => `the drain never ends: ${JSON.stringify(status)}`);
  });

  // All must be out as soon as the status says so, and must still be right once the stragglers have finished.
  await checkDrained(run);
  await eventually(world, requireCaughtUp);
  platform.stop();
  await sweepUntilClean(world, functions);
  const answer = await checkDrained(run);
  if (results) checkTable(results.rows(), last.scenario, answer);
  checkLogs(world);
}

/** Runs one deployment from its first record to its drain. The seed decides everything. */
export async function simulate(seed: number, { traced, released, needs = [] }: Options = {}): Promise<Outcome> {
  forgetBodies();
  const trace: string[] = [];
  const releasedHandlers = released && (await import(released)).releasedHandlers;
  const run = drawRun(seed, traced ? (line) => trace.push(line) : undefined, releasedHandlers);
  const { weather, scheduler, ports } = run.world;
  run.world.trace?.(run.description);
  let failure: string | undefined;
  try {
    if (needs.every((need) => need.test(run.description))) await scheduler.run(() => play(run));
  } catch (error) {
    failure = `Seed ${seed} failed: ${explain(error)}\nIn: ${run.description}`;
  }
  // A run never returns to the event loop, where signals and unhandled rejections are noticed.
  await setImmediate();
  const panes = ports.output.records().length;
  return { seed, struck: weather.struck, requests: scheduler.requests, panes, trace, failure };
}
