import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { panewise } from "./command.js";
import { brief, SCORES, scores, sums } from "./scores.js";

describe("run", () => {
  test("a file is bounded data, in which nothing is late", async () => {
    const result = await panewise(["run", sums, scores, "--strict"]);
    expect(brief(result)).toEqual([
      ["red", "00:00", "ON_TIME", 5],
      ["red", "01:00", "ON_TIME", 2],
    ]);
    expect(result).toMatchObject({ code: 0, stderr: "3 records, 2 panes, 0 rejects\n" });
  });

  test("--stream applies the watermark, and --strict makes a reject a failure", async () => {
    const result = await panewise(["run", sums, "--stream", "--strict"], SCORES);
    expect(brief(result).map((pane) => pane[3])).toEqual([1, 2]);
    expect(result.stderr).toMatch(/^standard input, line 3: late: .*\n3 records, 2 panes, 1 reject \(1 late\)\n$/);
    expect(result.code).toBe(1);
  });

  test("a mistyped field is reported with the fields that exist, and is a failure", async () => {
    const result = await panewise(["run", sums], SCORES.replaceAll("team", "Team"));
    expect(result).toMatchObject({ code: 1, stdout: "" });
    expect(result.stderr).toContain('it read "team", but the record has: at, Team, n');
    expect(result.stderr).toContain("panewise: no record of standard input could be read");
  });
});

test("--version is the package's, and --help lists every command", async () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(await panewise(["--version"])).toMatchObject({ code: 0, stdout: `${version}\n` });
  const { stdout } = await panewise(["--help"]);
  const commands = readdirSync("cli/commands").map((file) => file.replace(".ts", ""));
  expect(stdout.match(/(?<=^ {2})\w+(?= \[)/gm).sort()).toEqual([...commands, "help"].sort());
});
