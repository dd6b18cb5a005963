import { expect, it } from "vitest";
import { isInStack, PIPELINE, samplesIn } from "./manual.js";
import { typeErrors } from "./type-errors.js";

/** The names that the samples leave to the reader. */
const GIVEN = `
type Lambda = import("aws-cdk-lib/aws-lambda").IFunction;
declare const producer: Lambda, consumer: Lambda, alert: Lambda, api: Lambda;
declare const bucket: import("aws-cdk-lib/aws-s3").IBucket;
declare const scores: import("panewise/cdk").WindowedPipeline;
declare const stack: import("aws-cdk-lib").Stack;
declare const store: Map<string, string | undefined>;`;

it("has no type error in any sample", () => {
  const modules = samplesIn("ts").map((sample) => {
    const code = isInStack(sample) ? sample.code.replaceAll("(this, ", "(stack, ") : sample.code;
    return [`${sample.place.replace(/\W/g, "-")}.ts`, code];
  });
  expect(typeErrors({ "given.d.ts": GIVEN, "pipeline.ts": PIPELINE, ...Object.fromEntries(modules) })).toEqual([]);
});
