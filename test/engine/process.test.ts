import { count, fixed, intervalJoin, source } from "panewise";
import { testStream } from "panewise/testing";
import { describe, expect, it } from "vitest";
import { storedOperatorOf } from "../../core/pipeline/operators.js";
import { planOf } from "../../core/pipeline/plan.js";
import { route } from "../../core/pipeline/route.js";
import { MemoryStack } from "../../local/memory/stack.js";
import { bothWays } from "./both-inputs.js";
import { brief, events } from "./support.js";

const a = (t, more = {}) => ({ k: "a", t, ...more });
const timed = (panes) => panes.map(({ timestamp, value }) => `${Date.parse(timestamp)} ${value}`);
const echo = { onElement: (e, key) => key.emit(e.v), onTimer: (key, name) => key.emit(`timer ${name}`) };
const running = (logic) => testStream(events().process({ ...echo, ...logic }));

describe("process", () => {
  it("runs an element once the watermark exceeds its time, as one whole pane", () => {
    const run = running({}).addElements(a(5, { v: "x" }));
    expect(run.advanceWatermarkTo(5).panes()).toEqual([]);
    expect(run.advanceWatermarkTo(6).panes()).toMatchObject([
      { key: "a", window: null, timestamp: "1970-01-01T00:00:00.005Z", timing: "ON_TIME", isFirst: true, isLast: true },
    ]);
  });

  it("rejects an element that is behind the watermark", () => {
    const run = running({})
      .advanceWatermarkTo(5)
      .addElements(a(4, { v: 1 }), a(5, { v: 2 }));
    expect(timed(run.advanceWatermarkToInfinity().panes())).toEqual(["5 2"]);
    expect(run.dropped()).toMatchObject([{ reason: "late", record: a(4) }]);
  });

  it("runs elements before timers, replaces a timer by name, and sets an earlier one at the element's time", () => {
    const run = running({
      onElement(e, { emit, setTimer }) {
        emit(e.v);
        setTimer(e.due, e.name);
      },
    });
    run.addElements(a(1, { v: "p", due: 9 }), a(2, { v: "q", due: 5 }), a(5, { v: "r", due: 0, name: "now" }));
    expect(timed(run.advanceWatermarkToInfinity().panes())).toEqual(["1 p", "2 q", "5 r", "5 timer ", "5 timer now"]);
  });

  it("orders one millisecond by the shard, then by input name and shard id", async () => {
    const stack = new MemoryStack(events().process(echo), { input: { shards: 2 } });
    const t = stack.clock.now();
    for (const [shard, v] of [
      [1, "z"],
      [1, "y"],
      [0, "x"],
      [0, "w"],
    ])
      stack.put(a(t, { v }), { shard });
    await stack.ingest({ shard: 1 });
    stack.restart();
    await stack.drain();
    expect(stack.panes().map(({ value }) => value)).toEqual(["x", "w", "z", "y"]);
  });

  it("orders one millisecond of a later stage by JSON text", () => {
    const later = events()
      .process(echo)
      .map((pane) => ({ v: pane.value }))
      .keyBy(() => "all");
    const run = testStream(later.process(echo)).addElements(a(1, { v: "b" }), a(1, { v: "a" }));
    expect(timed(run.advanceWatermarkToInfinity().panes())).toEqual(["1 a", "1 b"]);
  });

  it("runs each element at once in arrival order, with the timers that a late one makes due", () => {
    const onElement = (e, key) => {
      key.emit(e.v);
      key.setTimer(key.time + 1);
    };
    const run = running({ order: "arrival", onElement }).advanceWatermarkTo(5);
    expect(timed(run.addElements(a(1, { v: "late" }), a(9, { v: "new" })).panes())).toEqual([
      "1 late",
      "2 timer ",
      "9 new",
    ]);
  });

  it("forgets state and timers expireAfter a key's last element", () => {
    const run = running({
      onElement(_, key) {
        key.state = (key.state ?? 0) + 1;
        key.emit(key.state);
        key.setTimer(key.time + 11);
      },
      expireAfter: 10,
    });
    expect(timed(run.addElements(a(0), a(10), a(21)).advanceWatermarkToInfinity().panes())).toEqual([
      "0 1",
      "10 2",
      "21 1",
    ]);
  });

  it("stops a timer that sets itself at the greatest event time of any key", async () => {
    const beats = events().process({
      onElement: (_, key) => key.setTimer(key.time + 10),
      onTimer(key) {
        key.emit(key.key);
        key.setTimer(key.time + 10);
      },
    });
    const { panes } = await bothWays(beats, [
      ["input", a(0)],
      ["input", { k: "b", t: 30 }],
    ]);
    expect(timed(panes)).toEqual(["10 a", "20 a", "30 a", "40 b"]);
  });

  it("holds a later stage back for what waits", () => {
    const run = testStream(events().process(echo).window(fixed(10)).aggregate(count()));
    expect(brief(run.addElements(a(9), a(10)).advanceWatermarkTo(10).panes())).toEqual(["null 0..10 ON_TIME 1"]);
    expect(run.dropped()).toEqual([]);
  });

  it("drops repeats by dedupe", async () => {
    const pipeline = events({ dedupe: { by: (e) => e.v, within: "1m" } }).process(echo);
    const { panes } = await bothWays(
      pipeline,
      [1, 1, 2].map((v) => ["input", a(0, { v })]),
    );
    expect(timed(panes)).toEqual(["0 1", "0 2"]);
  });

  it("emits a value as it was then, and keeps state that is changed in place", () => {
    const onElement = (e, key) => {
      key.state ??= new Set();
      key.emit(key.state);
      key.state.add(e.t);
    };
    const panes = running({ onElement }).addElements(a(1), a(2), a(3)).advanceWatermarkToInfinity().panes();
    expect(panes.map(({ value }) => value)).toEqual([[], [1], [1, 2]]);
  });
});

describe("a stored key", () => {
  /** An operator over `rows`, which takes its changes at each commit. */
  function stored(pipeline, rows) {
    const { sources, stages } = planOf(pipeline);
    const panes = [];
    const operator = storedOperatorOf(stages[0], { pane: (_, fields) => panes.push(JSON.parse(`{${fields}`).value) });
    if (rows.size > 0) operator.load([...rows.values()].reverse());
    const add = (e) => operator.add(route(sources[0].edges, e, { timeMs: e.t, from: { origin: { stage: 1 } } }));
    const commit = () => {
      const text = JSON.stringify(operator.takeChanges());
      for (const row of JSON.parse(text)) row.cells ? rows.set(row.slot, row) : rows.delete(row.slot);
      return text.length;
    };
    return { operator, add, commit, panes };
  }

  it("writes a few kilobytes for one more element, however much else it has, and nothing stays at the end", () => {
    const onElement = (e, key) => {
      key.state ??= "x".repeat(100_000);
      key.setTimer(e.t + 10_000, String(e.t));
    };
    const [pipeline, rows] = [events().process({ ...echo, onElement, expireAfter: "1d" }), new Map()];
    const first = stored(pipeline, rows);
    for (let t = 0; t < 2000; t++) first.add(a(t));
    first.operator.advance(1000, 0);
    expect(first.commit()).toBeGreaterThan(150_000);

    const { operator, add, commit, panes } = stored(pipeline, rows);
    add(a(2000));
    operator.advance(1001, 0);
    expect(commit()).toBeLessThan(6000);
    operator.advance(1e9, 0);
    commit();
    expect(panes).toEqual(Array.from({ length: 2001 }, (_, t) => `timer ${t}`));
    expect(rows.size).toBe(0);
  });

  it("pairs one element with many over several commits, each pair once", () => {
    const input = source({ time: (e) => e.t });
    const side = (isLeft) => input.filter((e) => (e.t === 100) === isLeft).keyBy((e) => e.k);
    const [pipeline, rows, partners] = [intervalJoin(side(true), side(false), { before: "forever" }), new Map(), []];
    const first = stored(pipeline, rows);
    for (let t = 0; t <= 100; t++) first.add(a(t));
    first.commit();
    for (let isDone = false; !isDone; ) {
      const { operator, commit, panes } = stored(pipeline, rows);
      isDone = operator.advance(101, 0, 30);
      commit();
      expect(panes.length).toBeLessThanOrEqual(30);
      partners.push(...panes.map(({ right }) => right.t));
    }
    expect(partners).toEqual([...Array(100).keys()]);
  });
});

describe("a call that fails", () => {
  let earlier = null;
  const endlessly = (action) => (key) => {
    for (let index = 0; ; index++) action(key, index);
  };
  const cycle = [];
  cycle.push(cycle);

  it.each([
    [/^onElement threw \(at process.test.ts:\d+\): .*JSON/, () => JSON.parse("{")],
    [/returned a promise/, () => Promise.reject(new Error("later"))],
    [/unusable state: cannot store a function/, (key) => key.state.push(() => {})],
    [/unusable state: .*cycle/, (key) => key.state.push(cycle)],
    [/state of more than 4 MiB/, (key) => key.state.push("x".repeat(2 ** 22))],
    [/unusable result: cannot store an instance of URL/, (key) => key.emit(new URL("a:b"))],
    [/more than 250,000 times/, endlessly((key) => key.emit(1))],
    [/more than 250,000 times/, endlessly((key, index) => key.setTimer(index, String(index)))],
    [/32 MiB in one call/, endlessly((key) => key.emit("x".repeat(2 ** 20)))],
    [/a number of epoch milliseconds.*got "9"/, (key) => key.setTimer("9")],
    [/a number of epoch milliseconds.*got NaN/, (key) => key.setTimer(Number.NaN)],
    [/before the year 10000, got Infinity/, (key) => key.setTimer(Infinity)],
    [/name a timer with text.*got 7/, (key) => key.setTimer(9, 7)],
    [/lasts for one call only/, () => earlier.emit(1)],
  ])("changes nothing, and is a reject that matches %s", (message, fail) => {
    const run = running({
      onElement(e, key) {
        key.state ??= [];
        key.state.push(e.t);
        key.emit(key.state.join("+"));
        key.setTimer(9, `of ${e.t}`);
        if (e.t === 2) return fail(key);
        earlier = key;
      },
    });
    run.addElements(a(1), a(2), a(3)).advanceWatermarkToInfinity();
    expect(timed(run.panes())).toEqual(["1 1", "3 1+3", "9 timer of 1", "9 timer of 3"]);
    expect(run.dropped()).toMatchObject([
      { reason: "user-code", message: expect.stringMatching(message), record: a(2), origin: { input: "input" } },
    ]);
  });

  it("is a reject with the element's place on its shard, however long it waited", async () => {
    const pipeline = events().process({ onElement: (e) => e.missing.field });
    const { rejects } = await bothWays(pipeline, [["input", a(1)]], { rejects: 1 });
    expect(rejects[0].record).toBe(JSON.stringify(a(1)));
    expect(rejects[0].origin).toEqual({
      input: "input",
      shard: "shardId-000000000000",
      sequenceNumber: expect.stringMatching(/^\d+$/),
    });
  });

  it("is a reject that names the timer, if onTimer sets one that is not later", () => {
    const run = running({ onElement: (_, key) => key.setTimer(5, "t"), onTimer: (key) => key.setTimer(5) });
    expect(run.addElements(a(1)).advanceWatermarkTo(9).dropped()).toMatchObject([
      { message: expect.stringMatching(/^onTimer must set a timer after/), record: { key: "a", timer: "t" } },
    ]);
  });

  it("is a reject if it sets a timer that nothing would take", () => {
    const run = running({ onElement: (_, key) => key.setTimer(5), onTimer: undefined });
    expect(run.addElements(a(1)).advanceWatermarkTo(9).dropped()[0].message).toContain("has no onTimer");
  });

  it("is not caused by an element that cannot be kept, which is rejected at once", () => {
    const pipeline = source({ time: () => 0 })
      .map(() => new URL("a:b"))
      .keyBy(() => 1);
    expect(testStream(pipeline.process(echo)).addElements({}).dropped()[0].message).toMatch(
      /^map gave an unusable element: cannot store an instance of URL.*process.test.ts:\d+/,
    );
  });
});
