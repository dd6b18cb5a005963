import { isDeepStrictEqual } from "node:util";
import { boundedDelay, count, type Duration, fixed, source } from "../../../core/index.js";
import type { Item } from "../../../lambda/ports.js";
import type { SentPane } from "../../../lambda/results/items.js";
import { MemoryStack, type Place, type StackOptions } from "../../../local/memory/stack.js";
import type { Rule } from "../rules/rule.js";
import { ensure } from "../scheduler.js";
import { panesOf, rejectsOf } from "../verdict.js";

const START_MS = Date.UTC(2026, 0, 1);

export interface Visit {
  readonly user: string;
  readonly at: number;
  readonly n: number;
}

export const visits = (name = "input") => source<Visit>({ name, time: ({ at }) => at, watermark: boundedDelay("5s") });
export const users = (name?: string) => visits(name).keyBy(({ user }) => user);
export const counts = (size: Duration = "10s") => users().window(fixed(size)).aggregate(count());

/** With these, the keys "a" and "c" are in the group s0g0, and "b" and "d" in s0g1. */
export const TWO_GROUPS: StackOptions = { settings: { groups: 2 } };
export const TWO_SHARDS: StackOptions = { input: { shards: 2 } };

export const isHead = ({ sk }: Item): boolean => sk === "head";

/** For a step that is meant to fail, at least while the rule is there. */
export const attempt = (step: Promise<unknown>): Promise<unknown> => step.catch(() => {});

export function expectSame(found: unknown, wanted: unknown): void {
  ensure(isDeepStrictEqual(found, wanted), () => `got ${JSON.stringify(found)}, not ${JSON.stringify(wanted)}`);
}

/** Such as `totals a 0-10 2 partial new`, or `a @3 2` with no window. Times are seconds from the start. */
export function lineOf({ output, key, window, timestamp, value, partial, rebuild }: SentPane): string {
  const seconds = (time: string): number => (Date.parse(time) - START_MS) / 1000;
  const when = window ? `${seconds(window.start)}-${seconds(window.end)}` : `@${seconds(timestamp)}`;
  return [output, key, when, JSON.stringify(value), partial && "partial", rebuild].filter(Boolean).join(" ");
}

type Request = (...parameters: never[]) => Promise<unknown>;
type Port<Method extends string> = Record<Method, Request>;
type Match<Call extends Request> = (...parameters: Parameters<Call>) => boolean;

/** The real handlers over in-memory ports, where a script says who runs, and what comes between two requests. */
export class Rehearsal extends MemoryStack {
  /** How many interruptions have yet to run to their end. */
  private pending = 0;

  constructor(pipeline: unknown = counts(), options: StackOptions = {}) {
    super(pipeline, { startMs: START_MS, ...options });
  }

  /** Stamped with the present, unless it is given a second. */
  visit(user: string, { second, n = 1, ...place }: Place & { second?: number; n?: number } = {}): void {
    this.put({ user, n, at: second === undefined ? this.clock.now() : START_MS + second * 1000 }, place);
  }

  /** Ingest and the timer run. */
  pass(seconds: number): Promise<void> {
    return this.run(seconds * 1000);
  }

  /** Nothing runs. */
  skip(seconds: number): void {
    this.clock.advance(seconds * 1000);
  }

  rebuild(label: string, { resend = false, pipeline }: { resend?: boolean; pipeline?: unknown } = {}): void {
    this.restart(pipeline, {}, { rebuild: { label, resend } });
  }

  /** Holds the next request that matches, and runs `meanwhile` on other instances of the functions. */
  hold<Method extends string, Some extends Port<Method>>(
    port: Some,
    method: Method,
    matches: Match<Some[Method]>,
    meanwhile: () => Promise<unknown>,
  ): void {
    this.pending++;
    const restore = divert(port, method, matches, async (send) => {
      restore();
      this.restart();
      await meanwhile();
      this.pending--;
      return send();
    });
  }

  /** Fails the requests that match, until the function that it returns is called. */
  refuse<Method extends string, Some extends Port<Method>>(
    port: Some,
    method: Method,
    matches: Match<Some[Method]> = () => true,
  ): () => void {
    return divert(port, method, matches, () => Promise.reject(new Error("refused")));
  }

  /** All that has been sent, in any order that the guarantees allow: panes as `lineOf` has them, and rejects' reasons. */
  expect(...wanted: string[]): void {
    ensure(this.pending === 0, () => "a request was never held, or what ran meanwhile failed");
    const rejects = rejectsOf(this.ports).map(({ reason }) => reason);
    expectSame([...panesOf(this.ports).map(lineOf), ...rejects].sort(), wanted.sort());
  }

  async expectDrained(...wanted: string[]): Promise<void> {
    await this.drain();
    this.expect(...wanted);
  }
}

/** Gives the requests that match to `instead`, until the function that it returns is called. */
export function divert<Method extends string, Some extends Port<Method>>(
  port: Some,
  method: Method,
  matches: Match<Some[Method]>,
  instead: (send: () => Promise<unknown>) => Promise<unknown>,
): () => void {
  const real = port[method].bind(port);
  let isOn = true;
  port[method] = ((...parameters: Parameters<Some[Method]>) =>
    isOn && matches(...parameters) ? instead(() => real(...parameters)) : real(...parameters)) as Some[Method];
  return () => {
    isOn = false;
  };
}

/** The rules, and the run that fails without any one of them. */
export function staged(rules: Rule | Rule[], run: () => Promise<void>): Rule[] {
  return [rules].flat().map((each) => ({ ...each, run }));
}
