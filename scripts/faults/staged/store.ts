import { count, fixed, sliding } from "../../../core/index.js";
import { DAY_MS } from "../../../core/time/civil.js";
import type { Item } from "../../../lambda/ports.js";
import { update } from "../../../lambda/store/items.js";
import { WATERMARKS_KEY, type Watermarks } from "../../../lambda/time/watermarks.js";
import { comparable, finish, readFixture, restoreCase } from "../fixture.js";
import { rule } from "../rules/rule.js";
import {
  attempt,
  counts,
  divert,
  expectSame,
  isHead,
  Rehearsal,
  staged,
  TWO_GROUPS,
  users,
  type Visit,
} from "./rehearsal.js";

const SEND = "lambda/outbox/send.ts";
const TIMER = "lambda/timer.ts";

/** Runs a tick during which a head is lost. */
async function tickWithout(run: Rehearsal, pk: string, afterMs: number): Promise<void> {
  const { table } = run.ports;
  const head = table.peek({ pk, sk: "head" }) as Item;
  await table.deleteMany([head]);
  await attempt(run.tick(afterMs));
  await table.put(head);
}

export const STORE = [
  staged(
    rule("Sealing stops a commit that is under way", ["lambda/store/head.ts", ", generation: head.generation + 1", ""]),
    async () => {
      const run = new Rehearsal();
      // The group is to split, and waits only for its pane to be sent.
      const mend = run.refuse(run.ports.output, "put");
      run.visit("a");
      await run.pass(20);
      run.restart(undefined, { groups: 2 });
      await run.tick();
      mend();
      run.visit("b");
      run.hold(run.ports.table, "put", isHead, async () => {
        await run.tick();
        await run.tick();
      });
      await run.expectDrained("a 0-10 1", "b 20-30 1");
    },
  ),

  staged(
    rule("A sender that was taken over marks nothing", [
      "lambda/flow.ts",
      "if (await sendParcel(runtime, parcels[place], lease.keepAlive))",
      "await sendParcel(runtime, parcels[place], lease.keepAlive);",
    ]),
    async () => {
      const run = new Rehearsal();
      run.skip(10);
      run.visit("a", { second: 9 });
      run.visit("a");
      // The first of two puts is slow, and the tick that takes over gets nothing out.
      run.hold(
        run.ports.output,
        "put",
        () => true,
        async () => {
          const mend = run.refuse(run.ports.output, "put");
          await run.tick(15_000);
          mend();
        },
      );
      await run.expectDrained("a 0-10 1", "a 10-20 1");
    },
  ),

  staged(
    [
      rule("A reject too large for a message goes to S3", [
        SEND,
        "Buffer.byteLength(line) <= LIMITS.sendMessagesBytes",
        "true",
      ]),
      rule("What SQS would refuse is escaped", [
        SEND,
        "json: string): string {",
        "json: string): string { return json;",
      ]),
    ],
    async () => {
      const run = new Rehearsal();
      run.put({ at: "never", text: "\uffff" });
      run.put({ at: "never", text: "x".repeat(300_000) });
      await run.pass(5);
      run.expect("unreadable", "unreadable");
    },
  ),

  staged(
    rule("A head that cannot be read holds the next stage", [
      TIMER,
      "const outputMs = isWhole ?",
      "const outputMs = true ?",
    ]),
    async () => {
      const run = new Rehearsal(counts().window(fixed("10s")).aggregate(count()), TWO_GROUPS);
      for (const user of ["a", "b"]) run.visit(user);
      await run.ingest();
      await tickWithout(run, "group#s0g1", 20_000);
      await run.expectDrained("0-10 2");
    },
  ),

  staged(
    rule("A head that cannot be read stops the sweep of what it may have inherited", [
      TIMER,
      "isWhole ? split : []",
      "split",
    ]),
    async () => {
      const run = new Rehearsal(counts("1d"));
      const names = Array.from({ length: 200 }, (_, n) => `user ${n * 7919}`);
      for (const user of names) run.visit(user);
      await run.pass(5);
      run.restart(undefined, { groups: 2 });
      await run.pass(10);
      const lower = run.ports.table.peek({ pk: "group#s0g0.0", sk: "head" }) as Item;
      await run.ports.table.deleteMany([lower]);
      await tickWithout(run, "group#s0g0.1", DAY_MS / 24);
      await run.ports.table.put(lower);
      run.restart();
      await run.expectDrained(...names.map((user) => `${user} 0-86400 1`));
    },
  ),

  staged(
    rule("The sweep spares format 1's segments", ["lambda/store/garbage.ts", '&& head.status !== "format 1"', ""]),
    async () => {
      const saved = readFixture(1).sessions;
      const stack = await restoreCase("sessions", saved);
      await update<Watermarks>(stack.ports, WATERMARKS_KEY, (stored) => stored && { ...stored, sweptAtMs: 0 });
      // The tick that sweeps fails to convert the groups.
      const mend = divert(stack.ports.table, "put", isHead, () => Promise.reject(new Error("refused")));
      await attempt(stack.tick());
      mend();
      await finish(stack);
      expectSame(comparable(stack.panes()), saved.panes);
    },
  ),

  staged(
    rule("An element's other windows are restored after a throw", [
      "core/engine/journal.ts",
      "restore(moment, changed, its, steps);",
      "if (changed === window) restore(moment, changed, its, steps);",
    ]),
    async () => {
      const upToTen = {
        create: () => 0,
        add(sum: number, { n }: Visit) {
          if (sum + n > 10) throw new Error("too much");
          return sum + n;
        },
        merge: (sum: number, other: number) => sum + other,
        result: (sum: number) => sum,
      };
      const run = new Rehearsal(users().window(sliding("20s", "10s"), { timestamp: "latest" }).aggregate(upToTen));
      // The visit at 15 fits the earlier of its windows for a, and the later for b.
      for (const [second, ofA, ofB] of [
        [5, 1, 8],
        [25, 8, 1],
        [15, 4, 4],
      ]) {
        run.visit("a", { second, n: ofA });
        run.visit("b", { second, n: ofB });
      }
      const ofA = ["a -10-10 1", "a 0-20 1", "a 10-30 8", "a 20-40 8"];
      const ofB = ["b -10-10 8", "b 0-20 8", "b 10-30 1", "b 20-40 1"];
      await run.expectDrained(...ofA, ...ofB, "user-code", "user-code");
    },
  ),
].flat();
