// The pipelines and steps behind the stored-state fixtures, which they wrote: add to them, but change none.

import { hash } from "node:crypto";
import { readFileSync } from "node:fs";
import {
  afterCount,
  afterDelay,
  afterWatermark,
  anyOf,
  boundedDelay,
  collect,
  count,
  distinctCount,
  fields,
  fixed,
  intervalJoin,
  max,
  mean,
  outputs,
  quantiles,
  sessions,
  sliding,
  source,
  sum,
  top,
} from "../../core/index.js";
import type { Settings } from "../../lambda/settings.js";
import type { SentPane } from "../../local/memory/outputs.js";
import { MemoryStack } from "../../local/memory/stack.js";

export const fixtureFile = (format: number): URL =>
  new URL(`../../test/handlers/fixtures/format-${format}.json`, import.meta.url);

const START_MS = Date.UTC(2026, 0, 1);

export interface Visit {
  readonly n: number;
  readonly user: string;
  readonly at: number;
  readonly page: string;
}

function visit(n: number, user: string, seconds: number): Visit {
  return { n, user, at: START_MS + seconds * 1000, page: hash("sha512", String(n), "base64") };
}

/** Put one every half second before the state is saved. "early" has by then had its on-time pane. */
export const BEFORE = Array.from({ length: 140 }, (_, n) =>
  visit(n, n < 3 ? "early" : n % 10 === 0 ? `guest ${n % 30}` : "regular", n / 2),
);

/** Put once it is opened: a producer's retry, a late visit that revives a session, and two ordinary ones. */
export const AFTER = [BEFORE[139], visit(140, "early", 20), visit(141, "regular", 71), visit(142, "new", 72)];

const visits = source<Visit>({
  time: ({ at }) => at,
  watermark: boundedDelay("5s"),
  dedupe: { by: ({ n }) => n, within: "1m" },
});
const users = visits.keyBy(({ user }) => user);

const pairs = intervalJoin(
  visits.filter(({ n }) => n % 7 === 0).keyBy(({ user }) => [user, "paired"]),
  visits.filter(({ n }) => n % 11 === 0).keyBy(({ user }) => [user, "paired"]),
  { before: "3s", after: "10s", type: "full" },
).map(({ key: [user], value: { left, right } }) => ({ user, left: left?.n ?? null, right: right?.n ?? null }));

export const digest = (pages: readonly string[]): string => hash("md5", pages.join());

const CASES = {
  sessions: {
    settings: { groups: 2, largeSegments: "s3" },
    pipeline: users
      .window(sessions("30s"), {
        trigger: afterWatermark({ early: anyOf(afterCount(50), afterDelay("1h")), late: afterCount(1) }),
        allowedLateness: "2m",
        accumulation: "retracting",
        timestamp: "earliest",
      })
      .aggregate(collect(({ page }) => page))
      .map(({ value }) => digest(value)),
  },
  stages: {
    settings: { groups: 2, largeSegments: "dynamodb" },
    pipeline: users
      .window(sliding("60s", "10s"))
      .aggregate(count())
      .window(fixed("40s"))
      .aggregate(
        fields({
          sum: sum(({ value }) => value),
          max: max(({ value }) => value),
          mean: mean(({ value }) => value),
          users: distinctCount(({ key }) => key),
          median: quantiles(({ value }) => value, [0.5]),
          top: top(1, ({ value }) => value),
        }),
      ),
  },
  logic: {
    settings: { groups: 2, largeSegments: "s3" },
    pipeline: outputs({
      pairs,
      tallies: pairs
        .keyBy(({ user }) => user)
        .process<Set<number | null>, number>({
          onElement({ left }, key) {
            key.state = (key.state ?? new Set()).add(left);
            key.setTimer(key.time + 30_000, "quiet");
          },
          onTimer: (key) => key.emit(key.state?.size ?? 0),
          expireAfter: "1h",
        }),
    }),
  },
} satisfies Record<string, { settings: Partial<Settings>; pipeline: unknown }>;

export type CaseName = keyof typeof CASES;
export const CASE_NAMES = Object.keys(CASES) as CaseName[];

/** Bytes are base64. */
export interface Saved {
  readonly nowMs: number;
  readonly items: readonly { pk: string; sk: string; version: number; body: string }[];
  readonly objects: readonly (readonly [key: string, body: string])[];
  /** The output stream's records when the state was saved. */
  readonly sent: readonly string[];
  /** Every pane, once the run has gone on to its end. */
  readonly panes: readonly object[];
}

/** A deployment whose input holds the first visits and one bad record. `afterEach` sees them arrive. */
export async function deployCase(
  name: CaseName,
  afterEach?: (stack: MemoryStack, n: number) => Promise<void>,
): Promise<MemoryStack> {
  const { pipeline, settings } = CASES[name];
  const stack = new MemoryStack(pipeline, { settings, startMs: START_MS, input: { shards: 2 } });
  stack.put("junk", { shard: 0 });
  for (const record of BEFORE) {
    stack.clock.set(Math.max(stack.clock.now(), record.at));
    stack.put(record, { shard: record.n % 2 });
    await afterEach?.(stack, record.n);
  }
  return stack;
}

export const readFixture = (format: number): Record<CaseName, Saved> =>
  JSON.parse(readFileSync(fixtureFile(format), "utf8"));

/** The deployment as it was saved. */
export async function restoreCase(name: CaseName, { nowMs, items, objects, sent }: Saved): Promise<MemoryStack> {
  const stack = await deployCase(name);
  const { table, output, objects: bucket } = stack.ports;
  stack.clock.set(nowMs);
  for (const item of items) await table.put({ ...item, body: Buffer.from(item.body, "base64") });
  for (const [key, body] of objects) await bucket.put(key, Buffer.from(body, "base64"));
  for (const line of sent) output.append(output.shard(0), Buffer.from(line));
  return stack;
}

/** Lambda delivers the whole stream again, and the last visits with it. */
export async function finish(stack: MemoryStack): Promise<void> {
  stack.rewind();
  for (const record of AFTER) stack.put(record, { shard: 0 });
  await stack.drain();
}

/** In each key's order. The numbers in ids, and the order between keys, are left to the release. */
export function comparable(panes: readonly SentPane[]): object[] {
  const nameOf = ({ output, key }: SentPane): string => `${output} ${key}`;
  return panes
    .toSorted((a, b) => Number(nameOf(a) > nameOf(b)) - Number(nameOf(a) < nameOf(b)))
    .map(({ id, seq: _, ...rest }) => ({ stateId: id.split("-")[0], ...rest }));
}
