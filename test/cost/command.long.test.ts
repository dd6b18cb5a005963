import { describe, expect, it } from "vitest";
import { CHARGES } from "../cli/charges-sample.js";
import { jsonLines, panewise, pipelineFile, scratchFile } from "../cli/command.js";

const pipeline = pipelineFile(
  "estimated.ts",
  'source({ time: (e) => e.at }).keyBy((e) => e.user).window(fixed("1m")).aggregate(count())',
);
const records = Array.from({ length: 300 }, (_, index) => ({ user: `u${index % 40}`, at: 1.7e12 + index * 1000 }));
const sample = scratchFile("sample.jsonl", `${jsonLines(records)}not JSON\n`);

describe("panewise estimate", () => {
  it("prints a bill whose columns add up, beside Flink's, with the settings that lower it", async () => {
    const { code, stdout, stderr } = await panewise(["estimate", pipeline, sample, "--rate", "3"]);
    expect([code, stderr]).toEqual([0, expect.stringMatching(/line 301: unreadable.*\n.*1 reject/)]);
    const firstDollars = (line) => Number(/ {3}(\d+\.\d\d)( |$)/.exec(line)[1]);
    const lines = stdout.split("\n");
    const items = lines.filter((line) => /^(DynamoDB|S3|Lambda|SQS|CloudWatch)/.test(line)).map(firstDollars);
    const total = lines.find((line) => line.startsWith("Total"));
    expect(items.reduce((sum, dollars) => sum + dollars)).toBeCloseTo(firstDollars(total), 1);
    expect(total).toMatch(/165\.60$/);
    expect(stdout).toContain("    maxBatchingWindow: Duration.seconds(15),");
  });

  it("gives JSON, and says when windows outlast the simulation", async () => {
    const daily = pipelineFile("daily.ts", 'source({ time: "ingress" }).keyBy((e) => e.user).aggregate(count())');
    const { stdout } = await panewise(["estimate", daily, "--rate", "1", "--same-keys", "--json"], jsonLines(records));
    const report = JSON.parse(stdout);
    expect(report).toMatchObject({ eventsPerSecond: 1, shards: 1, warnings: [expect.stringMatching(/outlast/)] });
    expect(report.cheaper[0].dollars).toBeLessThan(report.defaults.dollars);
  });

  it("runs process and the joins over time until their state expires, and rejects nothing", async () => {
    const { code, stdout, stderr } = await panewise(["estimate", ...CHARGES, "--rate", "0.2", "--json"]);
    const { method, warnings, defaults } = JSON.parse(stdout);
    // The longest expireAfter is 5 minutes; 2 more let it settle, and 8 are measured.
    expect(method).toMatch(/sample's 7 records .* 15 simulated minutes/);
    expect(warnings).toEqual([expect.stringContaining("The sample spans less than one window")]);
    expect(defaults.lines.find(({ item }) => item === "DynamoDB deletes").quantity).toBeGreaterThan(0);
    expect([code, stderr]).toEqual([0, ""]);
  });

  it("warns of a sample that is shorter than a window", async () => {
    const { stdout } = await panewise(["estimate", pipeline, "--rate", "0"], jsonLines(records.slice(0, 30)));
    expect(stdout).toContain("Warning: The sample spans less than one window");
  });

  it.each([
    [[sample], 2, /--rate/],
    [[sample, "--rate", "fast"], 2, /number from 0 to 100000/],
    [[scratchFile("empty.jsonl", ""), "--rate", "1"], 1, /no usable record in .*empty\.jsonl/],
    [[scratchFile("other.jsonl", '{"time":1}\n'), "--rate", "1"], 1, /"at"[\s\S]*no usable record/],
  ])("refuses bad input with its cause: %#", async (args, code, message) => {
    const ended = await panewise(["estimate", pipeline, ...args]);
    expect(ended).toMatchObject({ code, stdout: "", stderr: expect.stringMatching(message) });
  });
});
