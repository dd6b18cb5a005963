import { boundedDelay, collect, count, sessions, source } from "panewise";
import { MemoryStack } from "../../local/memory/stack.js";

export const START = Date.UTC(2026, 0, 1);
export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

export function users(sourceOptions = {}) {
  return source({ time: (visit) => visit.at, watermark: boundedDelay("5s"), ...sourceOptions }).keyBy(
    (visit) => visit.user,
  );
}

export function visitCounts(sourceOptions = {}) {
  return users(sourceOptions).window(sessions("30s")).aggregate(count());
}

export function visitedPages() {
  return users()
    .window(sessions("30s"))
    .aggregate(collect((visit) => visit.page));
}

export function deploy(pipeline = visitCounts(), { shards = 1, input = {}, ...options } = {}) {
  return new MemoryStack(pipeline, { startMs: START, input: { shards, ...input }, ...options });
}

/** A visit at this many seconds after the start. */
export function visit(user, seconds, more = {}) {
  return { user, at: START + seconds * SECOND, ...more };
}

/** Puts a visit stamped with the present. */
export function visitNow(stack, user, place = {}) {
  stack.put({ user, at: stack.clock.now() }, place);
}

/** Each pane as [key, start, end, value], in seconds after the start and in an order that no timing affects. */
export function results(stack) {
  const seconds = (time) => (Date.parse(time) - START) / SECOND;
  return stack
    .panes()
    .map(({ key, window, value }) => [key, seconds(window.start), seconds(window.end), value])
    .sort((a, b) => a[1] - b[1] || (a[0] < b[0] ? -1 : 1));
}

export function reasons(stack) {
  return stack.rejects().map(({ reason }) => reason);
}

/** Lets time pass with the timer running, while ingest serves only the given shards. */
export async function runWithIngestOn(stack, shards, durationMs, eachTick = () => {}) {
  for (const untilMs = stack.clock.now() + durationMs; stack.clock.now() < untilMs; ) {
    eachTick();
    for (const shard of shards) await stack.ingest({ shard });
    await stack.tick(5 * SECOND);
  }
}

/** Makes a method of a port fail, for the calls that `when` picks, until the returned function is called. */
export function breakPort(port, method, when = (..._args) => true) {
  const real = port[method];
  port[method] = (...args) => (when(...args) ? Promise.reject(new Error("out of order")) : real.apply(port, args));
  return () => {
    port[method] = real;
  };
}

/** Everything in the table and the bucket, as text. */
export function stored(stack) {
  const base64 = (bytes) => Buffer.from(bytes).toString("base64");
  return {
    items: stack.ports.table.items().map((item) => ({ ...item, body: base64(item.body) })),
    objects: [...stack.ports.objects.stored].map(([key, body]) => [key, base64(body)]),
  };
}
