import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { locate } from "../../client/locate.js";
import { readStatus } from "../../client/status.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import { command, eventually, jsonLines, scratchFolder } from "./support.js";

const { start, run } = command();
const { write } = scratchFolder();

const visit = (time, visitor) => `${JSON.stringify({ at: `2020-01-01T${time}Z`, visitor })}\n`;
const counts = (text) => jsonLines(text).map(({ key, value }) => `${key} ${value}`);

// Each test goes on from where the one before left the stack.
describe("a session with dev", () => {
  let dev = null;
  let url = "";
  let status = null;

  beforeAll(async () => {
    // By default, old records of different ages pass for a producer that buffers, and are waited after for minutes.
    const pipeline = readFileSync("examples/user-sessions.ts", "utf8").replace('"60s"', '"60s", { idleAfter: "2s" }');
    dev = start("dev", write("sessions.ts", pipeline), "--port", "0");
    url = await eventually(() => /http:\/\/127\.0\.0\.1:\d+/.exec(dev.output.stderr)[0]);
    const { deployment, clientConfig } = await locate(url);
    const { table } = awsPorts(deployment, { clientConfig });
    status = () => readStatus(table, Date.now());
  });

  test("push refuses a misspelt field before it sends anything", async () => {
    const file = write("typo.jsonl", visit("09:00:00", "never sent"));
    const { code, stderr } = await run("push", url, file, "--partition-by", "vistor");
    expect(stderr).toBe('panewise: --partition-by finds no key: it read "vistor", but the record has: at, visitor\n');
    expect(code).toBe(1);
  });

  test("the timer alone closes a session that the pushed records leave behind", async () => {
    const file = write("visits.jsonl", visit("09:00:00", "a") + visit("09:10:00", "a") + visit("12:00:00", "b"));
    expect(await run("push", url, file, "--partition-by", "visitor")).toEqual({
      code: 0,
      stdout: "",
      stderr: "Pushed 3 records to input.\n",
    });
    await eventually(() => expect(counts(dev.output.stdout)).toEqual(["a 2"]));
  });

  test("push sends a pipe's records as they come, and stops at Ctrl-C", async () => {
    const { child, exited } = start("push", url);
    child.stdin.write(`${visit("08:00:00", "late")}{ broken\n`);
    await eventually(async () => expect((await status()).rejects).toEqual({ late: 1, unreadable: 1 }));
    await eventually(() => expect(dev.output.stderr).toMatch(/rejected: late: .*"late"/));
    child.kill("SIGINT");
    expect(await exited).toMatchObject({
      code: 130,
      stderr: expect.stringContaining("Stopped after pushing 2 records to input.\n"),
    });
  });

  test("status shows the watermark, the rejects and a key's windows", async () => {
    const [text, json, key] = await Promise.all(
      [[], ["--json"], ["--key", "b"]].map((flags) => run("status", url, ...flags)),
    );
    expect(text.stdout).toMatch(/Watermark +2020-01-01T1[12]:.* behind the clock\)\nHeld by +\w/);
    expect(text.stdout).toMatch(/Rejects .*1 late/);
    expect(JSON.parse(json.stdout)).toMatchObject({ openWindows: 1, draining: false });
    expect(key.stdout).toContain('"b"  [2020-01-01T12:00:00.000Z, 2020-01-01T12:30:00.000Z)  open');
  });

  test("tail leaves the rejects in their queue, unless it is told to delete them", async () => {
    const reasons = async (...flags) => {
      const { stdout } = await run("tail", url, "--rejects", "--no-follow", ...flags);
      return jsonLines(stdout)
        .map(({ reason }) => reason)
        .sort();
    };
    expect(await reasons()).toEqual(["late", "unreadable"]);
    expect(await reasons("--delete")).toEqual(["late", "unreadable"]);
    expect(await reasons()).toEqual([]);
  });

  test("drain does nothing without consent", async () => {
    expect(await run("drain", url)).toMatchObject({ code: 2, stderr: expect.stringContaining("pass --yes") });
    expect((await status()).draining).toBe(false);
  });

  test("drain fires the rest, and a tail whose pipe has closed ends quietly", async () => {
    const follower = start("tail", url);
    await eventually(() => expect(counts(follower.output.stdout)).toEqual(["a 2"]));
    follower.child.stdout.destroy();

    expect(await run("drain", url, "--yes")).toMatchObject({
      code: 0,
      stderr: "dev is drained: every pane is sent.\n",
    });
    expect(counts((await run("tail", url, "--no-follow")).stdout)).toEqual(["a 2", "b 1"]);
    expect(await follower.exited).toMatchObject({ code: 0, stderr: "" });
  });

  test("a second dev says that the port is taken", async () => {
    const { code, stderr } = await run("dev", "examples/user-sessions.ts", "--port", new URL(url).port);
    expect([code, stderr]).toEqual([1, expect.stringContaining("it is in use")]);
  });

  test("dev ends at Ctrl-C, having printed nothing but panes", async () => {
    dev.child.kill("SIGINT");
    const { code, stdout } = await dev.exited;
    expect([code, counts(stdout)]).toEqual([130, ["a 2", "b 1"]]);
  });
});
