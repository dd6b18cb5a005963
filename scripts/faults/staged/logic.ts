import { requestDrain } from "../../../client/drain.js";
import { asOfJoin, count, fixed, intervalJoin, type ProcessOptions } from "../../../core/index.js";
import { rule } from "../rules/rule.js";
import { attempt, expectSame, isHead, Rehearsal, staged, TWO_GROUPS, users, type Visit } from "./rehearsal.js";

const JOINS = "core/process/join-logic.ts";
const KEYS = "core/process/keys.ts";
const OPERATOR = "core/process/logic-operator.ts";
const PROCESS = "core/process/process-logic.ts";

/** Emits a running sum, and its negative after three seconds of silence. It throws once it has added a 13. */
const sums = (options: Pick<ProcessOptions<string, Visit, number, number>, "expireAfter"> = {}) =>
  users().process<number, number>({
    ...options,
    onElement({ n }, key) {
      key.state = (key.state ?? 0) + n;
      key.emit(key.state);
      key.setTimer(key.time + 3000);
      if (n === 13) throw new Error("unlucky");
    },
    onTimer: (key) => key.emit(-(key.state ?? 0)),
  });

const pairs = ({ value }: { value: { left: Visit | null; right: Visit | null } }): unknown => [
  value.left?.n,
  value.right?.n,
];

/** Each visit is committed by a function of its own, so all that counts must have been stored. */
async function oneByOne(run: Rehearsal, visits: [second: number, n: number, input?: string][]): Promise<void> {
  for (const [second, n, input] of visits) {
    run.visit("a", { second, n, input });
    await run.ingest();
    run.restart();
  }
}

const PROCESSES = [
  staged(
    [
      rule("An element waits for the watermark", [OPERATOR, "if (waits) this.hold", "if (false) this.hold"]),
      rule("Elements run before the timers of their millisecond", [KEYS, "a.kind !== b.kind", "false"]),
      rule("A timer that is set again moves", [KEYS, "this.move(timer, dueMs);", ""]),
    ],
    async () => {
      const run = new Rehearsal(sums());
      await oneByOne(run, [
        [3, 2],
        [0, 1],
      ]);
      await run.expectDrained("a @0 1", "a @3 3", "a @6 -3");
    },
  ),

  staged(
    [
      rule("A key's row wakes its group", [
        "core/process/stored-logic-operator.ts",
        "wakeMs: wakeOf(row)",
        "wakeMs: Infinity",
      ]),
      rule("An element behind the watermark does not run", [OPERATOR, "timeMs < this.watermarkMs", "false"]),
    ],
    async () => {
      const run = new Rehearsal(sums());
      run.visit("a");
      await run.pass(20);
      run.restart();
      await oneByOne(run, [
        [1, 2],
        [20, 4],
      ]);
      await run.expectDrained("a @0 1", "a @3 -1", "late", "a @20 5", "a @23 -5");
    },
  ),

  staged(
    rule("A call that throws changes nothing", [
      PROCESS,
      "throw thrownBy(call.name, error, site);",
      "call.key.setState(encodeState(call.state)); throw thrownBy(call.name, error, site);",
    ]),
    async () => {
      const run = new Rehearsal(sums());
      await oneByOne(run, [
        [0, 1],
        [1, 13],
      ]);
      await run.expectDrained("a @0 1", "user-code", "a @3 -1");
    },
  ),

  staged(
    [
      rule("A key's state expires", [OPERATOR, "key.expire();", ";"]),
      rule("Each element puts its key's expiry off", [KEYS, "timeMs > this.expiry.dueMs", "false"]),
      rule("A key's timers expire with its state", [KEYS, ", ...(this.timers?.values() ?? [])]", "]"]),
    ],
    async () => {
      const run = new Rehearsal(sums({ expireAfter: "2s" }));
      await oneByOne(run, [
        [0, 1],
        [1.5, 2],
        [3, 4],
        [10, 8],
      ]);
      await run.expectDrained("a @0 1", "a @1.5 3", "a @3 7", "a @10 8");
    },
  ),

  staged(
    [
      rule("A chain of timers ends with the input", [PROCESS, "dueMs > runner.latestMs()", "false"]),
      rule("It ends at the greatest time of any group", [
        "lambda/group/apply.ts",
        "await latestOfInput()",
        "head.latestMs ?? 0",
      ]),
      rule("A timer that an element set runs even after that", [PROCESS, "mark !== SET_BY_ELEMENT &&", ""]),
    ],
    async () => {
      const beats = users().process<number, number>({
        onElement: (_, key) => key.setTimer(key.time + 1000),
        onTimer(key) {
          key.state = (key.state ?? 0) + 1;
          key.emit(key.state);
          if (key.state < 9) key.setTimer(key.time + 1000);
        },
      });
      const run = new Rehearsal(beats, TWO_GROUPS);
      run.visit("a", { second: 0 });
      run.visit("b", { second: 3 });
      await run.expectDrained("a @1 1", "a @2 2", "a @3 3", "b @4 1");
    },
  ),

  staged(
    rule("A tick from before the drain does not cut a chain short", [
      "lambda/group/apply.ts",
      "finalMs >= END_OF_TIME",
      "work.watermarkMs >= END_OF_TIME",
    ]),
    async () => {
      // More links than one commit runs.
      const links = users().process<number, number>({
        onElement: (_, key) => key.setTimer(key.time + 1),
        onTimer(key) {
          key.state = (key.state ?? 0) + 1;
          if (key.state === 15_000) key.emit(key.state);
          else key.setTimer(key.time + 1);
        },
      });
      const run = new Rehearsal(links);
      const { table } = run.ports;
      run.visit("a", { second: 0 });
      run.visit("b", { second: 20 });
      await run.ingest();
      run.hold(
        table,
        "getMany",
        (keys) => keys.some(({ sk }) => sk === "head"),
        async () => {
          await requestDrain(table);
          let commits = 0;
          const mend = run.refuse(table, "put", (item) => isHead(item) && ++commits > 1);
          await attempt(run.tick());
          mend();
        },
      );
      await run.tick();
      await run.expectDrained("a @15 15000");
    },
  ),

  staged(
    rule("Work that is due holds the next stage", ["lambda/store/segment.ts", "Math.min(...wakesMs) - 1", "Infinity"]),
    async () => {
      // With so little memory a commit loads one key, and the second commit fails.
      const run = new Rehearsal(sums().window(fixed("10s")).aggregate(count()), { settings: { memoryMb: 0.0001 } });
      for (const user of ["a", "b"]) run.visit(user);
      await run.ingest();
      run.restart();
      let commits = 0;
      const mend = run.refuse(run.ports.table, "put", ({ pk }) => pk === "group#s0g0" && ++commits > 1 && commits < 5);
      await attempt(run.tick(20_000));
      mend();
      await run.expectDrained("0-10 4");
    },
  ),
];

const JOINED = [
  staged(
    [
      rule("An interval join keeps each side for its own bound", [JOINS, "afterMs : beforeMs", "beforeMs : afterMs"]),
      rule("A kept element that has had a partner is not given out alone", [
        JOINS,
        "key.setMark(partner, SETTLED);",
        "",
      ]),
      rule("Nor is one that found a partner waiting", [JOINS, "&& partners.size === 0", ""]),
      rule("A kept element pairs until the end of its last millisecond", [KEYS, "a.kind !== b.kind", "false"]),
    ],
    async () => {
      const bounds = { before: "1s", after: "3s", type: "full" } as const;
      const run = new Rehearsal(intervalJoin(users("left"), users("right"), bounds).map(pairs));
      await oneByOne(run, [
        [3, 2, "right"],
        [0, 1, "left"],
        [5, 3, "left"],
      ]);
      await run.expectDrained("a @3 [1,2]", "a @8 [3,null]");
    },
  ),

  staged(
    rule("A join that has done its share of a commit goes on where it stopped", [
      JOINS,
      "return partner.slot;",
      "break;",
    ]),
    async () => {
      const run = new Rehearsal(intervalJoin(users("left"), users("right"), { after: "1s" }).map(pairs));
      for (let n = 0; n < 600; n++) run.visit("a", { input: "left", n });
      run.visit("a", { input: "right", second: 1 });
      await run.drain();
      expectSame([run.panes().length, new Set(run.panes().map(({ value }) => String(value))).size], [600, 600]);
    },
  ),

  staged(
    [
      rule("An as-of join's table runs first in a millisecond", [OPERATOR, "side === this.stage.firstSide", "false"]),
      rule("An as-of join's table expires", [JOINS, "key.keepUntil(dueMs + expireAfterMs);", ""]),
    ],
    async () => {
      const run = new Rehearsal(
        asOfJoin(users("left"), users("right"), { type: "left", expireAfter: "2s" }).map(pairs),
      );
      await oneByOne(run, [
        [0, 1, "left"],
        [0, 2, "right"],
        [3, 3, "left"],
      ]);
      await run.expectDrained("a @0 [1,2]", "a @3 [3,null]");
    },
  ),
];

export const LOGIC = [...PROCESSES, ...JOINED].flat();
