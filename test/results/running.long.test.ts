import { collect, count, fields, fixed, outputs, source } from "panewise";
import * as reader from "panewise/reader";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { requestDrain } from "../../client/drain.js";
import { startStack } from "../../local/stack/embedded-stack.js";
import { command, jsonLines, scratchFolder } from "../stack/support.js";
import { runSample, SAMPLES } from "./samples.js";
import { at, eventOf } from "./support.js";

const { run } = command();
const { write } = scratchFolder();

const ODD_KEY = "a\u009b2J";
const scores = source({ time: (score) => score.at });
const pipeline = outputs({
  teams: scores
    .keyBy((score) => score.team)
    .window(fixed("1m"))
    .aggregate(count()),
  players: scores
    .keyBy((score) => [score.team, score.player])
    .window(fixed("1h"))
    .aggregate(fields({ scores: count(), points: collect((score) => score.points) })),
});

const score = (minute, team, points = 1) => ({ at: at(minute), team, player: 7, points });
const file = (name, records) => write(name, records.map((record) => `${JSON.stringify(record)}\n`).join(""));

// Each test goes on from where the one before left the stack.
describe("a running pipeline", () => {
  let stack = null;

  async function catchUp() {
    const options = { follow: false, onFailure: expect.unreachable, signal: new AbortController().signal };
    await stack.poll(options);
    await stack.timer({});
    await stack.pollResults(options);
  }

  const sample = (name, more = {}) => {
    const code = SAMPLES.find((each) => each.includes(`import { ${name} }`));
    return runSample(code.replace('"Scores"', JSON.stringify(stack.url)), { ...reader, ...more });
  };

  beforeAll(async () => {
    stack = await startStack(pipeline, 1, 0, expect.unreachable);
  });
  afterAll(() => stack.stop());

  test("has no windows and no results before its first record, and nothing is late", async () => {
    expect(await reader.readOpenWindows(stack.url, "red")).toEqual([]);
    expect(await reader.readResults(stack.url, "red")).toEqual([]);
    const records = [score(0, "red", 3), score(0, "red", 4), score(0, ODD_KEY), score(30, "red", 5), score(30, 7)];
    expect(await run("push", stack.url, file("first.jsonl", records))).toMatchObject({
      code: 0,
      stderr: "Pushed 5 records to input.\n",
    });
    await catchUp();
  });

  test("gives an open window's result so far, for any aggregate", async () => {
    expect((await sample("readOpenWindows")).printed).toEqual([`${at(30)} 1`]);
    expect(await reader.readOpenWindows(stack.url, ["red", 7])).toMatchObject([
      {
        stage: 2,
        output: "players",
        key: ["red", 7],
        window: { start: at(0) },
        value: { scores: 3, points: [3, 4, 5] },
      },
    ]);
    expect(await reader.readOpenWindows(stack.url, "7")).toEqual([]);
  });

  test("status --key finds a key by its text, and prints none of it raw", async () => {
    const { stdout } = await run("status", stack.url, "--key", JSON.stringify([ODD_KEY, 7]));
    expect(stdout).toMatch(/\["a\\u009b2J",7\] +\[2026.* open .*\{"scores":1,"points":\[1\]\}\n$/);
  });

  test("windows lists every key's, page by page", async () => {
    const first = await run("windows", stack.url, "--json", "--limit", "2");
    const after = /--after (\S+)/.exec(first.stderr)[1];
    const rest = await run("windows", stack.url, "--json", "--after", after, "--all");
    expect(jsonLines(first.stdout)).toHaveLength(2);
    const keys = jsonLines(first.stdout + rest.stdout).map(({ key }) => JSON.stringify(key));
    expect(keys.sort()).toEqual(["red", 7, ["red", 7], [7, 7], [ODD_KEY, 7]].map((key) => JSON.stringify(key)).sort());
  });

  test("results prints what readResults gives", async () => {
    expect((await sample("readResults")).printed).toEqual([`${at(0)} 2`]);
    const { stdout } = await run("results", stack.url, "red", "--output", "teams");
    expect(jsonLines(stdout)).toEqual(await reader.readResults(stack.url, "red"));
  });

  test("the manual's reader goes on from its position, and its handler is given the same panes", async () => {
    const store = new Map();
    expect((await sample("readPanes", { store })).printed.sort()).toEqual([`${ODD_KEY} 1`, "red 2"]);
    expect((await sample("readPanes", { store })).printed).toEqual([]);
    const { handler, printed } = await sample("paneHandler");
    await handler(eventOf(await reader.readResults(stack.url, "red")));
    expect(printed).toEqual(["now red 2"]);
  });

  test("push says how many records are already late", async () => {
    const records = [score(1, "red"), score(2, "red"), score(31, "red"), { team: "no time" }];
    const { code, stderr } = await run("push", stack.url, file("late.jsonl", records));
    expect([code, stderr]).toEqual([0, expect.stringContaining("2 records were already late")]);
    await catchUp();
    const reasons = stack.queues.rejects.bodies().map((body) => JSON.parse(body).reason);
    expect(reasons.sort()).toEqual(["late", "late", "unreadable"]);
  });

  test("push refuses rejects, and names redrive", async () => {
    const rejects = write("rejects.jsonl", stack.queues.rejects.bodies().join("\n"));
    const { code, stderr } = await run("push", stack.url, rejects);
    expect([code, stderr]).toEqual([1, expect.stringContaining("panewise redrive")]);
    await catchUp();
    expect(stack.queues.rejects.size).toBe(3);
  });

  test("push to a drained pipeline fails, and says how many it lost", async () => {
    await requestDrain(stack.ports.table);
    const { code, stderr } = await run("push", stack.url, file("after.jsonl", [score(90, "red")]));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/has been drained.*1 record was already late.*rebuild/s)]);
  });
});
