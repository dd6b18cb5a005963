import { RemovalPolicy } from "aws-cdk-lib";
import { Construct } from "constructs";
import { expect, it } from "vitest";
import { addPipeline, newStack, synthesize } from "./support.js";

it("keeps every resource when the construct is moved and renamed", () => {
  const idsOf = (add) => {
    const stack = newStack();
    add(stack).addResultsTable();
    // The gate is new with each change, and the schedule's permission holds nothing.
    return Object.keys(synthesize(stack).resources).filter((id) => !/Upgrade|AllowEventRule/.test(id));
  };
  const props = { removalPolicy: RemovalPolicy.DESTROY };
  const moved = idsOf((stack) => addPipeline(new Construct(stack, "Web"), { ...props, movedFrom: "Visits" }, "Stays"));
  expect(moved.sort()).toEqual(idsOf((stack) => addPipeline(stack, props)).sort());
});
