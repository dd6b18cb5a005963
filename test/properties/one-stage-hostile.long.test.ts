import fc from "fast-check";
import { afterCount, collect, count, fields, fixed, max, repeat, sessions, sliding, source } from "panewise";
import { testStream } from "panewise/testing";
import { describe, expect, it } from "vitest";
import { END_OF_TIME } from "../../core/time/limits.js";
import { RowStore } from "../../scripts/bench/row-store.js";
import { events, inMemory, planned } from "../engine/support.js";
import { anyTrigger, anyWindows, between, optionsOf, runs } from "./choices.js";

const range = (length) => Array.from({ length }, (_, index) => index);
const itself = (value) => value;
const own = (create, add, result = itself, merge = itself) => ({ create, add, merge, result });

function finish(pipeline, records) {
  const run = testStream(pipeline);
  for (const record of records) run.addElements({ k: "a", t: 0, ...record });
  run.advanceWatermarkToInfinity();
  return { values: run.panes().map(({ value }) => value), rejects: run.dropped() };
}

const SPOILERS = {
  throws: () => expect.unreachable("spoilt"),
  "returns nothing": () => undefined,
  "returns a promise": () => Promise.reject(new Error("spoilt")),
  "keeps an instance": (state) => Object.assign(state, { url: new URL("http://localhost") }),
  "keeps itself": (state) => Object.assign(state, { state }),
};

/** Keeps and changes its elements. An `n` of 9 spoils any state that is not empty. */
function hostile(spoil) {
  const add = (state, element) => {
    state.ids.push(element.id);
    state.kept ??= element;
    state.kept.n += 10;
    return state.ids.length > 1 && element.n % 10 === 9 ? spoil(state) : state;
  };
  const merge = (left, right) => {
    left.ids.push(...right.ids.splice(0));
    return left;
  };
  const result = (state) => state.ids.splice(0).sort((a, b) => a - b);
  return own(() => ({ ids: [] }), add, result, merge);
}

it("leaves no trace of a record that an own aggregate refuses, in memory or in rows", () => {
  const record = fc.record({ k: between(0, 1), n: fc.oneof(between(0, 9), fc.constant(9)), t: between(0, 30) });
  const stages = fc.record({
    windows: anyWindows,
    trigger: anyTrigger,
    spoil: fc.constantFrom(...Object.keys(SPOILERS)),
    accumulation: fc.constantFrom("discarding", "accumulating", "retracting"),
    timestamp: fc.constantFrom("end", "earliest", "latest"),
    allowedLateness: between(0, 10),
  });
  let refusals = 0;
  const items = fc.array(fc.oneof(record, record, record, between(-5, 25)), { maxLength: 25, size: "max" });
  const property = fc.property(stages, items, (choice, list) => {
    const parts = { a: count(), ids: hostile(SPOILERS[choice.spoil]), most: max(({ id }) => id), z: hostile(itself) };
    const input = events({ dedupe: { by: ({ t }) => t % 5, within: 3 } });
    const { stage, steps } = planned(input.window(choice.windows.made, optionsOf(choice)).aggregate(fields(parts)));
    const all = steps(...list.map((item, id) => (typeof item === "number" ? item : { ...item, id })), END_OF_TIME);
    const store = new RowStore(stage);
    const given = all.map((step) => {
      store.restart();
      return store.commit([step]);
    });
    const isRefusal = (line) => line.startsWith("user-code");
    const without = all.map((step, index) => (given[index].some(isRefusal) ? { ...step, bundle: undefined } : step));
    refusals += given.flat().filter(isRefusal).length;
    // The same elements serve again, as they do in a retry.
    expect(inMemory(stage, all)).toEqual(given.flat());
    expect(inMemory(stage, without)).toEqual(given.flat().filter((line) => !isRefusal(line)));
  });
  fc.assert(property, runs(150));
  expect(refusals).toBeGreaterThan(runs(150).numRuns / 3);
});

describe("an own aggregate", () => {
  const minute = events().window(fixed("1m"));

  it("may keep and change an element that is in several windows", () => {
    const total = own(
      () => null,
      (s, e) => (s === null ? e : Object.assign(s, { v: s.v + e.v })),
      (s) => s.v,
    );
    const pipeline = events().window(sliding("3m", "1m"), { timestamp: "latest" }).aggregate(total);
    expect(finish(pipeline, [{ v: 1 }, { v: 10 }, { v: 100 }]).values).toEqual([111, 111, 111]);
  });

  it("refuses a record for all the parts of fields", () => {
    const amount = own(
      () => 0,
      (s, e) => s + e.v,
    );
    const currency = own(
      () => null,
      (s, e) => (s === null || s === e.c ? e.c : expect.unreachable("mixed")),
    );
    const { values, rejects } = finish(minute.aggregate(fields({ amount, currency, n: count() })), [
      { v: 1, c: "EUR" },
      { v: 1000, c: "USD" },
    ]);
    expect(values).toEqual([{ amount: 1, currency: "EUR", n: 1 }]);
    expect(rejects.map(({ record, message }) => [record.v, message])).toEqual([
      [1000, expect.stringMatching(/^the aggregate's add threw \(at one-stage-hostile.long.test.ts:\d+\)/)],
    ]);
  });

  it("refuses only the guilty record of a bundle, and all of its elements", () => {
    const list = own(
      () => [],
      (s, v) => (s.push(v) > 1 && v < 0 ? expect.unreachable() : s),
      itself,
      (a, b) => a.concat(b),
    );
    const pipeline = source({ time: (e) => e.t })
      .flatMap((e) => e.vs)
      .window(sessions(10))
      .aggregate(list);
    const run = testStream(pipeline).addElements({ t: 0, vs: [1] }, { t: 8, vs: [2, -1] }, { t: 16, vs: [3] });
    expect(
      run
        .advanceWatermarkToInfinity()
        .panes()
        .map(({ value }) => value),
    ).toEqual([[1], [3]]);
    expect(run.dropped().map(({ record }) => record.t)).toEqual([8]);
  });

  it("leaves two sessions as they were when its merge spoils one and throws", () => {
    const list = own(
      () => [],
      (s, e) => [...s, e.t],
      itself,
      (a) => a.push(-1) && expect.unreachable(),
    );
    const { values, rejects } = finish(events().window(sessions(10)).aggregate(list), [{ t: 0 }, { t: 16 }, { t: 8 }]);
    expect([values, rejects.map(({ record }) => record.t)]).toEqual([[[0], [16]], [8]]);
  });

  it("keeps a state with no prototype", () => {
    const words = own(
      () => Object.create(null),
      (s, { w }) => Object.assign(s, { [w]: (s[w] ?? 0) + 1 }),
      Object.values,
    );
    const records = ["the", "constructor", "__proto__", "constructor"].map((w) => ({ w }));
    expect(finish(minute.aggregate(words), records).values).toEqual([[1, 2, 1]]);
  });

  it("refuses the record that makes its state too deep", () => {
    const chain = own(
      () => null,
      (s, e) => ({ v: e.v, next: s }),
      (s) => s.v,
    );
    const { values, rejects } = finish(minute.aggregate(chain), [...range(501).map((v) => ({ v })), { k: "b", v: -1 }]);
    expect([values, rejects.map(({ record }) => record.v)]).toEqual([[499, -1], [500]]);
    expect(rejects[0].message).toContain("the aggregate's add cannot store a value nested more than 500 deep");
  });

  it("is not copied for each element when it is large, and still refuses just the record that spoils it", () => {
    let reads = 0;
    const add = (state, { v }) => {
      // Reading this field is the sign of a look through the state, or of a copy.
      Object.defineProperty(state, "probe", { get: () => ++reads && 0, enumerable: true, configurable: true });
      state.all.push(v === 15_000 && state.all.length > 0 ? new URL("http://localhost") : v);
      return state;
    };
    const parts = {
      n: count(),
      size: own(
        () => ({ all: [] }),
        add,
        (s) => s.all.length,
      ),
      texts: collect(({ v }) => v),
    };
    const { stage, steps } = planned(minute.aggregate(fields(parts)));
    const all = steps(...range(20_000).map((v) => ({ k: "a", t: 0, v })), END_OF_TIME);
    reads = 0;
    const given = inMemory(stage, all);
    expect(reads).toBeLessThan(6000);
    expect(given[0]).toContain("cannot store an instance of URL");
    const { n, size, texts } = JSON.parse(given[1]).value;
    expect([n, size, texts.length, texts.includes(15_000), given.length]).toEqual([19_999, 19_999, 19_999, false, 2]);
    const store = new RowStore(stage);
    expect(range(7).flatMap((part) => store.commit(all.slice(3000 * part, 3000 * (part + 1))))).toEqual(given);
  });
});

describe("a record that would make too much state", () => {
  const fanOut = source({ time: (e) => e.t })
    .flatMap((e) => range(e.keys))
    .keyBy(itself);

  it("is refused before its windows are made", () => {
    const pipeline = fanOut.window(sliding("1d", "1m"), { trigger: repeat(afterCount(100)) }).aggregate(count());
    const { values, rejects } = finish(pipeline, [{ keys: 5000 }, { keys: 1 }]);
    expect([values.length, rejects.map(({ message }) => message)]).toEqual([
      1440,
      [expect.stringContaining("128 MiB")],
    ]);
  });

  it("is refused when it is late for the slices", () => {
    const run = testStream(fanOut.window(sliding("1d", "1m"), { allowedLateness: "9d" }).aggregate(count()));
    run
      .advanceWatermarkTo(86_400_000 * 2)
      .addElements({ t: 0, keys: 200 })
      .advanceWatermarkToInfinity();
    expect(run.panes()).toEqual([]);
    expect(run.dropped()[0].message).toContain("128 MiB");
  });
});

it("refuses an element whose gap or windows are a promise", () => {
  const never = async () => expect.unreachable();
  for (const windows of [
    sessions(10, { gapOf: never }),
    { assign: never },
    { assign: () => [{ start: 0, end: 1 }], merge: never },
  ]) {
    const { values, rejects } = finish(events().window(windows).aggregate(count()), [{}]);
    expect([values, rejects.map(({ reason }) => reason)]).toEqual([[], ["user-code"]]);
    expect(rejects[0].message).toMatch(/a promise.*at one-stage-hostile.long.test.ts:\d+/);
  }
});
