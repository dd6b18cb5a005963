import { readFileSync } from "node:fs";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { beforeAll, describe, expect, it } from "vitest";
import { ALARM_COUNT, ALARM_NAMES } from "../../lambda/alarms.js";
import { METRICS } from "../../lambda/ports.js";
import { DEFAULT_SETTINGS } from "../../lambda/settings.js";
import { addPipeline, newStack, synthesize } from "./support.js";

let shop: ReturnType<typeof synthesize>;

beforeAll(() => {
  const stack = newStack();
  const visits = addPipeline(stack);
  for (const grant of ["grantReadPanes", "grantConsumeRejects", "grantReadStatus", "grantOperate"]) {
    visits[grant](new Role(stack, grant, { assumedBy: new AccountRootPrincipal() })).assertSuccess();
  }
  shop = synthesize(stack);
});

describe("the default pipeline", () => {
  // A new id would make CloudFormation replace the resource, and so abandon a user's open windows.
  it("keeps its logical ids", () => {
    const ids = Object.keys(shop.resources).filter((id) => id.startsWith("Visits") && !id.startsWith("VisitsUpgrade"));
    expect(ids.filter((id) => !/Discarded|Inspect/.test(id)).sort()).toEqual([
      "VisitsAlarmsInputExpired4B1A13C3",
      "VisitsAlarmsInputNearExpiryE299B70B",
      "VisitsAlarmsOutboxStuck4D1667FA",
      "VisitsAlarmsRejectsF7F97AAA",
      "VisitsAlarmsStateNearLimitA76D6E21",
      "VisitsAlarmsTimerStopped0C94E6CC",
      "VisitsAlarmsWatermarkStalledC5E63D0D",
      "VisitsCheck5D32BE06",
      "VisitsCheckRoleC72115CB",
      "VisitsCheckRoleDefaultPolicy793D5855",
      "VisitsIngestD43AC02F",
      "VisitsIngestRoleD3E694C1",
      "VisitsIngestRoleDefaultPolicyF4E6B2EC",
      "VisitsInputsinputStream0818FC40",
      "VisitsLogsC6D15136",
      "VisitsMappingsinputStream42FB243A",
      "VisitsObjects2D81E65C",
      "VisitsObjectsPolicyA2B84417",
      "VisitsOutputE387CE5D",
      "VisitsRejects4DF9C141",
      "VisitsRejectsPolicyC26E554C",
      "VisitsSchedule4092C6C2",
      "VisitsScheduleAllowEventRuleShopVisitsTimerB5EB6A171F587968",
      "VisitsStateAF586C53",
      "VisitsTicksAA35B9BB",
      "VisitsTicksPolicyAB9F7B5E",
      "VisitsTimerCF9A5141",
      "VisitsTimerEventInvokeConfigA4F023A6",
      "VisitsTimerRole382A27F4",
      "VisitsTimerRoleDefaultPolicy81CC409A",
      "VisitsTimerTicksBD457A04",
    ]);
  });

  it("retains everything that holds data, and nothing else", () => {
    const retained = Object.keys(shop.resources).filter((id) => {
      const { DeletionPolicy, UpdateReplacePolicy } = shop.resources[id];
      return DeletionPolicy === "Retain" && UpdateReplacePolicy === "Retain";
    });
    const stems = ["InputsinputStream", "Output", "State", "Objects", "Rejects", "Discarded", "Logs"];
    expect(retained.sort()).toEqual(stems.map((stem) => shop.idOf(`Visits${stem}`)).sort());
  });

  it("encrypts every store, and lets logs expire", () => {
    expect(shop.properties("VisitsState")).toMatchObject({
      BillingMode: "PAY_PER_REQUEST",
      SSESpecification: { SSEEnabled: true },
      KeySchema: [
        { AttributeName: "pk", KeyType: "HASH" },
        { AttributeName: "sk", KeyType: "RANGE" },
      ],
    });
    shop.template.allResourcesProperties("AWS::SQS::Queue", { SqsManagedSseEnabled: true });
    shop.template.allResourcesProperties("AWS::Kinesis::Stream", {
      StreamEncryption: { EncryptionType: "KMS", KeyId: "alias/aws/kinesis" },
    });
    expect(shop.properties("VisitsObjects").BucketEncryption.ServerSideEncryptionConfiguration).toEqual([
      { ServerSideEncryptionByDefault: { SSEAlgorithm: "AES256" } },
    ]);
    expect(shop.properties("VisitsLogs").RetentionInDays).toBe(30);
  });

  it("lets oversized output expire, but never a segment", () => {
    expect(shop.properties("VisitsObjects").LifecycleConfiguration.Rules).toEqual([
      { Prefix: "panes/", ExpirationInDays: 31, Status: "Enabled" },
      { Prefix: "rejects/", ExpirationInDays: 31, Status: "Enabled" },
    ]);
  });

  it("reads each shard in order, from its oldest record, and never gives up on a batch", () => {
    expect(shop.properties("VisitsMappingsinputStream")).toEqual({
      FunctionName: { Ref: shop.idOf("VisitsIngest") },
      EventSourceArn: { "Fn::GetAtt": [shop.idOf("VisitsInputsinputStream"), "Arn"] },
      StartingPosition: "TRIM_HORIZON",
      ParallelizationFactor: 1,
      MaximumRetryAttempts: -1,
      MaximumRecordAgeInSeconds: -1,
      BisectBatchOnFunctionError: false,
      DestinationConfig: { OnFailure: { Destination: { "Fn::GetAtt": [shop.idOf("VisitsDiscarded"), "Arn"] } } },
      BatchSize: 10_000,
      MaximumBatchingWindowInSeconds: 5,
    });
  });

  it("runs the timer each minute, and never retries a tick", () => {
    expect(shop.properties("VisitsSchedule")).toMatchObject({
      ScheduleExpression: "rate(1 minute)",
      Targets: [{ Input: '{"source":"schedule"}', RetryPolicy: { MaximumRetryAttempts: 0 } }],
    });
    expect(shop.properties("VisitsTimerEventInvokeConfig")).toMatchObject({
      MaximumRetryAttempts: 0,
      MaximumEventAgeInSeconds: 60,
    });
    const { MessageRetentionPeriod, VisibilityTimeout } = shop.properties("VisitsTicks");
    expect(MessageRetentionPeriod).toBeGreaterThan(60);
    expect(VisibilityTimeout).toBeGreaterThan(MessageRetentionPeriod);
    expect(VisibilityTimeout).toBeGreaterThan(shop.properties("VisitsTimer").Timeout);
    expect(shop.properties("VisitsTimerTicks").ScalingConfig).toEqual({ MaximumConcurrency: 2 });
  });

  it("gives its functions and the command one description of itself", () => {
    const { VisitsPanewiseDeployment, ...plain } = shop.outputs;
    const { redriveFunction, inspectFunction, ...deployment } = JSON.parse(VisitsPanewiseDeployment);
    expect([redriveFunction, inspectFunction]).toEqual(["<VisitsTimer>", "<VisitsInspect>"]);
    expect(deployment).toEqual({
      name: "Shop/Visits",
      table: "<VisitsState>",
      bucket: "<VisitsObjects>",
      inputs: [["input", "<VisitsInputsinputStream>"]],
      output: "<VisitsOutput>",
      rejectsUrl: "<VisitsRejects>",
      ticksUrl: "<VisitsTicks>",
      settings: DEFAULT_SETTINGS,
    });
    for (const name of ["Ingest", "Timer", "Check"]) {
      const { Variables } = shop.properties(`Visits${name}`).Environment;
      expect(JSON.parse(shop.text(Variables.PANEWISE_DEPLOYMENT))).toEqual(deployment);
    }
    expect(plain).toEqual({
      VisitsInputStream: "<VisitsInputsinputStream>",
      VisitsOutputStream: "<VisitsOutput>",
      VisitsRejectsQueue: "<VisitsRejects>",
      VisitsStateTable: "<VisitsState>",
    });
  });

  it("changes neither function until the upgrade check has passed", () => {
    const [gate] = shop.idsOfType("Custom::PanewiseUpgradeCheck");
    expect(shop.resource("VisitsIngest").DependsOn).toContain(gate);
    expect(shop.resource("VisitsTimer").DependsOn).toContain(gate);
    expect(shop.resources[gate].Properties).toEqual({
      ServiceToken: { "Fn::GetAtt": [shop.idOf("VisitsCheck"), "Arn"] },
      ServiceTimeout: "180",
      Version: shop.properties("VisitsCheck").Environment.Variables.PANEWISE_VERSION,
      StreamArns: ["VisitsInputsinputStream", "VisitsOutput"].map((id) => ({ "Fn::GetAtt": [shop.idOf(id), "Arn"] })),
    });
  });
});

describe("permissions", () => {
  const logs = { "<VisitsLogs.Arn>": ["logs:CreateLogStream", "logs:PutLogEvents"] };
  const shared = {
    ...logs,
    "<VisitsState.Arn>": ["BatchGetItem", "BatchWriteItem", "GetItem", "PutItem", "Query"].map((a) => `dynamodb:${a}`),
    "<VisitsObjects.Arn>": ["s3:ListBucket"],
    "<VisitsObjects.Arn>/segments/*": ["s3:DeleteObject", "s3:GetObject", "s3:PutObject"],
    "<VisitsObjects.Arn>/panes/*": ["s3:PutObject"],
    "<VisitsObjects.Arn>/rejects/*": ["s3:PutObject"],
    "<VisitsOutput.Arn>": ["kinesis:DescribeStreamSummary", "kinesis:PutRecords"],
    "arn:<AWS::Partition>:kms:<AWS::Region>:<AWS::AccountId>:key/*": ["kms:Decrypt"],
    "<VisitsRejects.Arn>": ["sqs:SendMessage"],
  };
  const readsOnly = expect.toSatisfy((actions) => actions.every((action) => /:(Describe|Get|List|Subs)/.test(action)));
  const findsStack = { "<AWS::StackId>": ["cloudformation:DescribeStacks"] };

  const puts = (role) =>
    shop
      .properties(`${role}DefaultPolicy`)
      .PolicyDocument.Statement.filter(({ Action }) => [Action].flat().includes("dynamodb:PutItem"))
      .map(({ Condition }) => Condition);

  it("come from no managed policy", () => {
    for (const id of shop.idsOfType("AWS::IAM::Role")) {
      expect(shop.resources[id].Properties.ManagedPolicyArns).toBeUndefined();
    }
  });

  it("let ingest commit and send, but not queue ticks", () => {
    expect(shop.permissions("VisitsIngestRole")).toEqual({
      ...shared,
      "<VisitsInputsinputStream.Arn>": readsOnly,
      "<VisitsDiscarded.Arn>": ["sqs:SendMessage"],
    });
  });

  it("let what was written with an earlier encryptionKey be read, through Kinesis and S3 alone", () => {
    for (const role of ["Ingest", "Timer"]) {
      const statements = shop.properties(`Visits${role}RoleDefaultPolicy`).PolicyDocument.Statement;
      const { Condition } = statements.find(({ Action }) => Action === "kms:Decrypt");
      expect(Condition.StringEquals["kms:ViaService"].map(shop.text)).toEqual([
        "kinesis.<AWS::Region>.amazonaws.com",
        "s3.<AWS::Region>.amazonaws.com",
      ]);
    }
  });

  it("let the timer also probe shards and queue ticks", () => {
    expect(shop.permissions("VisitsTimerRole")).toEqual({
      ...shared,
      "<VisitsInputsinputStream.Arn>": ["DescribeStreamSummary", "GetRecords", "GetShardIterator", "ListShards"].map(
        (action) => `kinesis:${action}`,
      ),
      "<VisitsObjects.Arn>/rejects/*": ["s3:GetObject", "s3:PutObject"],
      "<VisitsTicks.Arn>": expect.arrayContaining(["sqs:SendMessage", "sqs:ReceiveMessage", "sqs:DeleteMessage"]),
    });
  });

  it("let the gate read single items, and write no state", () => {
    expect(shop.permissions("VisitsCheckRole")).toEqual({
      ...logs,
      "<VisitsState.Arn>": ["dynamodb:GetItem", "dynamodb:PutItem"],
      "<VisitsOutput.Arn>": ["kinesis:DescribeStreamSummary"],
    });
    expect(puts("VisitsCheckRole")).toEqual([
      { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["deployment", "time", "time#rebuild*"] } },
    ]);
  });

  it("let the function that reads open windows change nothing", () => {
    const { "<VisitsLogs.Arn>": _, ...rest } = shop.permissions("VisitsInspectRole");
    for (const action of Object.values(rest).flat()) expect(action).toMatch(/:(BatchGet|Get|Query|List|Decrypt)/);
  });

  it("keep consumers away from the state", () => {
    expect(shop.permissions("grantReadPanes")).toEqual({
      ...findsStack,
      "<VisitsOutput.Arn>": readsOnly,
      "<VisitsObjects.Arn>": ["s3:ListBucket"],
      "<VisitsObjects.Arn>/panes/*": ["s3:GetObject"],
    });
    expect(shop.permissions("grantConsumeRejects")).toEqual({
      ...findsStack,
      "<VisitsRejects.Arn>": expect.arrayContaining(["sqs:ChangeMessageVisibility", "sqs:DeleteMessage"]),
      "<VisitsObjects.Arn>": ["s3:ListBucket"],
      "<VisitsObjects.Arn>/rejects/*": ["s3:GetObject"],
    });
  });

  it("let status read the state, and only an operator ask for a drain", () => {
    expect(shop.permissions("grantReadStatus")).toEqual({
      ...findsStack,
      "<VisitsState.Arn>": ["dynamodb:BatchGetItem", "dynamodb:GetItem", "dynamodb:Query"],
      "<VisitsObjects.Arn>": ["s3:ListBucket"],
      "<VisitsObjects.Arn>/segments/*": ["s3:GetObject"],
      "<VisitsInspect.Arn>": ["lambda:InvokeFunction"],
    });
    expect(shop.permissions("grantOperate")["<VisitsInputsinputStream.Arn>"]).toContain("kinesis:PutRecords");
    expect(shop.permissions("grantOperate")["<VisitsTimer.Arn>"]).toEqual(["lambda:InvokeFunction"]);
    expect(puts("grantOperate")).toEqual([
      { "ForAllValues:StringLike": { "dynamodb:LeadingKeys": ["time", "time#rebuild*"] } },
    ]);
  });
});

describe("alarms", () => {
  it("are as many as the cost model bills, and there is no dashboard", () => {
    shop.template.resourceCountIs("AWS::CloudWatch::Alarm", ALARM_COUNT);
    shop.template.resourceCountIs("AWS::CloudWatch::Dashboard", 0);
  });

  it.each([
    ["WatermarkStalled", "WatermarkStall", "Maximum", 600],
    ["InputExpired", "InputExpired", "Sum", 0],
    ["Rejects", "Rejects", "Sum", 0],
    ["StateNearLimit", "StateUsed", "Maximum", 80],
    ["OutboxStuck", "OutboxAge", "Maximum", 300],
  ])("%s watches %s", (name, MetricName, Statistic, Threshold) => {
    expect(shop.properties(`VisitsAlarms${name}`)).toMatchObject({
      Namespace: "Panewise",
      Dimensions: [{ Name: "service", Value: "Shop/Visits" }],
      ComparisonOperator: "GreaterThanThreshold",
      TreatMissingData: "notBreaching",
      MetricName,
      Statistic,
      Threshold,
    });
  });

  it("take silence for a stopped timer", () => {
    expect(shop.properties("VisitsAlarmsTimerStopped")).toMatchObject({
      MetricName: "WatermarkStall",
      Statistic: "SampleCount",
      ComparisonOperator: "LessThanThreshold",
      Threshold: 1,
      Period: 60,
      EvaluationPeriods: 5,
      TreatMissingData: "breaching",
    });
  });

  it("warn at half of the input's retention", () => {
    expect(shop.properties("VisitsAlarmsInputNearExpiry")).toMatchObject({
      Namespace: "AWS/Lambda",
      MetricName: "IteratorAge",
      Dimensions: [{ Name: "FunctionName", Value: { Ref: shop.idOf("VisitsIngest") } }],
      Threshold: 12 * 3_600_000,
    });
  });

  it("look back past the start of the longest invocation, which is when Lambda stamps its metrics", () => {
    const { Period, EvaluationPeriods, DatapointsToAlarm } = shop.properties("VisitsAlarmsInputNearExpiry");
    expect(Period * EvaluationPeriods).toBeGreaterThan(shop.properties("VisitsIngest").Timeout + 60);
    expect(DatapointsToAlarm).toBe(1);
  });

  it("sound for a record that Lambda did not deliver", () => {
    expect(shop.properties("VisitsAlarmsInputDiscarded")).toMatchObject({
      MetricName: "ApproximateNumberOfMessagesVisible",
      Dimensions: [{ Name: "QueueName", Value: { "Fn::GetAtt": [shop.idOf("VisitsDiscarded"), "QueueName"] } }],
      Threshold: 0,
    });
  });

  it("name the remedy for more output than the stream takes", () => {
    expect(shop.properties("VisitsAlarmsOutboxStuck").AlarmDescription).toContain("add shards (shardCount)");
  });

  it("are each in the manual, as is each metric", () => {
    const page = readFileSync(new URL("../../docs/alarms.md", import.meta.url), "utf8");
    for (const name of ALARM_NAMES) expect(page).toContain(`### ${name}\n`);
    for (const name of Object.keys(METRICS)) expect(page).toContain(`\n| \`${name}\` `);
  });
});
