import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import * as panewise from "panewise";
import * as cdk from "panewise/cdk";
import * as reader from "panewise/reader";
import * as testing from "panewise/testing";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import * as bundle from "../../infra/bundle.js";
import { lambdaEntry } from "../../lambda/aws/entry.js";
import { startStack } from "../../local/stack/embedded-stack.js";
import { isInStack, PAGES, PIPELINE, ROOT, SAMPLES, samplesIn } from "./manual.js";
import { parseCommand, runCommand } from "./run-command.js";
import { runScript } from "./run-script.js";

/** Every block that is neither TypeScript, nor shell, nor what one of those prints. */
const NOT_RUN = [
  "docs/alarms.md sql", // Only CloudWatch can run it.
  "docs/architecture.md ", // A diagram.
  "docs/changing.md text", // test/handlers/changes.test.ts compares it with what a check finds.
];
/** These take many seconds. `npm run test:package` and test/cost run them. */
const ONLY_PARSED = ["init", "estimate"];
/** Other people's programs. */
const FOREIGN = /^(npm pack|docker compose up -d|npx cdk deploy( -c (example=(?<example>\S+)|retain=false))*)$/;
/** What the samples call a running pipeline. Here they are all one embedded stack, of the README's pipeline. */
const TARGETS = ["Scores", "panewise-team-scores", "http://127.0.0.1:4567"];

const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const project = mkdtempSync(join(tmpdir(), "panewise-manual-"));
const stopping = new AbortController();
let pipeline = null;
let stack = null;
let running = null;

async function load(name) {
  const own = {
    panewise,
    "panewise/cdk": cdk,
    "panewise/testing": testing,
    "panewise/reader": {
      ...reader,
      readPanes: (target, options) => reader.readPanes(target, { follow: false, ...options }),
    },
    "./pipeline.js": { default: pipeline },
  };
  return own[name] ?? (await import(name));
}

beforeAll(async () => {
  for (const folder of ["examples", "docs/plot", "docs/plot.svg"]) {
    cpSync(join(ROOT, folder), join(project, folder), { recursive: true });
  }
  writeFileSync(join(project, "pipeline.ts"), PIPELINE);
  pipeline = (await runScript(PIPELINE, load)).exported;

  // So that there is something to read: the first score's session has fired, and the second's is open.
  stack = await startStack(pipeline, 1, 0, expect.unreachable);
  const scores = ["09:10", "09:30"].map((time) => ({ at: `2026-01-01T${time}Z`, team: "red", points: 1 }));
  writeFileSync(join(project, "earlier.json"), JSON.stringify(scores));
  await runCommand(["push", stack.url, join(project, "earlier.json")]);
  running = stack.run(stopping.signal);
  await runCommand(["tail", stack.url]);
});

afterAll(async () => {
  stopping.abort();
  await running;
  await stack?.stop();
  rmSync(project, { recursive: true });
});

it("leaves no block unchecked", () => {
  const others = SAMPLES.filter(({ language }) => language !== "ts" && language !== "sh");
  expect(others.map(({ page, language }) => `${page} ${language}`).sort()).toEqual(NOT_RUN);
});

it("mentions everything that a pipeline can be built from", () => {
  const text = [...PAGES.values()].join("\n");
  expect(Object.keys(panewise).filter((name) => !text.includes(`\`${name}`))).toEqual([]);
});

it.each(samplesIn("ts").filter((sample) => !isInStack(sample)))("$place runs", async ({ code, prints }) => {
  const local = TARGETS.reduce((text, target) => text.replaceAll(`"${target}"`, `"${stack.url}"`), code);
  const { printed } = await runScript(local, load, { store: new Map() });
  const readsStack = local !== code && code.includes("console.log");
  if (readsStack && prints === undefined) expect(printed).toMatch(/^(red |2026-01-0)/);
  else expect(printed).toBe(prints ?? "");
});

it("synthesizes the samples that belong in a stack", async () => {
  // Bundling takes seconds, and test/infra covers it.
  const emptyCode = () => Code.fromInline("-");
  vi.spyOn(bundle, "bundlePipeline").mockImplementation((_scope, entry) => {
    expect(entry).toBe("pipeline.ts");
    return { code: emptyCode(), hash: "-", ...lambdaEntry(pipeline).outline };
  });
  // A sample that makes a pipeline begins a stack, and one that does not goes on in the last.
  const bodies = [];
  for (const { code } of SAMPLES.filter(isInStack)) {
    bodies.push(code.includes("new WindowedPipeline") ? code : bodies.pop() + code);
  }
  const app = new App({ outdir: join(project, "cdk.out"), treeMetadata: false, stackTraces: false });
  for (const [index, body] of bodies.entries()) {
    const scope = new Stack(app, `Sample${index}`);
    const fn = new LambdaFunction(scope, "Own", { code: emptyCode(), handler: "a.b", runtime: Runtime.NODEJS_24_X });
    const given = { producer: fn, consumer: fn, alert: fn, api: fn, bucket: new Bucket(scope, "Kept") };
    await runScript(body, load, given, scope);
  }
  const streamsOf = ({ template }) =>
    Object.values(template.Resources).filter(({ Type }) => Type === "AWS::Kinesis::Stream");
  expect(app.synth().stacks.map((each) => streamsOf(each).length)).toEqual(bodies.map(() => 2));
});

function argumentOf(word) {
  if (TARGETS.includes(word)) return stack.url;
  return existsSync(join(project, word)) ? join(project, word) : word.replace(/^"(.*)"$/, "$1");
}

/** Returns what the line prints. */
async function runLine(line) {
  const [, words] = /^(?:npx |npm run -s )?panewise (?:-- )?(.*)/.exec(line) ?? [];
  const [, text, file] = /^echo '(.*)' > (\S+)$/.exec(line) ?? [];
  const [, script] = /^npm (?:run |(?=start|test))(\S+)/.exec(line) ?? [];
  if (words) {
    const args = words.match(/"[^"]*"|\S+/g).map(argumentOf);
    if (!ONLY_PARSED.includes(args[0])) return runCommand(args);
    parseCommand(args);
  } else if (file) writeFileSync(join(project, file), `${text}\n`);
  else if (script) expect(scripts).toHaveProperty([script]);
  else {
    expect(line).toMatch(FOREIGN);
    const { example } = FOREIGN.exec(line).groups;
    if (example) expect(existsSync(join(ROOT, "examples", `${example}.ts`))).toBe(true);
  }
  return "";
}

// Nothing can be pushed after a drain.
const drains = ({ code }) => Number(code.includes("panewise drain"));

it.each(samplesIn("sh").sort((a, b) => drains(a) - drains(b)))("$place runs", async ({ code, prints }) => {
  const lines = code.replaceAll("\\\n", "").replace(/(^| +)#.*/gm, "");
  let printed = "";
  for (const line of lines.split("\n").filter(Boolean)) printed += await runLine(line);
  if (prints !== undefined) expect(printed).toBe(prints);
});
