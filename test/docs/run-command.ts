import { Command } from "commander";
import { vi } from "vitest";
import * as output from "../../cli/output.js";

const registrations = Object.values(import.meta.glob("../../cli/commands/*.ts", { eager: true }))
  .flatMap(Object.entries)
  .filter(([name]) => name.startsWith("register"));

/** They go on until Ctrl-C, which they get here once they have printed something. */
const ENDLESS = ["dev", "tail", "ui"];
const SERVERS = ["dev", "ui"];

function program() {
  const command = new Command("panewise").exitOverride();
  for (const [, register] of registrations) register(command);
  return command;
}

/** Throws if the command would refuse these arguments. */
export function parseCommand(args) {
  const command = program();
  for (const each of command.commands) each.action(() => {});
  command.parse(args, { from: "user" });
}

/** Runs the real command in this process, since each start of its own would cost a second. Returns its standard output. */
export async function runCommand(args) {
  const interrupt = new AbortController();
  let printed = "";
  let notes = "";
  const onOutput = () => ENDLESS.includes(args[0]) && interrupt.abort();
  vi.spyOn(output, "stopSignal").mockReturnValue(interrupt.signal);
  vi.spyOn(output, "note").mockImplementation((line) => {
    notes += `${line}\n`;
    onOutput();
  });
  vi.spyOn(output, "writeLine").mockImplementation((line) => {
    printed += `${line}\n`;
    onOutput();
  });
  await program().parseAsync(SERVERS.includes(args[0]) ? [...args, "--port", "0"] : args, { from: "user" });
  const { exitCode } = process;
  process.exitCode = undefined;
  if (exitCode) throw new Error(`panewise ${args[0]} exited with ${exitCode}: ${printed}${notes}`);
  return printed;
}
