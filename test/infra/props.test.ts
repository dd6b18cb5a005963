import { readFileSync } from "node:fs";
import { CfnParameter, Duration, RemovalPolicy } from "aws-cdk-lib";
import { Stream } from "aws-cdk-lib/aws-kinesis";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { describe, expect, it } from "vitest";
import { configOf } from "../../infra/config.js";
import { pipelineStreams } from "../../infra/streams.js";
import { addPipeline, arn, env, example, newStack } from "./support.js";

describe("props", () => {
  it.each([
    [{ groups: 0 }, "groups must be a whole number from 1 to 256, got 0"],
    [{ groups: "8" }, 'groups must be a whole number from 1 to 256, got "8"'],
    [{ batchSize: 10_001 }, "batchSize must be a whole number from 1 to 10000, got 10001"],
    [{ memorySize: Number.NaN }, "memorySize must be a whole number from 256 to 10240, got NaN"],
    [{ tickInterval: Duration.millis(1500) }, "tickInterval must be a whole number of seconds from 1 to 60, got 1.5"],
    [{ tickInterval: "5s" }, 'tickInterval must be a Duration from aws-cdk-lib, such as Duration.seconds(5), got "5s"'],
    [{ maxBatchingWindow: Duration.minutes(6) }, "maxBatchingWindow must be a whole number of seconds from 0 to 300"],
    [
      { retentionPeriod: Duration.days(90), largeOutputRetention: Duration.days(30) },
      "of days from 90 to 3650, got 30",
    ],
    [{ largeSegments: "S3" }, 'largeSegments must be one of "dynamodb", "s3", got "S3"'],
    [{ removalPolicy: RemovalPolicy.SNAPSHOT }, "removalPolicy must be one of"],
    [{ environment: { PANEWISE_DEPLOYMENT: "{}" } }, "one that Panewise does not set"],
    [{ parallelizationFactor: 2 }, /an option of WindowedPipeline must be one of .*got "parallelizationFactor"/],
    [{ rebuild: true }, "rebuild must be a label of up to 64"],
    [{ rebuild: "" }, "rebuild must be a label of up to 64"],
    [{ resend: true }, "resend applies only to a rebuild"],
    [{ entry: undefined }, "entry must be the path of a pipeline file, got undefined"],
  ])("refuses %j", (props, message) => {
    expect(() => addPipeline(newStack(), props)).toThrow(message);
  });

  it("refuses a value that is only known at deployment", () => {
    const stack = newStack();
    const seconds = new CfnParameter(stack, "Seconds", { type: "Number" }).valueAsNumber;
    expect(() => addPipeline(stack, { timeout: Duration.seconds(seconds) })).toThrow(
      "timeout must be known at synthesis",
    );
    expect(() => addPipeline(newStack(), { groups: seconds })).toThrow("groups must be known at synthesis");
  });

  it("have the defaults that their comments state, and are all in the manual", () => {
    const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
    const documented = [...read("infra/props.ts").matchAll(/@default (.*)\n\s+\*\/\n\s+readonly (\w+)/g)];
    const scope = { Duration, RemovalPolicy, RetentionDays };
    const stated = documented
      .filter(([, value]) => !value.startsWith("-"))
      .map(([, value, name]) => [
        name,
        new Function(...Object.keys(scope), `return ${value}`)(...Object.values(scope)),
      ]);
    expect(stated).toHaveLength(15);
    expect(configOf({ entry: "", ...Object.fromEntries(stated) })).toEqual(configOf({ entry: "" }));
    for (const [, , name] of documented) expect(read("docs/deploy.md")).toContain(`\n| \`${name}\` `);
  });
});

describe("streams", () => {
  const entry = example("ad-clicks");

  it.each([
    [["a", "b"], (s) => ({ input: s }), "has the sources a, b: use inputs, by name, not input"],
    [["a", "b"], (s) => ({ inputs: { c: s } }), 'a name in inputs must be one of "a", "b", got "c"'],
    [["a", "b"], (s) => ({ inputs: { a: s, b: s } }), 'input "a" and input "b" are the same stream'],
    [["a"], (s) => ({ input: s, output: s }), 'input "a" and output are the same stream'],
    [["a"], (s) => ({ input: s, inputs: { a: s } }), "either input or inputs"],
    [["a"], () => ({ input: "visits" }), "must be a Kinesis IStream"],
    [["a"], (s) => ({ output: Stream.fromStreamArn(s.stack, "far", arn("far", "eu-west-1")) }), "the region of output"],
  ])("are refused when they cannot work (%#)", (sources, propsFor, message) => {
    const stack = newStack(env);
    const props = { entry, ...propsFor(Stream.fromStreamArn(stack, "in", arn("in"))) };
    expect(() => pipelineStreams(stack, sources, props, configOf(props))).toThrow(message);
  });
});
