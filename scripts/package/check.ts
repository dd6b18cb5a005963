// Installs the package as users do, outside the checkout, and uses it on a pipeline of their own.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { TOOLS } from "../../cli/init/project-files.js";
import type { Pane } from "../../core/pane.js";
import { useLoopback } from "../../local/stack/loopback.js";
import { CDK, jsonLines, makeScratch, ROOT, run, step } from "../processes.js";
import { Project } from "./project.js";
import { JEST_TEST, PIPELINE, STACK, TYPES } from "./user-files.js";

const scratch = makeScratch("panewise-package-");

/** The version that the checkout has installed, so that only our package differs from run to run. */
function pinned(name: string): string {
  return `${name}@${JSON.parse(readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8")).version}`;
}

async function packed(): Promise<string> {
  await run("npm", ["pack", "--pack-destination", scratch]);
  const [tarball] = readdirSync(scratch).filter((name) => name.endsWith(".tgz"));
  return join(scratch, tarball);
}

/** A repository of the working tree, so that a change can be checked before it is committed. */
async function gitUrl(): Promise<string> {
  const copy = new Project(join(scratch, "repository"));
  const { stdout } = await run("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"]);
  for (const file of stdout.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy.directory, file));
  }
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  await copy.run("git", "init", "--quiet");
  await copy.run("git", "add", "--all");
  await copy.run("git", ...author, "commit", "--quiet", "--message", "Copy the working tree");
  return `git+${pathToFileURL(copy.directory)}`;
}

async function checkEsModules(): Promise<void> {
  const project = new Project(join(scratch, "modules"));
  await step("npm pack, into a project of ES modules: installs without the CDK", async () => {
    project.write({ "package.json": JSON.stringify({ private: true, type: "module" }) });
    await project.install(await packed());
    assert(!existsSync(join(project.directory, "node_modules/aws-cdk-lib")));
  });
  await step("  the libraries that are compiled in come with their licences", async () => {
    const notices = readFileSync(join(project.directory, "node_modules/panewise/dist/THIRD-PARTY-NOTICES.txt"), "utf8");
    for (const name of ["preact", "@dagrejs/dagre", "@dagrejs/graphlib", "d3-scale", "d3-array", "p-map"]) {
      assert.match(notices, new RegExp(`^== ${name} \\S+\\n[^=]*Copyright`, "m"));
    }
  });
  await step("  run and dev", () => project.checkCommand());
  await step("  panewise/reader, and the live page", () => project.checkReader("import"));
  await step("  panewise and panewise/testing load no AWS code", () => project.checkLoadsNoAws());
  await step("  panewise init", () => project.bin("panewise", "init", "../first-steps"));
}

async function checkInit(): Promise<void> {
  const project = new Project(join(scratch, "first-steps"));
  await step("the project that panewise init wrote: installs", () => project.install(...TOOLS.map(pinned)));
  await step("  npm start", async () => {
    const [first, ...rest] = jsonLines<Pane>((await project.run("npm", "start", "--silent")).stdout);
    assert.deepEqual([first.key, first.value, rest.length], ["north", { sales: 2, cents: 300 }, 4]);
  });
  await step("  npm test", async () => assert.match((await project.run("npm", "test")).stdout, /pass 2$/m));
  await step("  npm run synth", async () => {
    await project.run("npm", "run", "synth", "--", "--quiet", "--no-notices");
    project.checkAssembly("FirstSteps");
  });
  await step("  each entry point exports what its source does", () => project.checkExports());
  await step("  tsc, which also checks the package's own declarations", () => {
    const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: ["node"] };
    const tsconfig = JSON.stringify({ compilerOptions, files: ["types.ts", "lib/shop-stack.ts"] });
    project.write({
      "pipeline.ts": PIPELINE,
      "lib/shop-stack.ts": STACK,
      "types.ts": TYPES,
      "tsconfig.json": tsconfig,
    });
    return project.bin("tsc");
  });
}

async function checkCdkInit(): Promise<void> {
  // cdk init names the stack after the folder.
  const project = new Project(join(scratch, "shop"));
  await step("a git URL, into the CommonJS app that cdk init makes: installs", async () => {
    await project.run(process.execPath, CDK, "init", "app", "--language=typescript", "--generate-only", "--no-notices");
    await project.install(await gitUrl(), pinned("aws-cdk-lib"));
    project.write({ "lib/shop-stack.ts": STACK, "test/shop.test.ts": JEST_TEST, "types.ts": TYPES });
  });
  await step("  run and dev", () => project.checkCommand());
  await step("  panewise/reader, and the live page", () => project.checkReader("require"));
  await step("  tsc", () => project.bin("tsc"));
  await step("  cdk synth", async () => {
    await project.bin("cdk", "synth", "--quiet", "--no-notices");
    project.checkAssembly("ShopStack");
  });
  await step("  jest", () => project.bin("jest"));
}

useLoopback();
process.env.CDK_HOME = scratch;
await checkEsModules();
await checkInit();
await checkCdkInit();
console.log("Every check passed.");
