import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { AttributeType, BillingMode, Table, TableEncryption } from "aws-cdk-lib/aws-dynamodb";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { BlockPublicAccess, Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import { Queue, QueueEncryption } from "aws-cdk-lib/aws-sqs";
import type { Construct } from "constructs";
import { type Config, REJECTS_RETENTION_DAYS } from "./config.js";
import { accept } from "./nag.js";

/** The bucket's folders. Segments are live state, and only the handlers know when one is garbage. */
export const PREFIXES = { segments: "segments/", panes: "panes/", rejects: "rejects/" } as const;

export interface Storage {
  readonly table: Table;
  readonly bucket: Bucket;
  readonly rejects: Queue;
  /** Where Lambda says which records it could not deliver. */
  readonly discarded: Queue;
}

export function pipelineStorage(scope: Construct, config: Config, encryptionKey: IKey | undefined): Storage {
  const { removalPolicy } = config;

  const table = new Table(scope, "State", {
    partitionKey: { name: "pk", type: AttributeType.STRING },
    sortKey: { name: "sk", type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    encryption: encryptionKey ? TableEncryption.CUSTOMER_MANAGED : TableEncryption.AWS_MANAGED,
    encryptionKey,
    removalPolicy,
  });
  accept(
    table,
    "AwsSolutions-DDB3",
    "An earlier table would name deleted segments and reuse pane ids. Recovery is a rebuild from the input.",
  );

  const bucket = new Bucket(scope, "Objects", {
    encryption: encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
    encryptionKey,
    bucketKeyEnabled: encryptionKey ? true : undefined,
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    lifecycleRules: [PREFIXES.panes, PREFIXES.rejects].map((prefix) => ({
      prefix,
      expiration: Duration.days(config.largeOutputDays),
    })),
    removalPolicy,
    autoDeleteObjects: removalPolicy === RemovalPolicy.DESTROY,
  });
  accept(bucket, "AwsSolutions-S1", "A private store written on every commit: access logs would outgrow the state.");

  const deadLetters = (id: string): Queue => {
    const queue = new Queue(scope, id, {
      retentionPeriod: Duration.days(REJECTS_RETENTION_DAYS),
      encryption: encryptionKey ? QueueEncryption.KMS : QueueEncryption.SQS_MANAGED,
      encryptionMasterKey: encryptionKey,
      enforceSSL: true,
      removalPolicy,
    });
    accept(queue, "AwsSolutions-SQS3", "This is a dead-letter queue of the pipeline.");
    return queue;
  };

  return { table, bucket, rejects: deadLetters("Rejects"), discarded: deadLetters("Discarded") };
}
