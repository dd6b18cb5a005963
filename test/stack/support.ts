import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { KinesisClient, MergeShardsCommand, SplitShardCommand } from "@aws-sdk/client-kinesis";
import { buildSync } from "esbuild";
import { afterAll, expect, vi } from "vitest";
import { sdkConfig } from "../../lambda/aws/client-config.js";
import { kinesisStream } from "../../lambda/aws/kinesis-stream.js";
import { seededRandom } from "../../local/memory/clock.js";
import { builtCommand } from "../support/built-command.js";
import { newFolder } from "../support/scratch.js";

export function scratchFolder() {
  const folder = newFolder("with a space ");
  const write = (name, text) => {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  };
  return { folder, write };
}

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

export const jsonLines = (text) =>
  text
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));

/** Compiles a program once, so that each of its many processes starts quickly. */
export function compiled(entry) {
  mkdirSync(".cache", { recursive: true });
  const outdir = mkdtempSync(".cache/stack-");
  afterAll(() => rmSync(outdir, { recursive: true, force: true }));
  buildSync({
    entryPoints: { main: entry },
    outdir,
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    mainFields: ["module", "main"],
    external: ["dynalite", "esbuild", "kinesalite"],
    banner: { js: 'globalThis.require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  });
  return join(outdir, "main.js");
}

/** The command, as real processes. `start` leaves standard input open, and `run` waits for the exit. */
export function command() {
  const main = builtCommand();
  const children = [];
  afterAll(() => {
    for (const child of children) child.kill("SIGKILL");
  });
  const start = (...args) => {
    const child = spawn(process.execPath, [main, ...args]);
    children.push(child);
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    return { child, output, exited: once(child, "close").then(([code]) => ({ code, ...output })) };
  };
  const run = (...args) => {
    const { child, exited } = start(...args);
    child.stdin.end();
    return exited;
  };
  return { start, run };
}

/** Splits the only shard of a stream in two, and merges the halves again. Each resolves once it has happened. */
export function resharding({ clientConfig }, StreamName) {
  const client = new KinesisClient(sdkConfig(clientConfig));
  const shard = (index) => `shardId-00000000000${index}`;
  const change = async (request, shards) => {
    await client.send(request);
    await eventually(async () =>
      expect((await kinesisStream(client, StreamName).listShards()).shards).toHaveLength(shards),
    );
  };
  const middle = String(2n ** 127n);
  return {
    split: () => change(new SplitShardCommand({ StreamName, ShardToSplit: shard(0), NewStartingHashKey: middle }), 3),
    merge: () =>
      change(new MergeShardsCommand({ StreamName, ShardToMerge: shard(1), AdjacentShardToMerge: shard(2) }), 4),
  };
}

/** Visits in 2020, four a second and up to 20 s out of order. */
export function visits(count) {
  const random = seededRandom(7);
  return Array.from({ length: count }, (_, index) => ({
    at: Date.UTC(2020, 0, 1) + index * 250 - Math.floor(random() * 20_000),
    visitor: `v${Math.floor(random() * 100)}`,
  }));
}

/** The sessions that sorting gives, as `describeSession` writes them. */
export function sessionsBySorting(events, gapMs) {
  const sessions = [];
  const openByVisitor = new Map();
  for (const { at, visitor } of events.toSorted((a, b) => a.at - b.at)) {
    if (!(at < openByVisitor.get(visitor)?.end)) {
      openByVisitor.set(visitor, { visitor, start: at, count: 0 });
      sessions.push(openByVisitor.get(visitor));
    }
    openByVisitor.get(visitor).end = at + gapMs;
    openByVisitor.get(visitor).count++;
  }
  return sessions.map(({ visitor, start, end, count }) => `${visitor} ${start} ${end} ${count}`).sort();
}

export const describeSession = ({ key, window, value }) =>
  `${key} ${Date.parse(window.start)} ${Date.parse(window.end)} ${value}`;
