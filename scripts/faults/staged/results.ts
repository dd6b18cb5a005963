import { planOf } from "../../../core/pipeline/plan.js";
import { resultRules } from "../../../lambda/results/rules.js";
import { resultsWriter } from "../../../lambda/results/writer.js";
import { kinesisEvent } from "../../../local/memory/kinesis-event.js";
import type { MemoryShard } from "../../../local/memory/shard.js";
import { MemoryResults } from "../../../local/results/memory-table.js";
import { rule } from "../rules/rule.js";
import { counts, expectSame, lineOf, Rehearsal, staged } from "./rehearsal.js";

/** Two panes of one key on the output stream, and a results table that has yet to be given them. */
async function twoPanes(between?: (run: Rehearsal) => void) {
  const run = new Rehearsal();
  run.visit("a");
  await run.pass(20);
  between?.(run);
  run.visit("a");
  await run.pass(20);
  const results = new MemoryResults();
  const deliver = ({ id, records }: MemoryShard, limit?: number): Promise<void> =>
    resultsWriter(
      { ...run.ports, results },
      { rules: resultRules(planOf(counts())) },
    )(kinesisEvent(run.ports.output.name, id, records.slice(0, limit)));
  const expectBoth = (): void => expectSame(results.panes().map(lineOf), ["a 0-10 1", "a 20-30 1"]);
  return { run, results, deliver, expectBoth };
}

export const RESULTS = [
  staged(
    rule("A results write that fails its condition is redone", [
      "lambda/results/steps.ts",
      "some.flatMap((step) => step.arrivals)",
      "[]",
    ]),
    async () => {
      const { run, results, deliver, expectBoth } = await twoPanes();
      const shard = run.ports.output.shard(0);
      run.hold(
        results,
        "write",
        (changes) => changes.length > 1,
        () => deliver(shard, 1),
      );
      await deliver(shard);
      expectBoth();
      run.expect("a 0-10 1", "a 20-30 1");
    },
  ),

  staged(
    rule("The results of a shard wait for its parents'", [
      "lambda/results/writer.ts",
      "await order.finishParents(shard);",
      "",
    ]),
    async () => {
      const { run, deliver, expectBoth } = await twoPanes(({ ports }) => ports.output.split(0));
      for (const shard of run.ports.output.shards().toReversed()) await deliver(shard);
      expectBoth();
    },
  ),
].flat();
