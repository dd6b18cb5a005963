// npm run test:deploy [-- [visitors.jsonl] [--endpoint http://127.0.0.1:4566] [--only upgrades]]
import assert from "node:assert/strict";
import { accessSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { CloudFormationClient, DeleteStackCommand, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { messageOf } from "../../core/errors.js";
import { sdkConfig } from "../../lambda/aws/client-config.js";
import { useLoopback } from "../../local/stack/loopback.js";
import { CDK, makeScratch, ROOT, run, step, until } from "../processes.js";
import { Deployed } from "./deployed.js";
import { givenEndpoint, startMiniStack } from "./endpoint.js";
import { checkRecovery } from "./recovery.js";
import { checkResults } from "./results.js";
import { checkSessions } from "./sessions.js";
import { checkStages, STAGED_EXAMPLES } from "./stages.js";
import { checkUpgrades } from "./upgrades.js";

const CHANGING_APP = "node --import tsx scripts/deploy/upgrade-app.ts";

async function liveStacks(client: CloudFormationClient): Promise<string[]> {
  const { Stacks = [] } = await client.send(new DescribeStacksCommand({}));
  return Stacks.filter((stack) => stack.StackStatus !== "DELETE_COMPLETE").map((stack) => stack.StackName ?? "");
}

/** Returns the failures: one check's is no reason to hide another's. */
async function checkAll(scratch: string, visitorsFile: string, only = ""): Promise<unknown[]> {
  const checks = new Map<Deployed, (stack: Deployed) => Promise<void>>([
    [new Deployed("panewise-user-sessions", scratch, []), (stack) => checkSessions(stack, visitorsFile)],
    [new Deployed("panewise-log-errors", scratch, []), checkResults],
  ]);
  for (const [name, check] of Object.entries({ upgrades: checkUpgrades, recovery: checkRecovery })) {
    const entry = join(scratch, `${name}.ts`);
    const context = ["-c", `stack=panewise-${name}`, "-c", `entry=${entry}`];
    const stack = new Deployed(`panewise-${name}`, scratch, ["--app", CHANGING_APP, ...context]);
    checks.set(stack, () => check(stack, entry, scratch));
  }
  for (const example of Object.keys(STAGED_EXAMPLES)) {
    const stack = new Deployed(`panewise-${example}`, scratch, ["-c", `example=${example}`]);
    checks.set(stack, () => checkStages(stack, example));
  }
  for (const stack of checks.keys()) if (!new RegExp(only).test(stack.name)) checks.delete(stack);
  assert(checks.size > 0, `no stack's name matches ${only}`);

  const client = new CloudFormationClient(sdkConfig());
  const names = [...checks.keys()].map(({ name }) => name);
  const ours = async (): Promise<string[]> => (await liveStacks(client)).filter((name) => names.includes(name));
  const taken = await ours();
  assert(taken.length === 0, `the test would change and then delete ${taken.join(", ")}: delete or rename first`);

  await step("cdk bootstrap", () =>
    run(process.execPath, [CDK, "bootstrap", "aws://000000000000/us-east-1", "--no-notices"], { cwd: scratch }),
  );
  // Side by side, since most of the time goes in waiting for each stack's first scheduled tick.
  const results = await Promise.allSettled([...checks].map(([stack, check]) => check(stack)));

  await step("every stack deletes", async () => {
    for (const StackName of await ours()) await client.send(new DeleteStackCommand({ StackName }));
    await until("the stacks to go", async () => (await ours()).length === 0);
  }).catch((reason) => results.push({ status: "rejected", reason }));
  return results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
}

try {
  const { values, positionals } = parseArgs({
    options: { endpoint: { type: "string" }, only: { type: "string" } },
    allowPositionals: true,
  });
  if (positionals.length > 1) throw new Error("give at most one file of visitors");
  // npm runs scripts in the package's root, but a path means what it meant where it was typed.
  const file = resolve(process.env.INIT_CWD ?? ".", positionals[0] ?? join(ROOT, "examples/data/visits.jsonl"));
  accessSync(file);

  // Outside the checkout, whose package.json would make MiniStack's CommonJS workers into ES modules.
  const scratch = makeScratch("panewise-deploy-");
  const given = values.endpoint ?? process.env.AWS_ENDPOINT_URL;
  const endpoint = given ? givenEndpoint(given) : await startMiniStack(scratch);
  const none = join(scratch, "none");
  Object.assign(useLoopback(endpoint.url), {
    AWS_CONFIG_FILE: none,
    AWS_SHARED_CREDENTIALS_FILE: none,
    CDK_HOME: scratch,
  });
  console.log(`Deploying to ${endpoint.description}`);

  const failures = await checkAll(scratch, file, values.only);
  for (const failure of failures) console.error(failure);
  console.log(failures.length === 0 ? "Every check passed." : `Failed checks: ${failures.length}.`);
  process.exit(failures.length === 0 ? 0 : 1);
} catch (error) {
  console.error(`test:deploy: ${messageOf(error)}`);
  process.exit(1);
}
