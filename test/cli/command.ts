import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { builtCommand } from "../support/built-command.js";
import { newFolder } from "../support/scratch.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const folder = newFolder();

export const scratchPath = (name) => join(folder, name);

export function scratchFile(name, content) {
  writeFileSync(scratchPath(name), content);
  return scratchPath(name);
}

export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

/** A pipeline file in which every name of the package is in scope. */
export function pipelineFile(name, expression) {
  const names = "afterWatermark, atPeriod, boundedDelay, collect, count, fixed, join, sessions, source, sum";
  return scratchFile(name, `import { ${names} } from "panewise";\nexport default ${expression};\n`);
}

/** Starts the real command. `ended` resolves with all that it printed. */
export function start(args) {
  const child = spawn(process.execPath, [builtCommand(), ...args], { cwd: ROOT });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      printed[name] += text;
    });
  }
  // The command may end without reading its input.
  child.stdin.on("error", () => {});
  const ended = new Promise((resolve) => child.on("close", (code, signal) => resolve({ ...printed, code, signal })));
  return { child, ended };
}

export function panewise(args, input = "") {
  const { child, ended } = start(args);
  child.stdin.end(input);
  return ended;
}

export const parseLines = (text) => text.split("\n").flatMap((line) => (line === "" ? [] : [JSON.parse(line)]));
