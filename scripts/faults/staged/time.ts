import { count, fixed, union } from "../../../core/index.js";
import { rule } from "../rules/rule.js";
import { divert, Rehearsal, staged, TWO_SHARDS, visits } from "./rehearsal.js";

export const TIME = [
  staged(
    rule("Progress only goes forward", ["lambda/time/progress.ts", "isAfter(position, stored?.position)", "true"]),
    async () => {
      const run = new Rehearsal();
      run.visit("a");
      run.hold(
        run.ports.table,
        "put",
        ({ sk }) => sk.startsWith("progress"),
        async () => {
          run.visit("b");
          await run.ingest();
        },
      );
      await run.handlers("ingest").ingest(run.event());
      await run.pass(20);
      run.expect("a 0-10 1", "b 0-10 1");
    },
  ),

  staged(
    rule("The timer reads progress before it probes", [
      "lambda/timer.ts",
      "inputWatermark(plan, time,",
      "inputWatermark(plan, await readTimeItems(ports.table),",
    ]),
    async () => {
      const run = new Rehearsal(undefined, TWO_SHARDS);
      run.visit("a");
      await run.pass(20);
      // The second listing comes after the probes, which have found both shards drained.
      let listings = 0;
      run.hold(
        run.stream(),
        "listShards",
        () => ++listings === 2,
        async () => {
          run.visit("waiting", { shard: 1 });
          run.skip(20);
          run.visit("a", { shard: 0 });
          await run.ingest({ shard: 0 });
        },
      );
      await run.tick();
      await run.expectDrained("a 0-10 1", "waiting 20-30 1", "a 40-50 1");
    },
  ),

  staged(
    rule("Ingest passes over only a shard that is closed", [
      "lambda/time/survey.ts",
      "isFinished: closed",
      "isFinished: true",
    ]),
    async () => {
      const run = new Rehearsal(undefined, TWO_SHARDS);
      run.visit("a", { shard: 1 });
      await run.pass(20);
      run.visit("b", { shard: 0 });
      await run.ingest();
      // It finds shard 1 drained, which holds only until the next record.
      await run.tick();
      run.visit("waiting", { shard: 1 });
      run.skip(20);
      run.visit("b", { shard: 0 });
      await run.ingest({ shard: 0 });
      await run.expectDrained("a 0-10 1", "b 20-30 1", "waiting 20-30 1", "b 40-50 1");
    },
  ),

  staged(
    rule("Shards are listed again after probing", ["lambda/time/survey.ts", "!surveyed.has(id)", "false"]),
    async () => {
      const run = new Rehearsal();
      run.visit("a");
      await run.pass(20);
      const stale = await run.stream().listShards();
      run.stream().split(0);
      run.visit("waiting", { shard: 1 });
      let listings = 0;
      divert(
        run.stream(),
        "listShards",
        () => ++listings === 1,
        async () => stale,
      );
      await run.tick(20_000);
      await run.expectDrained("a 0-10 1", "waiting 20-30 1");
    },
  ),

  staged(
    rule("Ingest waits for a stream that the timer could not list", [
      "lambda/time/shard-time.ts",
      "listed.length === 0",
      "false",
    ]),
    async () => {
      const run = new Rehearsal(union(visits("left"), visits("right")).window(fixed("10s")).aggregate(count()));
      const mend = run.refuse(run.stream("right"), "listShards");
      await run.tick();
      mend();
      run.visit("waiting", { input: "right" });
      run.skip(20);
      run.visit("a", { input: "left" });
      await run.expectDrained("0-10 1", "20-30 1");
    },
  ),
].flat();
