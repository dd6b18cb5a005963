import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { WindowedPipeline } from "panewise/cdk";
import { newFolder } from "../support/scratch.js";

export const arn = (name, region = "us-east-1") => `arn:aws:kinesis:${region}:111111111111:stream/${name}`;

export const env = { account: "111111111111", region: "us-east-1" };

export const example = (name) => fileURLToPath(new URL(`../../examples/${name}.ts`, import.meta.url));

export function pipelineFile(text, name = "pipeline.ts") {
  const file = join(newFolder(), name);
  writeFileSync(file, text);
  return file;
}

export function newStack(where = undefined) {
  return new Stack(new App({ outdir: newFolder() }), "Shop", { env: where });
}

export function addPipeline(stack, props = {}, id = "Visits") {
  return new WindowedPipeline(stack, id, { entry: example("user-sessions"), ...props });
}

/** The template, with lookups by a logical id's stem: "VisitsState" finds "VisitsState1A2B3C4D". */
export function synthesize(stack) {
  const template = Template.fromStack(stack);
  const { Resources, Outputs = {} } = template.toJSON();
  const stemOf = (id) => id.replace(/[0-9A-F]{8}$/, "");
  const idOf = (stem) => {
    const id = Object.keys(Resources).find((candidate) => stemOf(candidate) === stem);
    if (!id) throw new Error(`the template has no ${stem}`);
    return id;
  };

  /** A value with its intrinsics as readable text, such as "<VisitsObjects.Arn>/panes/*". */
  const text = (value) => {
    if (typeof value === "string") return value;
    if (value.Ref) return `<${stemOf(value.Ref)}>`;
    if (value["Fn::GetAtt"]) return `<${stemOf(value["Fn::GetAtt"][0])}.${value["Fn::GetAtt"][1]}>`;
    return value["Fn::Join"][1].map(text).join(value["Fn::Join"][0]);
  };

  /** The actions that a role is allowed, by resource. */
  const permissions = (role) => {
    const allowed = {};
    for (const { Action, Resource } of Resources[idOf(`${role}DefaultPolicy`)].Properties.PolicyDocument.Statement) {
      for (const resource of [Resource].flat().map(text)) {
        allowed[resource] = [...new Set([...(allowed[resource] ?? []), Action].flat())].sort();
      }
    }
    return allowed;
  };

  return {
    template,
    resources: Resources,
    outputs: Object.fromEntries(Object.entries(Outputs).map(([id, { Value }]) => [stemOf(id), text(Value)])),
    idOf,
    resource: (stem) => Resources[idOf(stem)],
    properties: (stem) => Resources[idOf(stem)].Properties,
    idsOfType: (type) => Object.keys(template.findResources(type)),
    text,
    permissions,
  };
}
