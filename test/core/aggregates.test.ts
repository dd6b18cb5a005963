import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { toCombiner } from "../../core/aggregates/custom.js";
import { canTakeOver, partsOf } from "../../core/aggregates/fields-shape.js";
import { hashText } from "../../core/aggregates/hyperloglog.js";
import {
  collect,
  count,
  distinctCount,
  fields,
  max,
  mean,
  min,
  quantiles,
  sum,
  top,
  where,
} from "../../core/aggregates/index.js";
import { joinPairs } from "../../core/aggregates/join-pairs.js";
import { PipelineError } from "../../core/errors.js";
import { range, resultOf, stateOf } from "./aggregating.js";

const itself = (value) => value;
const rejection = (reason, text) => expect.objectContaining({ reason, message: expect.stringContaining(text) });

describe("sum and mean", () => {
  it.each([
    [new Array(10).fill(0.1), 1],
    [[1e100, 1, -1e100], 1],
    [[2 ** 53, 1, 1], 2 ** 53 + 2],
    [[2 ** 53, 1], 2 ** 53],
    [[2 ** 53, 1, 2 ** -100], 2 ** 53 + 2],
    [[1e308, 1e308, -1e308, 1e-300], 1e308],
    [[1e308, 5e-324, -1e308], 5e-324],
    [["1.5", " -2 ", "1e2", ".5"], 100],
  ])("sum %j exactly", (numbers, expected) => {
    expect(resultOf(sum(itself), numbers)).toBe(expected);
  });

  it("round as whole-number arithmetic does", () => {
    const term = fc.tuple(fc.maxSafeInteger(), fc.integer({ min: 0, max: 200 }));
    const agrees = (terms) => {
      const numbers = terms.map(([whole, shift]) => whole * 2 ** (shift - 100));
      const total = terms.reduce((sum, [whole, shift]) => sum + (BigInt(whole) << BigInt(shift)), 0n);
      expect(resultOf(sum(itself), numbers)).toBe(Number(total) / 2 ** 100);
      expect(resultOf(mean(itself), numbers)).toBe(Number((total << 400n) / BigInt(terms.length)) / 2 ** 500);
    };
    fc.assert(fc.property(fc.array(term, { minLength: 1 }), agrees), { seed: 3, numRuns: 2000 });
  });

  it("are exact in decimals", () => {
    const cents = { decimals: 2 };
    expect(resultOf(sum(itself, cents), [1.1, "2.20"])).toBe(3.3);
    expect(resultOf(sum(itself, cents), [3 * 1.1, 1_000_000.1 - 1_000_000, -0.07])).toBe(3.33);
    expect(resultOf(mean(itself, cents), [0.1, 0.2])).toBe(0.15);
    expect(resultOf(sum(itself, cents), new Array(1001).fill("999999999999.99"))).toBe(Number("1000999999999989.99"));
    expect(() => resultOf(sum(itself, cents), [1.005])).toThrow(rejection("unreadable", "1.005 has more: round it"));
    expect(() => resultOf(sum(itself, cents), [1e13])).toThrow(rejection("unreadable", "more than 15 digits"));
    expect(() => sum(itself, { decimals: 1.5 })).toThrow("a whole number from 0 to 12");
  });

  it("report a sum that overflows, though the mean is fine", () => {
    expect(() => resultOf(sum(itself), [1e308, 1e308])).toThrow(rejection("user-code", "too large"));
    expect(resultOf(mean(itself), [1e308, 1e308])).toBe(1e308);
  });
});

describe.each([
  ["sum", sum],
  ["mean", mean],
  ["min", min],
  ["max", max],
  ["quantiles", (fn) => quantiles(fn, [0.5])],
  ["top", (fn) => top(1, fn)],
])("%s", (name, make) => {
  it.each(["", " ", "1,5", "0x10", "12kg", "1e999", "Infinity", Number.NaN, null, true, [[1]]])("refuses %j", (bad) => {
    expect(() => resultOf(make(itself), [bad])).toThrow(rejection("unreadable", `${name} needs a finite number`));
  });

  it("refuses a promise, and names itself when its function throws", () => {
    expect(() =>
      resultOf(
        make(async (e) => e.order.price),
        [{}],
      ),
    ).toThrow(rejection("user-code", `${name} returned a promise`));
    expect(() =>
      resultOf(
        make((e) => e.order.price),
        [{}],
      ),
    ).toThrow(`${name} threw (at aggregates.test.ts:`);
  });

  it("names where when the value is null", () => {
    expect(() => resultOf(make(itself), [null])).toThrow(`use where(predicate, ${name}(…))`);
  });

  it("names a mistyped field", () => {
    const mistyped = make((e) => e.ponts);
    expect(() => resultOf(mistyped, [{ points: 1 }])).toThrow('it read "ponts", but the record has: points');
  });
});

it("gives each aggregate's plain answer, and its empty one", () => {
  const all = fields({
    n: count(),
    sum: sum(itself),
    min: min(itself),
    max: max(itself),
    mean: mean(itself),
    all: collect(),
    kinds: distinctCount(itself),
    ends: quantiles(itself, [1, 0]),
    best: top(2, itself),
  });
  expect(JSON.stringify(resultOf(all, [0, -4, 7, 7], [3, 2, 1, 4]))).toBe(
    '{"n":4,"sum":10,"min":-4,"max":7,"mean":2.5,"all":[7,-4,0,7],"kinds":3,"ends":[7,-4],"best":[7,7]}',
  );
  expect(Object.values(resultOf(all, []))).toEqual([0, 0, null, null, null, [], 0, null, []]);
});

it("reads 64-bit integers as decoders give them, and says how to convert any other instance", () => {
  class Long {
    high = 0;
    unsigned = false;
    constructor(low) {
      this.low = low;
    }
  }
  const both = fields({ total: sum(itself), kinds: distinctCount(itself) });
  expect(resultOf(both, [2n, new Long(2), new Long(3)])).toEqual({ total: 7, kinds: 2 });
  expect(() => resultOf(collect(), [new (class Order {})()])).toThrow(
    /collect cannot store an instance of Order: convert it/,
  );
});

it("breaks ties in collect and top by the value", () => {
  expect(resultOf(collect(), ["b", "c", "a"])).toEqual(["a", "b", "c"]);
  const level = top(2, () => 1);
  expect(resultOf(level, ["b", "c", "a"])).toEqual(["a", "b"]);
});

it.each([collect, distinctCount])("%o does not take a mistyped field for a value", (make) => {
  const mistyped = make((e) => e.pgae);
  expect(() => resultOf(mistyped, [{ page: 1 }])).toThrow(rejection("unreadable", "the record has: page"));
});

it("lets fields read the state of the same fields in another order, and name one __proto__", () => {
  const before = toCombiner(fields({ ["__proto__"]: count(), total: sum(itself) }));
  const after = toCombiner(fields({ total: sum(itself), ["__proto__"]: count() }));
  expect(after.shape).toBe(before.shape);
  const result = after.result(after.load(before.save(stateOf(before, [5, 6]))));
  expect(JSON.stringify(result)).toBe('{"total":11,"__proto__":2}');
});

it("gives where only the elements that pass, and the other parts all", () => {
  const both = fields({ n: count(), most: where((v) => v !== null, max(itself)) });
  expect(resultOf(both, [5, null])).toEqual({ n: 2, most: 5 });
});

describe("the shape of fields", () => {
  const own = (name) => ({ name, create: () => 0, add: itself, merge: itself, result: itself });
  const shapeOf = (parts) => toCombiner(fields(parts)).shape;

  it.each(["", "v2", "a (b)", "(a), (b)", "x, y: z", "two\nlines"])(
    "is read back beside an own aggregate named %j",
    (name) => {
      const parts = {
        'a", "b': own(name),
        in: fields({ deep: fields({ own: own(name) }) }),
        t: top(2, itself),
        z: own(name),
      };
      expect([...partsOf(shapeOf(parts))]).toEqual(
        Object.entries(parts).map(([key, part]) => [key, toCombiner(part).shape]),
      );
    },
  );

  it("lets parts come and go, but not change", () => {
    const earlier = shapeOf({ n: count(), in: fields({ a: count() }) });
    expect(canTakeOver(earlier, shapeOf({ total: sum(itself), in: fields({ b: max(itself) }) }))).toBe(true);
    expect(canTakeOver(earlier, shapeOf({ in: fields({ a: sum(itself) }) }))).toBe(false);
    expect(canTakeOver("count", earlier)).toBe(false);
  });
});

describe("distinctCount", () => {
  const aggregate = distinctCount(itself);

  it("is exact at any size when asked", () => {
    expect(resultOf(distinctCount(itself, { exact: true }), [...range(20_000), ...range(20_000, 7)])).toBe(20_007);
  });

  it.each([2 ** 60, 1e21, ["shop", -(2 ** 53)], { id: new Set([2 ** 53]) }])(
    "refuses the inexact integer in %o",
    (value) => {
      expect(() => resultOf(aggregate, [value])).toThrow(rejection("unreadable", 'largeIntegers: "text"'));
      expect(resultOf(aggregate, ["1234567890123456789", ["1234567890123456790"], 0.1234567890123456])).toBe(3);
    },
  );

  it("is exact up to 1,000", () => {
    expect(resultOf(aggregate, [...range(1000), ...range(1000)])).toBe(1000);
    expect(resultOf(aggregate, [1, "1", [1], { a: 1 }, { a: 1 }, null])).toBe(5);
  });

  it.each([
    [600, 900],
    [600, 5000],
    [5000, 600],
    [5000, 5000],
  ])("merges %i stored values with %i as if they had come together", (left, right) => {
    const combiner = toCombiner(aggregate);
    const lists = [range(left), range(right, 300)];
    const [into, other] = lists.map((list) => combiner.load(combiner.save(stateOf(combiner, list))));
    expect(combiner.result(combiner.merge(into, other))).toBe(resultOf(aggregate, lists.flat()));
  });

  it("keeps its hash, which stored state depends on", () => {
    expect(['""', '"v0001"', "12345"].map(hashText)).toMatchInlineSnapshot(`
      [
        1489177256121817,
        5923474146787158,
        659044254175364,
      ]
    `);
  });
});

it("keeps each quantile within 1% of the number of that rank", () => {
  const percents = [0, 1, 7, 25, 50, 90, 99, 100];
  const aggregate = quantiles(
    itself,
    percents.map((percent) => percent / 100),
  );
  const number = fc.oneof(fc.integer({ min: -5, max: 5 }), fc.float({ noNaN: true, noDefaultInfinity: true }));
  const withinError = (numbers) => {
    const sorted = numbers.toSorted((left, right) => left - right);
    resultOf(aggregate, numbers).forEach((estimate, at) => {
      const exact = sorted[Math.max(0, Math.ceil((percents[at] * sorted.length) / 100) - 1)];
      expect(Math.abs(estimate - exact)).toBeLessThanOrEqual(Math.abs(exact) * 0.010000001);
    });
  };
  fc.assert(fc.property(fc.array(number, { minLength: 1, maxLength: 300, size: "max" }), withinError), { seed: 4 });
  expect(resultOf(aggregate, range(100, 1)).map(Math.round).slice(0, 5)).toEqual([1, 1, 7, 25, 50]);
});

describe("an aggregate of the user's own", () => {
  const list = { create: () => [], add: (all, e) => [...all, e], merge: (a, b) => [...a, ...b], result: itself };

  it.each([
    ["add returned undefined", () => {}],
    ["add returned a promise", () => Promise.reject(new Error("unawaited"))],
    ["cannot store an instance of URL", () => new URL("http://localhost")],
  ])("refuses an element before any state is touched: %s", (message, add) => {
    expect(() => toCombiner({ ...list, add }).extract(1)).toThrow(rejection("user-code", message));
  });

  it("is safe from a result that empties its state, and from a shared first state", () => {
    const shared = [];
    const add = (all, e) => Object.assign(all, { [all.length]: e });
    const combiner = toCombiner({ ...list, create: () => shared, add, result: (all) => all.splice(0) });
    const state = stateOf(combiner, [1, 2]);
    expect([combiner.result(state), combiner.result(state), shared]).toEqual([[1, 2], [1, 2], []]);
  });

  it.each([
    ["an aggregate must be one such as count()", () => toCombiner(count)],
    ["the aggregate's merge must be a function", () => toCombiner({ ...list, merge: undefined })],
    ["no usable first state", () => toCombiner({ ...list, create: () => {} })],
    ['the argument of sum must be a function, got "points"', () => sum("points")],
    ["count takes no argument", () => count(itself)],
    ["the size of top must be a whole number above zero, got 0", () => top(0, itself)],
    ["from 0 to 1, such as [0.5, 0.99], got [50]", () => quantiles(itself, [50])],
    ["the argument of fields must be named aggregates", () => fields({})],
    ['the type of join must be one of "inner", "left", "full"', () => joinPairs("right")],
  ])("is refused when built, like a bad built-in one: %s", (message, build) => {
    expect(build).toThrow(PipelineError);
    expect(build).toThrow(message);
  });
});

describe("joinPairs", () => {
  const sided = (text) => [...text].map((letter) => [letter < "m" ? 0 : 1, letter]);
  const pairs = (type, text, timesMs = []) =>
    resultOf({ combiner: joinPairs(type) }, sided(text), timesMs).map(({ left, right }) => `${left}-${right}`);

  it("pairs every left with every right, in event-time order", () => {
    expect(pairs("inner", "axby", [4, 3, 2, 1])).toEqual(["b-y", "b-x", "a-y", "a-x"]);
  });

  it("keeps a lone side as the type says", () => {
    const lone = (type) => ["a", "x", ""].map((text) => pairs(type, text));
    expect(lone("inner")).toEqual([[], [], []]);
    expect(lone("left")).toEqual([["a-null"], [], []]);
    expect(lone("full")).toEqual([["a-null"], ["null-x"], []]);
    expect([[], [{}]].map(joinPairs("inner").isVoid)).toEqual([true, false]);
  });

  it("refuses a pane by its size, before making it", () => {
    const rows = range(2000).map((n) => [n % 2, { n, pad: "x".repeat(100) }]);
    expect(() => resultOf({ combiner: joinPairs("inner") }, rows)).toThrow("too large for a pane, at over 128 MiB");
  });

  it("refuses more than a million pairs", () => {
    expect(() => pairs("inner", "a".repeat(1001) + "x".repeat(1000))).toThrow("1001 by 1000 elements");
  });
});
