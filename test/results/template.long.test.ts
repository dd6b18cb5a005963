import { Duration, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import * as firehose from "aws-cdk-lib/aws-kinesisfirehose";
import { Key } from "aws-cdk-lib/aws-kms";
import { Code, Function as LambdaFunction, Runtime } from "aws-cdk-lib/aws-lambda";
import { Bucket } from "aws-cdk-lib/aws-s3";
import { Topic } from "aws-cdk-lib/aws-sns";
import { AwsSolutionsChecks } from "cdk-nag";
import { WindowedPipeline } from "panewise/cdk";
import { beforeAll, describe, expect, it } from "vitest";
import { addPipeline, example, newStack, pipelineFile, synthesize } from "../infra/support.js";
import { runSample, SAMPLES } from "./samples.js";

const newRole = (scope, id) => new Role(scope, id, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });

function newFunction(scope, id) {
  const role = newRole(scope, `${id}Role`);
  return new LambdaFunction(scope, id, {
    code: Code.fromInline("-"),
    handler: "a.b",
    runtime: Runtime.NODEJS_24_X,
    role,
  });
}

const kinesis = ["DescribeStream", "DescribeStreamSummary", "GetRecords", "GetShardIterator", "ListShards"];
const READS_PANES = {
  "<VisitsOutput.Arn>": kinesis.map((action) => `kinesis:${action}`),
  "<VisitsObjects.Arn>/panes/*": ["s3:GetObject"],
  "<VisitsObjects.Arn>": ["s3:ListBucket"],
};

describe("a pane handler and a results table", () => {
  let shop = null;
  let visits = null;
  let alert = null;

  beforeAll(() => {
    const stack = newStack();
    visits = addPipeline(stack, { alarmTopic: new Topic(stack, "Pager") });
    alert = newFunction(stack, "Alert");
    visits.addPaneHandler(alert, { batchSize: 7 });
    expect(() => visits.grantReadResults(alert)).toThrow("call addResultsTable first");
    expect(() => visits.addResultsTable({ keepFor: "30d" })).toThrow("a Duration from aws-cdk-lib");
    expect(() => visits.addResultsTable({ outputs: ["a"] })).toThrow("does not name its outputs");
    visits.addResultsTable({ keepFor: Duration.days(30) });
    visits.grantReadResults(newRole(stack, "Api"));
    shop = synthesize(stack);
  });

  const ofType = (type, stem) =>
    shop
      .idsOfType(type)
      .filter((id) => id.startsWith(stem))
      .map((id) => shop.resources[id]);

  /** What all of a role's policies allow. */
  function allowed(role) {
    const policies = ofType("AWS::IAM::Policy", "").filter(
      ({ Properties }) => Properties.Roles[0].Ref === shop.idOf(role),
    );
    const actions = {};
    for (const { Action, Resource } of policies.flatMap(({ Properties }) => Properties.PolicyDocument.Statement)) {
      for (const name of [Resource].flat().map(shop.text)) {
        actions[name] = [...new Set([...(actions[name] ?? []), Action].flat())].sort();
      }
    }
    return actions;
  }

  it.each([
    ["Alert", 7, 0],
    ["VisitsResultsWriter", 1000, 1],
  ])("%s reads every pane in order, never gives up, and has an alarm", (fn, BatchSize, seconds) => {
    const [mapping] = ofType("AWS::Lambda::EventSourceMapping", fn);
    expect(mapping.Properties).toEqual({
      FunctionName: { Ref: shop.idOf(fn) },
      EventSourceArn: { "Fn::GetAtt": [shop.idOf("VisitsOutput"), "Arn"] },
      StartingPosition: "TRIM_HORIZON",
      ParallelizationFactor: 1,
      BatchSize,
      MaximumBatchingWindowInSeconds: seconds,
    });
    expect(mapping.DependsOn).toContainEqual(expect.stringMatching(/Panes.*Policy/));
    expect(ofType("AWS::CloudWatch::Alarm", fn)).toMatchObject([
      { Properties: { MetricName: "IteratorAge", AlarmActions: [{ Ref: shop.idOf("Pager") }] } },
    ]);
  });

  it("grant the least that works, and nothing of the state", () => {
    expect(allowed("AlertRole")).toEqual(READS_PANES);
    const writer = Object.entries(allowed("VisitsResultsWriterRole")).filter(([name]) => !/Logs|:kms:/.test(name));
    expect(Object.fromEntries(writer)).toEqual({
      ...READS_PANES,
      "<VisitsResults.Arn>": ["BatchGetItem", "DeleteItem", "PutItem", "Query"].map((action) => `dynamodb:${action}`),
      "<VisitsObjects.Arn>/results/*": ["s3:DeleteObject", "s3:PutObject"],
    });
    expect(allowed("Api")).toEqual({
      "<VisitsResults.Arn>": ["dynamodb:BatchGetItem", "dynamodb:Query"],
      "<VisitsObjects.Arn>/results/*": ["s3:GetObject"],
      "<VisitsObjects.Arn>": ["s3:ListBucket"],
      "<AWS::StackId>": ["cloudformation:DescribeStacks"],
    });
  });

  it("tell the writer and the readers where the table is, and keep a large value for as long as its row", () => {
    const results = { table: "<VisitsResults>", outputs: [null] };
    const { PANEWISE_RESULTS } = shop.properties("VisitsResultsWriter").Environment.Variables;
    expect(JSON.parse(shop.text(PANEWISE_RESULTS))).toEqual({ ...results, keepForMs: 30 * 86_400_000 });
    expect(JSON.parse(shop.outputs.VisitsPanewiseDeployment).results).toEqual(results);
    expect(shop.properties("VisitsResults").TimeToLiveSpecification).toEqual({
      AttributeName: "expiresAt",
      Enabled: true,
    });
    expect(shop.resource("VisitsResults").DeletionPolicy).toBe("Retain");
    expect(shop.properties("VisitsObjects").LifecycleConfiguration.Rules).toContainEqual({
      Prefix: "results/",
      ExpirationInDays: 31,
      Status: "Enabled",
    });
  });

  it("are each added once", () => {
    expect(() => visits.addResultsTable()).toThrow("already has a results table");
    expect(() => visits.addPaneHandler(alert)).toThrow("already handles the panes");
    expect(() => visits.addPaneHandler("alert")).toThrow("a Lambda IFunction");
  });
});

it("passes cdk-nag with a key of one's own, and with the handler in another stack", () => {
  const env = { account: "111111111111", region: "us-east-1" };
  const stack = newStack(env);
  const app = stack.node.root;
  const visits = addPipeline(stack, { encryptionKey: new Key(stack, "Key", { enableKeyRotation: true }) });
  visits.addResultsTable();
  const consumers = new Stack(app, "Consumers", { env });
  visits.addPaneHandler(newFunction(consumers, "Alert"));
  const { violations } = new AwsSolutionsChecks(app).validateScope(app);
  // Whether the test's own function has the newest runtime is none of the construct's business.
  expect(violations.map(({ ruleName }) => ruleName).filter((rule) => rule !== "AwsSolutions-L1")).toEqual([]);
  const template = Template.fromStack(consumers);
  template.resourceCountIs("AWS::Lambda::EventSourceMapping", 1);
  expect(JSON.stringify(template.findResources("AWS::IAM::Policy"))).toContain("kms:Decrypt");
});

it("refuses a table of an output whose rows would go stale, unless it is left out", () => {
  const entry = pipelineFile(`
    import { count, fixed, outputs, source } from "panewise";
    const totals = source({ time: (e) => e.at })
      .window(fixed("1m"), { accumulation: "accumulating", allowedLateness: "1h" })
      .aggregate(count());
    export default outputs({ totals, few: totals.filter((pane) => pane.value < 3) });`);
  const stack = newStack();
  const visits = addPipeline(stack, { entry });
  expect(() => visits.addResultsTable()).toThrow(/cannot hold the output "few".*retracting/);
  expect(() => visits.addResultsTable({ outputs: ["total"] })).toThrow('got "total"');
  visits.addResultsTable({ outputs: ["totals"] });
  expect(JSON.parse(synthesize(stack).outputs.VisitsPanewiseDeployment).results.outputs).toEqual(["totals"]);
});

it("synthesizes the manual's stack, and its archive in S3", async () => {
  const stack = newStack();
  const code = SAMPLES.filter((sample) => sample.includes("(this, ")).join("\n");
  const given = {
    alert: newFunction(stack, "Alert"),
    api: newFunction(stack, "Api"),
    bucket: new Bucket(stack, "Kept"),
  };
  const entry = JSON.stringify(example("team-scores"));
  await runSample(code.replace('"pipeline.ts"', entry), { ...given, WindowedPipeline, Duration, firehose }, stack);
  const { template, idOf } = synthesize(stack);
  template.hasResourceProperties("AWS::KinesisFirehose::DeliveryStream", {
    KinesisStreamSourceConfiguration: { KinesisStreamARN: { "Fn::GetAtt": [idOf("ScoresOutput"), "Arn"] } },
    ExtendedS3DestinationConfiguration: {
      BucketARN: { "Fn::GetAtt": [idOf("Kept"), "Arn"] },
      CompressionFormat: "GZIP",
      ProcessingConfiguration: { Enabled: true, Processors: [{ Type: "AppendDelimiterToRecord" }] },
    },
  });
  template.resourceCountIs("AWS::DynamoDB::Table", 2);
});
