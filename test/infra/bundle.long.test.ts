import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Duration, Stage } from "aws-cdk-lib";
import { describe, expect, it, vi } from "vitest";
import { addPipeline, newStack, pipelineFile, synthesize } from "./support.js";

const pipeline = (gap, options = "time: (e) => e.at") =>
  `import { count, sessions, source } from "panewise";
export default source({ ${options} }).keyBy((e) => e.user).window(sessions(${gap})).aggregate(count());`;

describe("the bundle", () => {
  it("holds the SDK and the handlers, and no CDK or command code", () => {
    const stack = newStack();
    addPipeline(stack);
    const { outdir } = Stage.of(stack);
    const assets = readdirSync(outdir).filter((name) => name.startsWith("asset."));
    expect(assets).toHaveLength(1);
    const read = (name) => readFileSync(join(outdir, assets[0], name), "utf8");
    // esbuild heads each module with its path.
    const modulesOf = (name) => read(name).match(/(?<=^\/\/ )\S+\.[cm]?[jt]s$/gm);

    const modules = modulesOf("index.mjs");
    expect(modules).toContain("../lambda/handlers.ts");
    expect(modules.some((path) => path.includes("@aws-sdk/client-kinesis/"))).toBe(true);
    const foreign = /^\.\.\/(cli|client|infra|local)\/|node_modules\/(aws-cdk|constructs|commander|esbuild|dynalite)/;
    expect(modules.filter((path) => foreign.test(path))).toEqual([]);
    // Whatever the pipeline does when it loads, the check must still be able to answer.
    expect([...new Set(modulesOf("check.mjs"))].sort()).toEqual([
      "../core/errors.ts",
      "../lambda/aws/upgrade-check.ts",
    ]);
  });

  it("names an entry that is not there", () => {
    expect(() => addPipeline(newStack(), { entry: "nowhere.ts" })).toThrow(/entry .*nowhere\.ts is not a file/);
  });

  it.each([
    [
      "awaits, prints and leaves a timer",
      `await 1; console.log("{"); setInterval(() => {}, 1e3);\n${pipeline('"1m"')}`,
    ],
    [
      "uses require, __dirname and the test kit",
      `import "panewise/testing"; require("node:path").join(__dirname);\n${pipeline('"1m"')}`,
    ],
  ])("takes a pipeline outside any project that %s", (_, text) => {
    const entry = pipelineFile(text, `it's a "pipeline".ts`);
    expect(Object.keys(addPipeline(newStack(), { entry }).inputs)).toEqual(["input"]);
  });

  it("takes a pipeline compiled to CommonJS", () => {
    const text = `const p = require("panewise"); exports.__esModule = true;
exports.default = p.source({ name: "taps", time: "ingress" }).window(p.fixed("1m")).aggregate(p.count());`;
    expect(Object.keys(addPipeline(newStack(), { entry: pipelineFile(text, "built.js") }).inputs)).toEqual(["taps"]);
  });

  it("sees the environment prop at synthesis, and not the shell's", () => {
    const entry = pipelineFile(pipeline("process.env.GAP"));
    vi.stubEnv("GAP", "5m");
    expect(() => addPipeline(newStack(), { entry })).toThrow(/cannot load .*got undefined/);
    vi.unstubAllEnvs();
    expect(addPipeline(newStack(), { entry, environment: { GAP: "5m" } }).input).toBeDefined();
  });

  it.each([
    ["makes no sense", pipeline('"5 minuts"'), /cannot load .*pipeline\.ts: .*"5 minuts"/],
    ["has no time", pipeline('"1m"', ""), "needs a time"],
    ["is something else", "export default 7;", /cannot load .*pipeline/],
    ["has no default export", "export const a = 1;", "has no default export"],
    ["does not compile", "export default (;", /cannot bundle .*\n.*pipeline\.ts:1:16/],
    ["ends the process", `process.exit(3);\n${pipeline('"1m"')}`, "it ended the process with status 3"],
    ["imports the CDK", `import "aws-cdk-lib/aws-sqs";\n${pipeline('"1m"')}`, "imports the CDK"],
    ["imports the construct", `import "panewise/cdk";\n${pipeline('"1m"')}`, "imports the CDK"],
  ])("refuses a pipeline that %s", (_, text, message) => {
    expect(() => addPipeline(newStack(), { entry: pipelineFile(text) })).toThrow(message);
  });

  it("names the line of the pipeline's own file in a reject", () => {
    const entry = pipelineFile(`import { source } from "panewise";
import { testStream } from "panewise/testing";
const users = source({ time: (e) => e.at })
  .keyBy((e) => e.user.id);
export default users;
throw new Error(testStream(users).addElements({ at: "2026-01-01T00:00:00Z" }).dropped()[0].message);`);
    expect(() => addPipeline(newStack(), { entry })).toThrow("keyBy threw (at pipeline.ts:4)");
  });
});

it("makes a new upgrade check when the code, the settings or the environment change, and only then", () => {
  const gateFor = (props) => {
    const stack = newStack();
    addPipeline(stack, props);
    return synthesize(stack).idsOfType("Custom::PanewiseUpgradeCheck")[0];
  };
  const first = gateFor({});
  expect(gateFor({ maxBatchingWindow: Duration.seconds(30) })).toBe(first);
  for (const change of [{ groups: 4 }, { environment: { GAP: "1m" } }, { entry: pipelineFile(pipeline('"1m"')) }]) {
    expect(gateFor(change)).not.toBe(first);
  }
});
