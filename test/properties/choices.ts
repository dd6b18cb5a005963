// The parts of random pipelines. Each choice has its source text, for the report of a failure, the thing itself,
// and where there is one a batch answer that shares no code with the engine. Elements are `{ k, n }`, n from 0 to 9.
import fc from "fast-check";
import * as panewise from "panewise";
import { add, wait, watermarkAt } from "../articles/both-ways.js";

export const between = (min, max) => fc.integer({ min, max });

function choice(text, made, more = {}) {
  return { made, text, ...more, [fc.toStringMethod]: () => text };
}

function call(name, args, more = {}) {
  const made = Reflect.get(panewise, name)(...args.map((arg) => arg?.made ?? arg));
  return choice(`${name}(${args.map((arg) => fc.stringify(arg)).join(", ")})`, made, more);
}

function covering(size, every, offset) {
  return ({ time }) =>
    Array.from({ length: size }, (_, back) => ({ start: time - back, end: time - back + size })).filter(
      ({ start }) => (start - offset) % every === 0,
    );
}

export const slidingWindows = fc.tuple(between(1, 12), between(1, 8), between(0, 7)).map(([size, every, shift]) => {
  const offset = shift % every;
  return call("sliding", [size, every, { offset }], { spansOf: covering(size, every, offset) });
});

const fixedWindows = between(1, 15).map((size) => call("fixed", [size], { spansOf: covering(size, size, 0) }));

export const gridWindows = fc.oneof(fixedWindows, slidingWindows);

export const globalWindow = fc.constant(call("globalWindow", [], { spansOf: () => [{ start: null, end: null }] }));

export function sessionWindows(touching) {
  const gapOf = fc.constantFrom(undefined, ({ n }) => n + 1);
  const options = fc.record({ gapOf, mergeTouching: touching, cutEvery: fc.constantFrom(undefined, undefined, 16) });
  return fc.tuple(between(1, 8), options).map(([gap, { gapOf, mergeTouching, cutEvery }]) => {
    const cutAfter = (time) => (cutEvery ? (Math.floor(time / cutEvery) + 1) * cutEvery : Infinity);
    return call("sessions", [gap, { gapOf, mergeTouching, cutEvery }], {
      spansOf: ({ time, element }) => [
        { start: time, end: Math.min(time + (gapOf?.(element) ?? gap), cutAfter(time)) },
      ],
      joins: (session, start) =>
        start < session.end || (mergeTouching && start === session.end && start < cutAfter(session.start)),
    });
  });
}

export const anyWindows = fc.oneof(
  { arbitrary: gridWindows, weight: 3 },
  { arbitrary: sessionWindows(fc.boolean()), weight: 4 },
  globalWindow,
);

const n = (element) => element.n;
const total = (list) => list.reduce((sum, element) => sum + element.n, 0);
const tally = (counts, key, by) => counts.set(key, (counts.get(key) ?? 0) + by);
const commonest = {
  create: () => new Map(),
  add: (counts, element) => tally(counts, element.n, 1),
  retract: (counts, element) => tally(counts, element.n, -1),
  merge: (left, right) => [...right].reduce((counts, [key, by]) => tally(counts, key, by), left),
  result: (counts) => Math.max(0, ...counts.values()),
};

// A batch answer is given a window's elements by time, and then by their JSON text.
const count = call("count", [], { answer: (list) => list.length });
const collect = call("collect", [n], { answer: (list) => list.map(n) });
export const sum = call("sum", [n], { answer: total });
const RETRACTING = [
  count,
  sum,
  collect,
  call("mean", [n], { answer: (list) => total(list) / list.length }),
  call("sum", [(element) => element.n / 4], { answer: (list) => total(list) / 4 }),
  choice("fields({ count, collect })", panewise.fields({ size: count.made, all: collect.made }), {
    answer: (list) => ({ size: list.length, all: list.map(n) }),
  }),
  choice("commonest", commonest, {
    answer: (list) => Math.max(...list.map((one) => list.filter((other) => other.n === one.n).length)),
  }),
];
export const retractingAggregate = fc.constantFrom(...RETRACTING);
export const anyAggregate = fc.constantFrom(
  ...RETRACTING,
  call("min", [n], { answer: (list) => Math.min(...list.map(n)) }),
  call("max", [n], { answer: (list) => Math.max(...list.map(n)) }),
  call("distinctCount", [n], { answer: (list) => new Set(list.map(n)).size }),
  call("quantiles", [n, [0, 1]], { answer: (list) => [Math.min(...list.map(n)), Math.max(...list.map(n))] }),
  call("top", [2, n], { answer: (list) => list.toSorted((a, b) => b.n - a.n || a.k - b.k).slice(0, 2) }),
);

const calling = (name, ...args) => fc.tuple(...args).map((values) => call(name, values));
const simpleTrigger = fc.oneof(
  calling("afterCount", between(1, 3)),
  calling("afterDelay", between(1, 6)),
  calling("atPeriod", between(2, 8)),
  fc.constant(call("afterElement", [(element) => element.n > 6])),
);
const onceTrigger = fc.oneof(
  { arbitrary: simpleTrigger, weight: 4 },
  calling("allOf", simpleTrigger, simpleTrigger),
  calling("anyOf", simpleTrigger, simpleTrigger),
);
const earlyAndLate = fc.tuple(onceTrigger, onceTrigger).map(([early, late]) => {
  const made = panewise.afterWatermark({ early: early.made, late: late.made });
  return choice(`afterWatermark({ early: ${early.text}, late: ${late.text} })`, made);
});
export const defaultTrigger = fc.constant(choice("the default trigger", undefined));

/** Never closes a window, and so never causes a reject. */
export const endlessTrigger = fc.oneof(defaultTrigger, earlyAndLate, calling("repeat", onceTrigger));

const part = fc.oneof(onceTrigger, calling("afterWatermark"), earlyAndLate, calling("repeat", onceTrigger));
export const anyTrigger = fc.oneof(
  endlessTrigger,
  part,
  calling("sequence", part, part),
  calling("orFinally", part, fc.oneof(onceTrigger, calling("afterWatermark"))),
  calling("repeat", calling("sequence", onceTrigger, onceTrigger)),
);

/** Longer than any run lasts. */
export const AMPLE_LATENESS_MS = 10_000;

const element = fc.record({ k: between(0, 2), n: between(0, 9) }, { noNullPrototype: true });
const arrival = fc.record({
  jitter: between(-12, 12),
  elements: fc.array(element, { minLength: 1, maxLength: 2 }),
  rise: fc.option(between(0, 12), { freq: 2 }),
  waitMs: fc.option(between(1, 6), { freq: 2 }),
});

/**
 * Bundles out of order, with the clock and the watermark moving in between. With `marginMs`, the watermark stays at
 * least that far behind every element still to come; without it, the watermark pays them no heed.
 */
export function arrivals(marginMs = -Infinity) {
  return fc.array(arrival, { minLength: 1, maxLength: 20, size: "max" }).map((list) => {
    const times = list.map(({ jitter }, index) => 3 * index + jitter);
    let wantedMs = -5;
    return list.flatMap(({ elements, rise, waitMs }, index) => {
      wantedMs += rise ?? 0;
      const watermarkMs = Math.min(wantedMs, ...times.slice(index + 1).map((time) => time - marginMs));
      return [add(times[index], ...elements), rise !== null && watermarkAt(watermarkMs), waitMs && wait(waitMs)].filter(
        Boolean,
      );
    });
  });
}

/** A stage's options, from a random record that holds them among other things. */
export function optionsOf({ trigger, allowedLateness, accumulation, timestamp, emptyPanes }) {
  return { trigger: trigger.made, allowedLateness, accumulation, timestamp, emptyPanes };
}

export function singleStage(stage, steps) {
  const build = (input) =>
    input
      .keyBy(({ k }) => k)
      .window(stage.windows.made, optionsOf(stage))
      .aggregate(stage.aggregate.made);
  return { build, steps };
}

/** PROPERTY_SEED and PROPERTY_SCALE make a longer search than the test suite has time for. */
export function runs(numRuns) {
  return {
    seed: Number(process.env.PROPERTY_SEED ?? 1),
    numRuns: Math.ceil(numRuns * Number(process.env.PROPERTY_SCALE ?? 0.125)),
  };
}
