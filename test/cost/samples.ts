import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { count, sessions, source } from "panewise";
import { readSample } from "../../cli/cost/sample.js";
import { DEFAULT_TUNING, simulate } from "../../local/cost/simulate.js";
import { visits } from "../../scripts/bench/traffic.js";
import { newFolder } from "../support/scratch.js";

const folder = newFolder();

let files = 0;
export function fileOf(records) {
  const file = join(folder, `${files++}.jsonl`);
  writeFileSync(file, records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  return file;
}
export const sampleOf = (pipeline, records) => readSample(pipeline, fileOf(records), {});

export const OLD_MS = Date.UTC(2015, 5, 1);
export const byUser = (options = {}) => source({ time: (e) => e.at, ...options }).keyBy((e) => e.user);
export const minuteSessions = byUser().window(sessions("1m")).aggregate(count());
/** A user every 10 s for 50 minutes, each with three events 10 s apart. */
export const threeEach = Array.from({ length: 900 }, (_, index) => {
  const user = Math.floor(index / 3);
  return { user: `user-${user}`, at: OLD_MS + (user + (index % 3)) * 10_000, id: index };
});

export const simulateVisits = (eventsPerSecond, changes = {}) =>
  simulate({
    pipeline: minuteSessions,
    traffic: visits({ eventsPerSecond }),
    shards: 1,
    tuning: { ...DEFAULT_TUNING, largeSegments: "dynamodb" },
    warmUpMinutes: 6,
    measuredMinutes: 2,
    ...changes,
  });
