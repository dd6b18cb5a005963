// What must hold of a run's output, once its input is quiet and once it is drained.

import { readStatus } from "../../client/status.js";
import { planOf } from "../../core/pipeline/plan.js";
import type { SentPane } from "../../lambda/results/items.js";
import { readManifest } from "../../lambda/upgrade/manifest.js";
import type { SentReject } from "../../local/memory/outputs.js";
import type { Row } from "./batch.js";
import type { Run } from "./run.js";
import { ensure } from "./scheduler.js";
import { checkAnswer, checkUpgrade } from "./standing.js";
import { accepted, checkTestKit, panesOf, rejectsOf } from "./verdict.js";

/** A rebuild makes its rejects afresh. */
async function currentRejects({ world: { ports } }: Run): Promise<SentReject[]> {
  const manifest = await readManifest(ports.table);
  return rejectsOf(ports).filter(({ id }) => id.startsWith(`${manifest?.stateId}-`));
}

/** Promise 4: once the stream is quiet, the last windows close with no help. */
export async function checkQuietEnd(run: Run): Promise<void> {
  const { world, last, producer } = run;
  const { scenario } = last;
  const kept = accepted(producer.sent, await currentRejects(run), last.isMended).map(({ element }) => element);
  if (scenario.upgrade) return;
  const followsClock = planOf(world.pipeline).sources.every(({ estimator }) => estimator.followsClock);
  const horizonMs = Math.max(...kept.filter(({ at, putAt }) => at <= putAt).map(({ at }) => at)) + 8000;
  const isDue = ({ span, at }: Row): boolean | undefined =>
    span || scenario.reading === "each pane" ? followsClock && at < horizonMs : scenario.timely;
  checkAnswer(panesOf(world.ports), scenario, scenario.answer(kept).filter(isDue), false);
}

/** Returns the batch answer. */
export async function checkDrained(run: Run): Promise<Row[]> {
  const { world, last, producer } = run;
  const { scenario } = last;
  const [panes, rejects] = [panesOf(world.ports), await currentRejects(run)];
  const kept = accepted(producer.sent, rejects, last.isMended);
  const elements = kept.map(({ element }) => element);
  const answer = scenario.answer(elements);
  if (scenario.upgrade) checkUpgrade(panes, scenario.upgrade.from.answer(elements), answer, scenario.upgrade.weightIn);
  else checkAnswer(panes, scenario, answer, true);

  const ignoresArrival = ["one pane", "each pane"].includes(scenario.reading) && !scenario.diet?.spoilers;
  const isCertain = ({ key, timestamp, value }: SentPane): boolean =>
    !answer.some(
      (row) => row.mayBeAbsent && row.key === key && row.at === Date.parse(timestamp) && row.value === value,
    );
  if (ignoresArrival && !scenario.upgrade && !last.rebuild) checkTestKit(panes.filter(isCertain), world.pipeline, kept);
  const status = await readStatus(world.ports.table, 0);
  const counted = Object.values(status.rejects).reduce((all, count) => all + count, 0);
  ensure(counted === rejects.length, () => `the status counts ${counted} rejects, but ${rejects.length} were sent`);
  return answer;
}
