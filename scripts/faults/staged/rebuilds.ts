import { afterCount, afterWatermark, count, fixed, sessions } from "../../../core/index.js";
import { createHandlers } from "../../../lambda/handlers.js";
import { rule } from "../rules/rule.js";
import { attempt, counts, expectSame, isHead, Rehearsal, staged, TWO_GROUPS, users } from "./rehearsal.js";

const FENCE = "lambda/upgrade/fence.ts";
const HAND_OVER = "lambda/upgrade/hand-over.ts";
const NEXT = "lambda/upgrade/next-manifest.ts";
const PLAN = "lambda/upgrade/running-plan.ts";
const TIMER = "lambda/timer.ts";
const WHOLE_STAGE = "lambda/whole-stage.ts";

/** One window has fired, and the next is open. */
async function underWay(pipeline?: unknown): Promise<Rehearsal> {
  const run = new Rehearsal(pipeline);
  run.visit("a");
  await run.pass(20);
  run.visit("a");
  await run.ingest();
  return run;
}

export const REBUILDS = [
  staged(
    [
      rule("A rebuild retires the old groups", [WHOLE_STAGE, 'head.status === "retired", retire', "true, retire"]),
      rule("Retiring stops a commit that is under way", [WHOLE_STAGE, "generation: head.generation + 1,", ""]),
    ],
    async () => {
      const run = await underWay();
      // The old timer is about to fire the open window.
      run.hold(run.ports.table, "put", isHead, async () => {
        run.rebuild("new");
        await run.ingest();
      });
      await attempt(run.tick(20_000));
      await run.expectDrained("a 0-10 1", "a 20-30 1 new");
    },
  ),

  staged(
    [
      rule("The groups are levelled before a rebuild", [
        "lambda/upgrade/open.ts",
        'verdict.kind === "rebuild" &&',
        "false &&",
      ]),
      rule("Ingest moves no watermark while they are level", [TIMER, "mustKeepLevel(stored, nowMs) ?", "false ?"]),
      rule("The timer leaves no group to ingest while they are level", [
        TIMER,
        "&& !mustKeepLevel(watermarks, nowMs)",
        "",
      ]),
    ],
    async () => {
      // Each shard feeds one group, and their batches take turns.
      const run = new Rehearsal(counts("1s"), { ...TWO_GROUPS, input: { shards: 2 } });
      let second = 0;
      const flow = async (seconds: number): Promise<void> => {
        for (const until = second + seconds; second < until; second++) {
          for (const [shard, user] of ["a", "b"].entries()) run.visit(user, { shard, second });
          run.skip(1);
          await run.ingest({ shard: second % 2 });
          if (second % 5 === 4) await run.tick();
        }
      };
      await flow(35);
      const clock = { now: () => run.clock.now(), random: () => 0, sleep: (ms: number) => flow(ms / 1000) };
      const release = { rebuild: { label: "new", resend: false } };
      await createHandlers(counts("1s"), { ...run.ports, clock }, run.settings, release).check();
      await flow(1);
      run.rebuild("new");
      await run.drain();
      const windows = run.panes().map(({ key, window }) => `${key} ${window?.start}`);
      expectSame([windows.length, new Set(windows).size], [2 * second, 2 * second]);
    },
  ),

  staged(
    rule("The cut is behind a batch that only some groups have", [
      "lambda/upgrade/cut.ts",
      "least([furthestMs, ...estimates])",
      "furthestMs",
    ]),
    async () => {
      const run = new Rehearsal(undefined, TWO_GROUPS);
      await run.tick();
      run.visit("b");
      run.skip(20);
      run.visit("a");
      const mend = run.refuse(run.ports.table, "put", ({ pk }) => pk === "group#s0g1");
      await attempt(run.ingest());
      mend();
      run.rebuild("new");
      await run.expectDrained("b 0-10 1 new", "a 20-30 1 new");
    },
  ),

  staged(rule("A window that could take late records is sent again", [PLAN, "- latenessMs", ""]), async () => {
    const run = await underWay(
      users().window(fixed("10s"), { allowedLateness: "1m", accumulation: "accumulating" }).aggregate(count()),
    );
    run.rebuild("new");
    run.visit("a", { second: 1 });
    await run.expectDrained("a 0-10 1", "a 0-10 2 new", "a 20-30 1 new");
  }),

  staged(
    rule("A discarding session that fires more than once is sent again whole", [
      PLAN,
      'accumulation === "discarding"',
      "false",
    ]),
    async () => {
      const early = { trigger: afterWatermark({ early: afterCount(1) }), accumulation: "discarding" } as const;
      const run = new Rehearsal(users().window(sessions("15s"), early).aggregate(count()));
      for (let visit = 0; visit < 4; visit++) {
        run.visit("a");
        await run.pass(10);
      }
      run.rebuild("new");
      await run.drain();
      expectSame(
        run
          .panes()
          .filter((pane) => "rebuild" in pane)
          .reduce((sum, { value }) => sum + Number(value), 0),
        4,
      );
    },
  ),

  staged(
    rule("The cut after a drain is at the last record", [FENCE, "Math.min(timeMs, lastMs)", "timeMs"]),
    async () => {
      const run = await underWay();
      await run.drain();
      run.rebuild("new");
      run.visit("a", { second: 25 });
      await run.expectDrained("a 0-10 1", "a 20-30 1", "a 20-30 2 new");
    },
  ),

  staged(
    [
      rule("A rebuild passes over damaged state", [HAND_OVER, "!(error instanceof CorruptStateError)", "true"]),
      rule("Damaged state gives no cut", [FENCE, "time)) : START_OF_TIME;\n for", "time)) : lastMs; for"]),
      rule("A successor starts far above a head that cannot be read", [
        FENCE,
        "[manifest.firstSeq + UNKNOWN_SEQS]",
        "[]",
      ]),
    ],
    async () => {
      const run = await underWay();
      await run.ports.table.deleteMany([{ pk: "group#s0g0", sk: "head" }]);
      run.rebuild("new");
      await run.expectDrained("a 0-10 1", "a 0-10 1 new", "a 20-30 1 new");
    },
  ),

  staged(
    [
      rule("A second rebuild inherits the first one's cut", [NEXT, "cuts: stored.cuts", "cuts: []"]),
      rule("The cut never goes back", [FENCE, "greatest([cutMs, cuts.get(output)])", "cutMs"]),
    ],
    async () => {
      const run = await underWay();
      run.rebuild("first");
      await run.tick();
      run.rebuild("second");
      await run.expectDrained("a 0-10 1", "a 20-30 1 second");
    },
  ),

  staged(
    rule("No earlier cut stands after a rebuild with resend", [FENCE, "manifest.resend ? []", "false ? []"]),
    async () => {
      const run = await underWay();
      run.rebuild("first", { resend: true });
      await run.tick();
      run.rebuild("second");
      await run.expectDrained("a 0-10 1", "a 0-10 1 second", "a 20-30 1 second");
    },
  ),

  staged(
    rule("A rebuild's tidying leaves a later one's manifest alone", [
      HAND_OVER,
      "stored?.shape === manifest.shape",
      "stored",
    ]),
    async () => {
      const run = await underWay();
      run.rebuild("first");
      await run.ingest();
      // The first has sent the second window and caught up. The second has only begun to fence it.
      run.hold(
        run.ports.table,
        "put",
        ({ sk }) => sk === "manifest",
        async () => {
          run.rebuild("second");
          const mend = run.refuse(run.ports.table, "put", ({ pk }) => pk.endsWith("#rebuild1"));
          await attempt(run.tick());
          mend();
        },
      );
      await run.tick(20_000);
      await run.expectDrained("a 0-10 1", "a 20-30 1 first");
    },
  ),

  staged(
    [
      rule("A rebuild is partial where the stream has lost records", [FENCE, "firstMs < keptFromMs", "false"]),
      rule("A second rebuild knows of those records too", [
        NEXT,
        "firstArrivals: stored.firstArrivals",
        "firstArrivals: []",
      ]),
    ],
    async () => {
      const run = new Rehearsal(counts("3d"));
      run.visit("a");
      await run.pass(5);
      run.skip(30 * 3600);
      run.visit("a");
      run.rebuild("first");
      await run.tick();
      run.rebuild("second");
      await run.expectDrained("a 0-259200 1 partial second");
    },
  ),
].flat();
