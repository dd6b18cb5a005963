import { Aspects, Duration, RemovalPolicy } from "aws-cdk-lib";
import { Stream } from "aws-cdk-lib/aws-kinesis";
import { Key } from "aws-cdk-lib/aws-kms";
import { CfnEventSourceMapping, StartingPosition } from "aws-cdk-lib/aws-lambda";
import { RetentionDays } from "aws-cdk-lib/aws-logs";
import { Topic } from "aws-cdk-lib/aws-sns";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, it } from "vitest";
import { addPipeline, arn, env, example, newStack, synthesize } from "./support.js";

function withEveryOption(stack) {
  return addPipeline(stack, {
    shardCount: 4,
    retentionPeriod: Duration.days(7),
    groups: 2,
    tickInterval: Duration.seconds(20),
    largeSegments: "s3",
    batchSize: 500,
    maxBatchingWindow: Duration.seconds(0),
    memorySize: 2048,
    timeout: Duration.minutes(15),
    environment: { GAP: "5m" },
    encryptionKey: new Key(stack, "Key", { enableKeyRotation: true }),
    logRetention: RetentionDays.ONE_WEEK,
    largeOutputRetention: Duration.days(20),
    removalPolicy: RemovalPolicy.DESTROY,
    alarmTopic: Topic.fromTopicArn(stack, "Topic", "arn:aws:sns:us-east-1:111111111111:pager"),
    maxWatermarkStall: Duration.minutes(2),
    maxIteratorAge: Duration.hours(1),
    maxRejects: 50,
    dashboard: true,
  });
}

describe("props", () => {
  it("reach the template", () => {
    const stack = newStack(env);
    withEveryOption(stack);
    const { template, resources, properties, permissions, outputs, text } = synthesize(stack);

    expect(JSON.parse(outputs.VisitsPanewiseDeployment).settings).toEqual({
      groups: 2,
      tickMs: 20_000,
      largeSegments: "s3",
      memoryMb: 2048,
    });
    template.allResourcesProperties("AWS::Kinesis::Stream", { ShardCount: 4, RetentionPeriodHours: 168 });
    expect(properties("VisitsMappingsinputStream")).toMatchObject({
      BatchSize: 500,
      MaximumBatchingWindowInSeconds: 0,
    });
    for (const name of ["VisitsIngest", "VisitsTimer"]) {
      expect(properties(name)).toMatchObject({
        MemorySize: 2048,
        Timeout: 900,
        Environment: { Variables: { GAP: "5m" } },
      });
      expect(permissions(`${name}Role`)["<Key.Arn>"]).toEqual(["kms:Decrypt", "kms:GenerateDataKey"]);
    }
    for (const name of ["State", "Objects", "Rejects", "Output", "InputsinputStream"]) {
      expect(JSON.stringify(properties(`Visits${name}`))).toMatch(/"Fn::GetAtt":\["Key/);
    }
    expect(properties("VisitsLogs").RetentionInDays).toBe(7);
    expect(properties("VisitsObjects").LifecycleConfiguration.Rules[0].ExpirationInDays).toBe(20);
    expect(
      Object.keys(resources).filter((id) => /^Visits/.test(id) && resources[id].DeletionPolicy === "Retain"),
    ).toEqual([]);

    const pager = ["arn:aws:sns:us-east-1:111111111111:pager"];
    template.allResourcesProperties("AWS::CloudWatch::Alarm", { AlarmActions: pager, OKActions: pager });
    const alarms = ["WatermarkStalled", "InputNearExpiry", "Rejects"];
    expect(alarms.map((name) => properties(`VisitsAlarms${name}`).Threshold)).toEqual([120, 3_600_000, 50]);
    expect(text(properties("VisitsDashboard").DashboardBody)).toContain(
      '"Rejects","reason","late","service","Shop/Visits"',
    );
  });
});

describe("streams", () => {
  it("are taken as given", () => {
    const stack = newStack(env);
    const [input, output] = ["in", "out"].map((name) => Stream.fromStreamArn(stack, name, arn(name)));
    const visits = addPipeline(stack, { input, output, retentionPeriod: Duration.days(7) });
    expect(visits.input).toBe(input);
    expect(visits.output).toBe(output);
    const { template, properties, outputs } = synthesize(stack);
    template.resourceCountIs("AWS::Kinesis::Stream", 0);
    expect(properties("VisitsMappingsinputStream").EventSourceArn).toBe(arn("in"));
    expect(JSON.parse(outputs.VisitsPanewiseDeployment)).toMatchObject({ inputs: [["input", "in"]], output: "out" });
    expect(properties("VisitsAlarmsInputNearExpiry").Threshold).toBe(12 * 3_600_000);
  });

  it("are made for the named sources that have none", () => {
    const stack = newStack(env);
    const ads = addPipeline(
      stack,
      { entry: example("ad-clicks"), inputs: { clicks: Stream.fromStreamArn(stack, "in", arn("in")) } },
      "Ads",
    );
    expect(Object.keys(ads.inputs)).toEqual(["impressions", "clicks"]);
    expect(() => ads.input).toThrow("has the sources impressions, clicks: use inputs");
    const { text, properties, outputs } = synthesize(stack);
    expect(text(properties("AdsMappingsimpressionsStream").EventSourceArn)).toBe("<AdsInputsimpressionsStream.Arn>");
    expect(text(properties("AdsMappingsclicksStream").EventSourceArn)).toBe(arn("in"));
    expect(outputs.AdsInputStreamclicks).toBe("in");
  });

  it("are not shared by two pipelines in one stack", () => {
    const stack = newStack();
    for (const id of ["First", "Second"]) addPipeline(stack, {}, id);
    const { template, outputs } = synthesize(stack);
    template.resourceCountIs("AWS::Kinesis::Stream", 4);
    expect(JSON.parse(outputs.SecondPanewiseDeployment)).toMatchObject({ name: "Shop/Second", table: "<SecondState>" });
  });
});

it("fails synthesis for each unsafe change to the mapping, however it is made", () => {
  const stack = newStack();
  const visits = addPipeline(stack);
  const mapping = visits.node.findChild("Mappings").node.children[0] as CfnEventSourceMapping;
  mapping.parallelizationFactor = 4;
  mapping.addPropertyOverride("MaximumRetryAttempts", 3);
  mapping.addOverride("Properties.FilterCriteria.Filters", [{ Pattern: "{}" }]);
  mapping.addPropertyDeletionOverride("StartingPosition");
  Aspects.of(stack).add({
    visit(node) {
      if (node instanceof CfnEventSourceMapping) node.functionResponseTypes = ["ReportBatchItemFailures"];
    },
  });
  visits.ingestFunction.addEventSourceMapping("More", {
    eventSourceArn: arn("more"),
    startingPosition: StartingPosition.LATEST,
  });

  for (const problem of [
    /ParallelizationFactor of .* must be 1, got 4: a shard's records would be applied out of order/,
    /MaximumRetryAttempts of .* must be -1, got 3/,
    /FilterCriteria of .* must be left unset/,
    /StartingPosition of .* must be TRIM_HORIZON, got undefined/,
    /FunctionResponseTypes of .* must be left unset/,
    /More\/Resource also feeds the ingest function/,
  ]) {
    expect(() => synthesize(stack)).toThrow(problem);
  }
});

describe("cdk-nag", () => {
  function nagged(build) {
    const stack = newStack(env);
    const app = stack.node.root;
    build(stack);
    return new AwsSolutionsChecks(app).validateScope(app).violations.map(({ ruleName }) => ruleName);
  }

  it("passes the defaults, every option, and several inputs", () => {
    expect(nagged(addPipeline)).toEqual([]);
    expect(nagged(withEveryOption)).toEqual([]);
    expect(nagged((stack) => addPipeline(stack, { entry: example("ad-clicks") }))).toEqual([]);
  });

  it("has exceptions that reach no resource of the user's", () => {
    expect(nagged((stack) => new Stream(addPipeline(stack), "Mine"))).toEqual(["AwsSolutions-KDS3"]);
  });
});

it("a pipeline gets another ingest function and mapping for a rebuild, and keeps everything else", () => {
  const [shop, { resources, outputs }] = [{}, { rebuild: "by-region" }].map((props) => {
    const stack = newStack();
    addPipeline(stack, props);
    return synthesize(stack);
  });
  const gone = Object.keys(shop.resources).filter((id) => /^Visits(?!Upgrade)/.test(id) && !resources[id]);
  expect(gone.sort()).toEqual([shop.idOf("VisitsIngest"), shop.idOf("VisitsMappingsinputStream")]);
  expect(JSON.parse(outputs.VisitsPanewiseDeployment).rebuild).toEqual({ label: "by-region", resend: false });
});
