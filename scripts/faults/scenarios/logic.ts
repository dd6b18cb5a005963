// Logic for each key, joins over time, and pipelines with more than one path.

import { asOfJoin, fixed, intervalJoin, outputs, type Stream, sessions, sum, union } from "../../../core/index.js";
import { batch, groupBy, inBursts, inSteps, type Row } from "../batch.js";
import { type Element, isSpoiler } from "../diet.js";
import { key, type Scenario, total, values, weigh, weight, weights } from "./scenario.js";

const SILENCE_MS = 4000;
const [ZEROS, ZERO_EVERY_MS] = [4, 1500];
const [BEFORE_MS, AFTER_MS] = [1000, 2500];

const emitted = (key: unknown, at: number, value: unknown): Row => ({ key, span: null, at, value });
const isLeft = ({ side }: Element): boolean => side === "left";

/** Each key's elements, by time. */
function perKey(elements: readonly Element[], rowsOf: (sorted: Element[]) => Row[]): Row[] {
  const sorted = elements.toSorted((a, b) => a.at - b.at);
  return [...groupBy(sorted, key).values()].flatMap(rowsOf);
}

/**
 * Emits a running sum, and its negative when a silence ends it. A chain of timers then emits zeros, until the next
 * element. A spoiler does all that an element does, and then throws.
 */
const runningSums = (elements: Stream<Element>, { spoilers = false, zeros = 0 } = {}) =>
  elements.keyBy(key).process<{ sum: number; zerosLeft: number }, number>({
    onElement(element, key) {
      key.state ??= { sum: 0, zerosLeft: zeros };
      key.state.zerosLeft = zeros;
      key.clearTimer("zero");
      key.state.sum += element.weight;
      key.emit(key.state.sum);
      key.setTimer(key.time + SILENCE_MS);
      if (spoilers && isSpoiler(element)) throw new Error("spoilt");
    },
    onTimer(key, name) {
      const { sum = Number.NaN, zerosLeft = 0 } = key.state ?? {};
      key.emit(name === "zero" ? sum : -sum);
      key.state = zerosLeft > 0 ? { sum: 0, zerosLeft: zerosLeft - 1 } : undefined;
      if (key.state) key.setTimer(key.time + ZERO_EVERY_MS, "zero");
    },
    // A chain that the drain cuts short leaves its state.
    expireAfter: "1m",
  });

/** An element runs before a timer of the same millisecond. */
function runningSumsOf(elements: readonly Element[]): Row<number>[] {
  return batch(elements, key, inBursts(SILENCE_MS + 1), (burst) => burst).flatMap(({ key, value: burst }) => [
    ...burst.map(({ at }, index) => emitted(key, at, weigh(burst.slice(0, index + 1)))),
    emitted(key, burst[burst.length - 1].at + SILENCE_MS, -weigh(burst)),
  ]) as Row<number>[];
}

function zerosOf(elements: readonly Element[]): Row[] {
  const latestMs = Math.max(...elements.map(({ at }) => at));
  return perKey(elements, (sorted) =>
    sorted.flatMap(({ key, at }, index) =>
      Array.from({ length: ZEROS }, (_, zero) => at + SILENCE_MS + (zero + 1) * ZERO_EVERY_MS)
        .filter((zeroMs) => zeroMs < (sorted[index + 1]?.at ?? Infinity))
        .map((zeroMs) => ({ ...emitted(key, zeroMs, 0), mayBeAbsent: zeroMs > latestMs })),
    ),
  );
}

const numbers = ({ value }: { value: { left: Element | null; right: Element | null } }): unknown => [
  value.left?.n ?? null,
  value.right?.n ?? null,
];

function fullIntervalJoinOf(sorted: readonly Element[]): Row[] {
  const [lefts, rights] = [sorted.filter(isLeft), sorted.filter((element) => !isLeft(element))];
  const pair = (left: Element, right: Element): boolean =>
    left.at - BEFORE_MS <= right.at && right.at <= left.at + AFTER_MS;
  const withLefts = lefts.flatMap((left) => {
    const partners = rights.filter((right) => pair(left, right));
    if (partners.length === 0) return [emitted(left.key, left.at + AFTER_MS, [left.n, null])];
    return partners.map((right) => emitted(left.key, Math.max(left.at, right.at), [left.n, right.n]));
  });
  const alone = rights.filter((right) => !lefts.some((left) => pair(left, right)));
  return [...withLefts, ...alone.map((right) => emitted(right.key, right.at + BEFORE_MS, [null, right.n]))];
}

export const LOGIC: readonly Scenario[] = [
  {
    name: "process, with a chain of timers and calls that throw",
    // The retry of an element whose call threw is dropped as a duplicate, and leaves no reject to tell by.
    diet: { spoilers: true, retries: false, keys: 3 },
    reading: "each pane",
    build: (from) => runningSums(from(), { spoilers: true, zeros: ZEROS }),
    answer: (elements) => [...runningSumsOf(elements), ...zerosOf(elements)],
  },
  {
    name: "process, feeding windows",
    reading: "one pane",
    build: (from) =>
      runningSums(from())
        .keyBy((pane) => pane.value > 0)
        .window(fixed(1000))
        .aggregate(sum((pane) => pane.value)),
    answer: (elements) =>
      batch(
        runningSumsOf(elements),
        ({ value }) => value > 0,
        inSteps(1000),
        (rows) => total(values(rows)),
      ),
  },
  {
    name: "a full interval join of two inputs",
    diet: { keys: 3 },
    reading: "each pane",
    build: (from) =>
      intervalJoin(from("left").keyBy(key), from("right").keyBy(key), {
        before: BEFORE_MS,
        after: AFTER_MS,
        type: "full",
      }).map(numbers),
    answer: (elements) => perKey(elements, fullIntervalJoinOf),
  },
  {
    name: "a left as-of join of two inputs",
    diet: { keys: 3 },
    reading: "each pane",
    build: (from) =>
      asOfJoin(from("left").keyBy(key), from("right").keyBy(key), { type: "left", expireAfter: "1000d" }).map(numbers),
    answer: (elements) =>
      perKey(elements, (sorted) =>
        sorted.filter(isLeft).map((left) => {
          const right = sorted.findLast((element) => !isLeft(element) && element.at <= left.at);
          return emitted(left.key, left.at, [left.n, right?.n ?? null]);
        }),
      ),
  },
  {
    name: "a union of two inputs",
    reading: "one pane",
    build: (from) => union(from("left"), from("right")).keyBy(key).window(sessions(2500)).aggregate(sum(weight)),
    answer: (elements) => weights(elements, inBursts(2500)),
  },
  {
    name: "three outputs, one of which feeds another",
    diet: { tardy: "never" },
    reading: "one pane",
    build(from) {
      const steps = from().keyBy(key).window(fixed(2000)).aggregate(sum(weight));
      const totals = steps.window(fixed(6000)).aggregate(sum((pane) => pane.value));
      return outputs({ steps, totals, bursts: from().keyBy(key).window(sessions(2500)).aggregate(sum(weight)) });
    },
    answer: (elements) =>
      Object.entries({
        steps: weights(elements, inSteps(2000)),
        totals: batch(elements, () => null, inSteps(6000), weigh),
        bursts: weights(elements, inBursts(2500)),
      }).flatMap(([output, rows]) => rows.map((row) => ({ ...row, output }))),
  },
  {
    name: "no aggregate",
    diet: { tardy: "never" },
    reading: "each pane",
    build: (from) =>
      from()
        .map(({ key, n }) => ({ key, n }))
        .keyBy(key),
    answer: (elements) => elements.map(({ key, at, n }) => emitted(key, at, { key, n })),
  },
];
