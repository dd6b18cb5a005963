import { join } from "node:path";
import { locate } from "../../client/locate.js";
import { readStatus, type Status } from "../../client/status.js";
import type { Pane, Reject } from "../../core/pane.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import type { Ports } from "../../lambda/ports.js";
import { attempt, CDK, type Finished, jsonLines, run, until, WAIT_MS } from "../processes.js";

export const COMMAND: readonly string[] = ["--import", "tsx", "cli/main.ts"];

export function panewise(args: readonly string[], input?: string): Promise<Finished> {
  return run(process.execPath, [...COMMAND, ...args], { input, timeoutMs: WAIT_MS });
}

/** One stack, driven as a user would drive it: by the CDK's command and by ours, with its name. */
export class Deployed {
  constructor(
    readonly name: string,
    private readonly scratch: string,
    private readonly cdkArguments: readonly string[],
  ) {}

  tryDeploy(...more: string[]): Promise<Finished> {
    return attempt(process.execPath, this.deployArguments(more));
  }

  async deploy(...more: string[]): Promise<void> {
    await run(process.execPath, this.deployArguments(more));
  }

  async push(records: readonly object[], ...flags: string[]): Promise<void> {
    await panewise(["push", this.name, ...flags], records.map((record) => `${JSON.stringify(record)}\n`).join(""));
  }

  async drain(): Promise<void> {
    await panewise(["drain", this.name, "--yes"]);
  }

  async panes(): Promise<Pane[]> {
    return jsonLines((await panewise(["tail", this.name, "--no-follow"])).stdout);
  }

  async rejects(): Promise<Reject[]> {
    return jsonLines((await panewise(["tail", this.name, "--rejects", "--no-follow"])).stdout);
  }

  async status(): Promise<Status> {
    return JSON.parse((await panewise(["status", this.name, "--json"])).stdout);
  }

  async ports(): Promise<Ports> {
    return awsPorts((await locate(this.name)).deployment);
  }

  /** Polls in this process, which is far cheaper than starting the command each time. */
  async untilStatus(what: string, isMet: (status: Status) => boolean, notBeforeMs = 0): Promise<void> {
    const { table } = await this.ports();
    let status: Status | undefined;
    const check = async (): Promise<boolean> => {
      status = await readStatus(table, Date.now());
      return isMet(status);
    };
    try {
      await until(`${what} in ${this.name}`, check, notBeforeMs);
    } catch (cause) {
      throw new Error(`the last status was ${JSON.stringify(status)}`, { cause });
    }
  }

  private deployArguments(more: readonly string[]): string[] {
    const flags = ["--require-approval", "never", "--no-notices", "--output", join(this.scratch, this.name)];
    return [CDK, "deploy", this.name, ...flags, ...this.cdkArguments, ...more];
  }
}
