import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { testStream } from "panewise/testing";
import { describe, expect, test } from "vitest";
import { asSaved, expectRight, JOBS } from "../sources/jobs.js";
import { GAP_MS } from "./short-sessions.js";
import { command, describeSession, jsonLines, scratchFolder, sessionsBySorting, visits } from "./support.js";

const { run } = command();
const { folder, write } = scratchFolder();

/** Panes are ordered only within a key, and their ids differ from run to run. */
const comparable = (panes) =>
  panes.map(({ id: _id, seq: _seq, ...pane }) => pane).sort((a, b) => String(a.key).localeCompare(String(b.key)));

describe("dev with a file", () => {
  test.each([
    ["session-histogram", { input: "late-visits" }],
    ["most-active-key", { input: "busy-visits" }],
    ["ad-clicks", { impressions: "ad-impressions", clicks: "ad-clicks" }],
  ])("gives the test kit's panes for %s", async (example, samples) => {
    const kit = testStream((await import(`../../examples/${example}.ts`)).default);
    const flags = Object.entries(samples).flatMap(([input, sample]) => {
      const file = `examples/data/${sample}.jsonl`;
      for (const record of jsonLines(readFileSync(file, "utf8"))) kit.input(input).addElements(record);
      return ["--input", `${input}=${file}`];
    });
    const expected = kit.advanceWatermarkToInfinity().panes();
    const { code, stdout } = await run("dev", `examples/${example}.ts`, ...flags, "--strict");
    expect(expected.length).toBeGreaterThan(1);
    expect(comparable(jsonLines(stdout))).toEqual(comparable(expected));
    expect(code).toBe(0);
  });

  test("gives the sessions that sorting gives, on several shards", async () => {
    const events = visits(3000);
    const file = write("visits.csv", `at,visitor\n${events.map(({ at, visitor }) => `${at},${visitor}\n`).join("")}`);
    const { code, stdout, stderr } = await run("dev", "test/stack/short-sessions.ts", file, "--shards", "5");
    expect(jsonLines(stdout).map(describeSession).sort()).toEqual(sessionsBySorting(events, GAP_MS));
    expect(stderr).toMatch(/^3,000 records, [\d,]+ panes, 0 rejects\n$/);
    expect(code).toBe(0);
  });

  test("reports bad records by line, and keeps standard output for panes, a very large one too", async () => {
    const pipeline = write(
      "chatty.ts",
      `import { collect, fixed, source } from "panewise";
       console.log("loading");
       export default source({ time: (e) => e.at })
         .map((e) => { console.log("mapping"); if (e.bomb) throw new Error("boom"); return e; })
         .keyBy((e) => e.key).window(fixed("1h")).aggregate(collect((e) => e.text));`,
    );
    const record = (fields) => JSON.stringify({ at: "2020-01-01T00:00:00Z", key: "", ...fields });
    const long = "x".repeat(600_000);
    const lines = [
      record({ text: long }),
      "{ not JSON",
      record({ bomb: true }),
      record({ text: "é".repeat(600_000) }),
      record({ text: long }),
    ];
    const rejectsFile = join(folder, "rejects.jsonl");
    const file = write("bad.jsonl", lines.join("\n"));
    const { code, stdout, stderr } = await run("dev", pipeline, file, "--rejects", rejectsFile, "--strict");

    expect(jsonLines(stdout).map(({ key, value }) => [key, value])).toEqual([["", [long, long]]]);
    expect(stderr).toContain("loading\nmapping\n");
    expect(stderr).toContain("bad.jsonl, line 3: user-code: map threw (at chatty.ts:4): boom");
    const rejects = jsonLines(readFileSync(rejectsFile, "utf8")).map(
      ({ origin, reason }) => `${origin.line} ${reason}`,
    );
    expect(rejects.sort()).toEqual(["2 unreadable", "3 user-code", "4 unreadable"]);
    expect(code).toBe(1);
  });

  // The other jobs go through the same handlers in memory.
  test.each(JOBS.filter(({ name }) => /one bad event|partition key/.test(name)))("is right for $name", async (job) => {
    const jobs = JSON.stringify(resolve("test/sources/jobs.ts"));
    const pipeline = write(
      "job.ts",
      `import { JOBS } from ${jobs}; export default JOBS[${JOBS.indexOf(job)}].pipeline;`,
    );
    const rejectsFile = join(folder, "rejects.jsonl");
    const file = write("saved.json", asSaved(job));
    const { stdout } = await run("dev", pipeline, file, "--format", "kinesis", "--rejects", rejectsFile);
    const rejects = jsonLines(readFileSync(rejectsFile, "utf8"));
    expectRight(expect, job, jsonLines(stdout), rejects);
    for (const { origin } of rejects) expect(origin.line).toBe(1);
  });

  test("fails if no record could be read, naming the fields that exist", async () => {
    const file = write("renamed.jsonl", '{"when":"2020-01-01T00:00:00Z","visitor":"v"}\n');
    const { code, stdout, stderr } = await run("dev", "examples/user-sessions.ts", file);
    expect(stderr).toMatch(/line 1: unreadable: .*when.*visitor[\s\S]*no record of .*renamed\.jsonl could be read/);
    expect([code, stdout]).toEqual([1, ""]);
  });

  test.each([
    [["examples/user-sessions.ts", "nowhere.jsonl"], 1, "cannot read nowhere.jsonl: there is no such file"],
    [["examples/user-sessions.ts", "--shards", "0"], 2, "a whole number from 1 to 64"],
    [["examples/user-sessions.ts", "--strict"], 2, "--strict needs a file"],
  ])("refuses %j", async (args, code, message) => {
    expect(await run("dev", ...args)).toEqual({ code, stdout: "", stderr: expect.stringContaining(message) });
  });
});
