import { once } from "node:events";
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { jsonLines, panewise, parseLines, pipelineFile, scratchFile, scratchPath, start } from "./command.js";
import { at, brief, SCORES, SOURCE, scores, sums } from "./scores.js";

describe("run", () => {
  test("cells stay text, so the key 007 is not 7", async () => {
    const table = `Scores\r\nat;team;n\r\n05.01.2026 12:00;007;1,5\r\n05.01.2026 12:00;7;2\r\n`;
    expect(brief(await panewise(["run", sums], table))).toEqual([
      ["007", "00:00", "ON_TIME", 1.5],
      ["7", "00:00", "ON_TIME", 2],
    ]);
  });

  test("a few rejects are shown, and all are counted and written", async () => {
    const file = scratchPath("rejects.jsonl");
    const { code, stderr } = await panewise(["run", sums, "--rejects", file], SCORES + "{\x1b[2J\n".repeat(50));
    expect(code).toBe(0);
    expect(stderr.match(/line \d+: unreadable/g)).toEqual([4, 5, 6, 7, 8].map((line) => `line ${line}: unreadable`));
    expect(stderr).toContain("53 records, 2 panes, 50 rejects (50 unreadable)");
    expect(stderr).not.toContain("\x1b");
    const rejects = parseLines(readFileSync(file, "utf8"));
    expect(rejects).toHaveLength(50);
    expect(rejects[49]).toMatchObject({ reason: "unreadable", record: "{\x1b[2J", origin: { line: 53 } });
  });

  test("a spreadsheet's serial dates draw a warning", async () => {
    const { stderr } = await panewise(["run", sums], "at,team,n\n46027.5,red,1\n");
    expect(stderr).toContain("line 2: the time 46027.5 is read as an epoch number, in 1970");
  });

  test("--arrival drives processing-time triggers", async () => {
    const options = `{ trigger: afterWatermark({ early: atPeriod("1m") }), accumulation: "accumulating" }`;
    const early = pipelineFile("early.ts", `${SOURCE}.window(fixed("1m"), ${options}).aggregate(count())`);
    const input = jsonLines([
      { at: at("00:10"), meta: { got: at("00:15") } },
      { at: at("00:20"), meta: { got: at("03:00") } },
      { at: at("00:30"), meta: {} },
    ]);
    const result = await panewise(["run", early, "--stream", "--arrival", "meta.got"], input);
    expect(brief(result)).toEqual([
      [null, "00:00", "EARLY", 1],
      [null, "00:00", "ON_TIME", 2],
    ]);
    expect(result.stderr).toContain('line 3: unreadable: --arrival "meta.got" gives no time');
  });

  test("a source on ingress time takes --arrival, and one with decode takes raw lines", async () => {
    const source = `source({ time: "ingress", decode: (text) => ({ got: text.split(" ")[0] }) })`;
    const ingress = pipelineFile("ingress.ts", `${source}.window(fixed("1m")).aggregate(count())`);
    const result = await panewise(["run", ingress, "--arrival", "got"], `${at("00:10")} a\n${at("00:20")} b,c\n`);
    expect(brief(result)).toEqual([[null, "00:00", "ON_TIME", 2]]);
  });

  test("named inputs are interleaved, so a stream of them gives the bounded answer with nothing late", async () => {
    const inputs = ["impressions", "clicks"].flatMap((name) => ["--input", `${name}=examples/data/ad-${name}.jsonl`]);
    for (const mode of [[], ["--stream"]]) {
      const { stdout, code } = await panewise(["run", "examples/ad-clicks.ts", ...inputs, "--strict", ...mode]);
      expect(parseLines(stdout).map(({ key, value }) => [key, value.shown, value.clicked])).toEqual([
        ["boots", 3, 2],
        ["hats", 1, 0],
        ["hats", 1, 1],
      ]);
      expect(code).toBe(0);
    }
  });

  test("--stream prints a pane while its input is still open, and Ctrl-C ends it quietly", async () => {
    const { child, ended } = start(["run", sums, "--stream"]);
    child.stdin.write(SCORES.split("\n", 2).join("\n").concat("\n"));
    await once(child.stdout, "data");
    child.kill("SIGINT");
    const result = await ended;
    expect(brief(result)).toEqual([["red", "00:00", "ON_TIME", 1]]);
    expect(result).toMatchObject({ signal: "SIGINT", stderr: "" });
  });

  test("a closed pipe ends it quietly", async () => {
    const many = Array.from({ length: 20_000 }, (_, team) => ({ at: at("00:00"), team, n: 1 }));
    const { child, ended } = start(["run", sums, scratchFile("many.jsonl", jsonLines(many))]);
    await once(child.stdout, "data");
    child.stdout.destroy();
    expect(await ended).toMatchObject({ code: 0, stderr: "" });
  });
});

describe("mistakes", () => {
  test.each([
    ["a missing file", ["run", sums, "absent.csv"], 1, "cannot read absent.csv: there is no such file"],
    ["no records", ["run", sums], 1, "there are no records in standard input"],
    ["an input with no file", ["run", "examples/ad-clicks.ts", "--input", "clicks=-"], 1, '"impressions" has no file'],
    ["--arrival on bounded data", ["run", sums, scores, "--arrival", "at"], 1, "--arrival needs --stream"],
    ["writing over the input", ["run", sums, scores, "--rejects", scores], 1, "because the command reads that file"],
    ["an unknown option", ["run", sums, "--strem"], 2, "Did you mean --stream?"],
  ])("%s gets a message and an exit code", async (_what, args, code, message) => {
    const result = await panewise(args);
    expect(result).toMatchObject({ code, stdout: "", stderr: expect.stringContaining(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });
});
