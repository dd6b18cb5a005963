import {
  afterCount,
  count,
  fields,
  fixed,
  outputs,
  type Pipeline,
  repeat,
  sessions,
  sum,
} from "../../../core/index.js";
import { DAY_MS } from "../../../core/time/civil.js";
import { rule } from "../rules/rule.js";
import { rejectsOf } from "../verdict.js";
import { attempt, counts, expectSame, isHead, Rehearsal, staged, TWO_GROUPS, users, visits } from "./rehearsal.js";

const COMPLETENESS = "lambda/upgrade/completeness.ts";
const FENCE = "lambda/upgrade/fence.ts";
const LEASE = "lambda/outbox/lease.ts";

const oneOutput = () => outputs({ steps: counts() });

/** The same, with another output from the same source in front. */
function withBeside(build: (keyed: ReturnType<typeof users>) => Pipeline): unknown {
  const keyed = users();
  return outputs({ added: build(keyed), steps: keyed.window(fixed("10s")).aggregate(count()) });
}

const minutes = (keyed: ReturnType<typeof users>) => keyed.window(fixed("1m")).aggregate(count());
const totalOf = (steps: ReturnType<typeof counts>) => steps.window(fixed("1m")).aggregate(sum(({ value }) => value));

function withTotals(steps = counts()): unknown {
  return outputs({ steps, totals: totalOf(steps) });
}

const FENCES = [
  staged(
    rule("The manifest is written only if it is unchanged", ["lambda/upgrade/open.ts", "next), version)", "next))"]),
    async () => {
      const run = new Rehearsal();
      // Meanwhile a pane is put but not marked, so it will come again, and must have the same id.
      run.hold(
        run.ports.table,
        "put",
        ({ sk }) => sk === "manifest",
        async () => {
          const mend = run.refuse(run.ports.table, "put", (item) => isHead(item) && run.panes().length > 0);
          run.visit("a");
          await run.pass(15);
          mend();
        },
      );
      await run.tick();
      run.restart();
      await run.expectDrained("a 0-10 1");
    },
  ),

  staged(
    rule("Code of an earlier shape cannot commit", ["lambda/runtime.ts", "head.shape <= state.shape", "true"]),
    async () => {
      const run = new Rehearsal(oneOutput());
      await run.tick();
      run.visit("a");
      run.hold(run.ports.table, "put", isHead, async () => {
        run.restart(withBeside(minutes));
        await run.tick();
      });
      await attempt(run.ingest());
      await run.expectDrained("steps a 0-10 1", "added a 0-60 1");
    },
  ),

  staged(
    rule(
      "Code of an earlier shape sends no outbox",
      [LEASE, "requireCurrent(this.runtime, { id: this.group.id, head });", ""],
      [LEASE, "requireCurrent(this.runtime, { id, head });", ""],
    ),
    async () => {
      const run = new Rehearsal(oneOutput());
      await run.tick();
      const old = run.handlers("timer");
      run.restart(withTotals());
      run.visit("a");
      await run.ingest();
      const mend = run.refuse(run.ports.table, "put", ({ pk }) => pk === "group#s1g0");
      await run.pass(20);
      mend();
      await attempt(old.timer());
      await run.expectDrained("steps a 0-10 1", "totals 0-60 1");
    },
  ),

  staged(
    rule("A stage that loses its output sends its panes first", [
      "lambda/upgrade/hand-over.ts",
      "relieved.includes(number)",
      "false",
    ]),
    async () => {
      const run = new Rehearsal();
      const isFirstPane = ({ data }: { data: Uint8Array }): boolean => Buffer.from(data).includes('"seq":1,');
      const mend = run.refuse(run.ports.output, "put", (records) => records.some(isFirstPane));
      run.visit("a");
      await run.pass(20);
      const atOnce = { trigger: afterCount(1) };
      run.restart(
        counts()
          .keyBy(({ key }) => key)
          .window(fixed("10s"), atOnce)
          .aggregate(count()),
      );
      run.visit("a");
      await attempt(run.pass(20));
      mend();
      await run.expectDrained("a 0-10 1", "a 20-30 1");
    },
  ),

  staged(
    rule("An outbox's numbers jump only when it is empty", [
      "lambda/group/apply.ts",
      "head.lastSeq + 1 < runtime.state.firstSeq",
      "false",
    ]),
    async () => {
      const run = new Rehearsal(oneOutput(), TWO_GROUPS);
      const mend = run.refuse(run.ports.output, "put", ([{ partitionKey }]) => partitionKey === "b");
      for (const user of ["a", "b", "c", "h", "m"]) run.visit(user);
      await run.pass(20);
      run.restart(withTotals());
      run.visit("b");
      await attempt(run.pass(20));
      mend();
      await run.drain();
      expectSame(run.ports.output.records().length, run.panes().length);
    },
  ),

  staged(
    rule("A batch that every group has applied is skipped", [
      "lambda/ingest/ingest.ts",
      "time.isNew(kinesis.sequenceNumber)",
      "true",
    ]),
    async () => {
      const run = new Rehearsal(undefined, TWO_GROUPS);
      run.visit("a");
      await run.ingest();
      run.restart(
        visits()
          .keyBy(() => "b")
          .window(fixed("10s"))
          .aggregate(count()),
      );
      run.rewind();
      await run.expectDrained("a 0-10 1");
    },
  ),

  staged(
    rule("A source's rejects go to its oldest stage", [
      "lambda/ingest/ingest.ts",
      "state.stages[a] - state.stages[b]",
      "a - b",
    ]),
    async () => {
      const run = new Rehearsal(oneOutput());
      run.put("junk");
      const mend = run.refuse(run.ports.table, "put", ({ sk }) => sk.startsWith("progress"));
      await attempt(run.ingest());
      mend();
      run.restart(withBeside(minutes));
      await run.expectDrained("unreadable");
    },
  ),

  staged(
    rule("A redriven reject is remembered for as long as SQS keeps it", [
      "lambda/group/own-rows.ts",
      "ONCE_MS = 15",
      "ONCE_MS = 13",
    ]),
    async () => {
      const byDays = (key: () => string) => visits().keyBy(key).window(sessions("20d")).aggregate(count());
      const run = new Rehearsal(byDays(() => JSON.parse("throws")));
      run.visit("a");
      await run.ingest();
      run.restart(byDays(() => "a"));
      const redrive = () => run.handlers("timer").timer({ redrive: rejectsOf(run.ports) });
      await redrive();
      await run.tick(14 * DAY_MS);
      await redrive();
      await run.expectDrained("a 0-1728000 1", "user-code");
    },
  ),
];

/** A visit at the start, another deployment 20 seconds later, and two more visits: at once, and after a minute. */
async function across(before: unknown, after: unknown): Promise<Rehearsal> {
  const run = new Rehearsal(before);
  run.visit("a");
  await run.pass(20);
  run.restart(after);
  run.visit("a");
  await run.tick();
  run.skip(60);
  run.visit("a");
  return run;
}

const STEPS = ["steps a 0-10 1", "steps a 20-30 1", "steps a 80-90 1"];

const PARTIAL_MARKS = [
  staged(
    rule("A new stage is partial where it has missed records", [
      FENCE,
      "readMs > START_OF_TIME ? readMs + 1 : lostMs",
      "lostMs",
    ]),
    async () => {
      const run = await across(oneOutput(), withBeside(minutes));
      await run.expectDrained(...STEPS, "added a 0-60 1 partial", "added a 60-120 1");
    },
  ),

  staged(
    rule("A new stage's session is partial if a missed record may have begun it", [
      COMPLETENESS,
      "stage.windowing.merge ?",
      "false ?",
    ]),
    async () => {
      const run = await across(
        oneOutput(),
        withBeside((keyed) => keyed.window(sessions("30s")).aggregate(count())),
      );
      await run.expectDrained(...STEPS, "added a 20-50 1 partial", "added a 80-110 1");
    },
  ),

  staged(
    rule("A new stage is partial where it has missed panes", [
      FENCE,
      "givenBeforeMs(plan.stages[from], reached)",
      "lackedMs",
    ]),
    async () => {
      const run = await across(oneOutput(), withTotals());
      await run.expectDrained(...STEPS, "totals 0-60 1 partial", "totals 60-120 1");
    },
  ),

  staged(
    rule("An early pane may have been missed before its window's end", [COMPLETENESS, "!trigger.waitsForEnd", "false"]),
    async () => {
      const early = () =>
        users()
          .window(fixed("1m"), { trigger: repeat(afterCount(1)), accumulation: "discarding" })
          .aggregate(count());
      const run = await across(early(), totalOf(early()));
      await run.expectDrained("a 0-60 1", "0-60 1 partial", "60-120 1");
    },
  ),

  staged(
    rule("A new stage is partial where a new stage before it is", [
      FENCE,
      "if (stage.pending?.isNew) return lackedMs;",
      "if (stage.pending?.isNew) return START_OF_TIME;",
    ]),
    async () => {
      // The visit at the start is in no pane of the new stages, so only the manifest can tell that it is missing.
      const totals = (keyed: ReturnType<typeof users>) =>
        totalOf(keyed.window(fixed("5s")).aggregate(sum(({ n }) => n)));
      const run = await across(oneOutput(), withBeside(totals));
      await run.expectDrained(...STEPS, "added 0-60 1 partial", "added 60-120 1");
    },
  ),

  staged(
    rule("A window that a change of size cuts is partial", [FENCE, "[...(history.resizes ?? []), resize]", "[]"]),
    async () => {
      const run = await across(counts(), counts("1m"));
      await run.expectDrained("a 0-10 1", "a 0-60 1 partial", "a 60-120 1");
    },
  ),

  staged(
    [
      rule("A window that was open when a part was added is partial", [
        "core/engine/history.ts",
        "(hasChanged && combiner.since",
        "(false && combiner.since",
      ]),
      rule("A partial pane makes its window in the next stage partial", [
        "core/engine/add-bundle.ts",
        "element.partial ||",
        "",
      ]),
    ],
    async () => {
      const totals = (parts: { n: ReturnType<typeof count> }) =>
        users()
          .window(fixed("1m"))
          .aggregate(fields(parts))
          .window(fixed("1m"))
          .aggregate(sum(({ value }) => value.n));
      const more = { n: count(), more: count() };
      const run = await across(totals({ n: count() }), totals(more));
      await run.expectDrained("0-60 2 partial", "60-120 1");
    },
  ),
];

export const UPGRADES = [...FENCES, ...PARTIAL_MARKS].flat();
