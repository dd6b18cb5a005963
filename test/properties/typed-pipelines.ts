// Only compiled, by types.long.test.ts. Each `@ts-expect-error` is itself an error if the line after it is accepted.
import {
  afterCount,
  afterElement,
  afterWatermark,
  announced,
  anyOf,
  asOfJoin,
  type CustomAggregate,
  collect,
  count,
  distinctCount,
  fields,
  first,
  fixed,
  intervalJoin,
  join,
  max,
  mean,
  outputs,
  type Pane,
  type Pipeline,
  quantiles,
  repeat,
  sessions,
  source,
  sum,
  top,
  union,
  where,
} from "panewise";
import { testStream } from "panewise/testing";
import { z } from "zod";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `gives<Key, Value>()(pipeline)` is of type `true` only for exactly those types: `any` does not pass. */
declare function gives<Key, Value>(): <Output extends Pane<unknown>>(
  pipeline: Pipeline<unknown, Output>,
) => [Same<Output["key"], Key>, Same<Output["value"], Value>] extends [true, true] ? true : false;

type Score = { at: string; team: string; points: number; bonus?: number };
type Team = { name: string; city: string };

const scores = source<Score>({ time: (score) => score.at, watermark: announced((score) => score.at) });
const byTeam = scores.keyBy((score) => score.team);
const teams = source<Team>({ name: "teams", time: "ingress" }).keyBy((team) => team.name);
const minutes = byTeam.window(fixed("1m"));
const totals = minutes.aggregate(sum((score) => score.points));
declare const names: CustomAggregate<Score, Set<string>, string[]>;

gives<string, number>()(totals) satisfies true;
gives<string, string>()(totals) satisfies false;
gives<string, Score[]>()(minutes.aggregate(collect())) satisfies true;
gives<string, string[]>()(minutes.aggregate(collect((score) => score.at))) satisfies true;
gives<string, Score[]>()(minutes.aggregate(top(3, (score) => score.points))) satisfies true;
gives<string, number[] | null>()(minutes.aggregate(quantiles((score) => score.points, [0.5]))) satisfies true;
gives<string, string[]>()(minutes.aggregate(names)) satisfies true;
gives<null, number>()(scores.window(fixed("1m")).aggregate(count())) satisfies true;

const several = minutes.aggregate(
  fields({
    n: count(),
    all: collect(),
    names,
    inner: fields({ average: mean((score) => score.points), times: distinctCount((score) => score.at) }),
  }),
);
type Several = { n: number; all: Score[]; names: string[]; inner: { average: number | null; times: number } };
gives<string, Several>()(several) satisfies true;

const inline = minutes.aggregate({
  create: () => 0,
  add: (total, score) => total + score.points,
  merge: (left, right) => left + right,
  result: (total) => total.toFixed(1),
});
gives<string, string>()(inline) satisfies true;

const regrouped = totals
  .keyBy((pane) => pane.value)
  .window(fixed("1m"))
  .aggregate(collect((pane) => pane.key));
gives<number, string[]>()(regrouped) satisfies true;
gives<number, string>()(regrouped.map((pane) => pane.value.join())) satisfies true;
gives<string, number>()(totals.filter((pane) => pane.value > 0)) satisfies true;

const narrowed = scores
  .flatMap((score) => [score.bonus, score.points])
  .filter((points) => points !== undefined)
  .window(fixed("1m"))
  .aggregate(collect());
gives<null, number[]>()(narrowed) satisfies true;

const fromSchema = source({ schema: z.object({ at: z.string(), size: z.coerce.number() }), time: (file) => file.at })
  .keyBy((file) => file.size)
  .aggregate(max((file) => file.size));
gives<number, number | null>()(fromSchema) satisfies true;

const inner = testStream(join(byTeam, teams, fixed("1m"))).panes()[0].value[0];
const left = testStream(join(byTeam, teams, fixed("1m"), { type: "left" })).panes()[0].value[0];
const full = testStream(join(byTeam, teams, fixed("1m"), { type: "full" })).panes()[0].value[0];
true satisfies Same<[typeof inner.left, typeof inner.right], [Score, Team]>;
true satisfies Same<[typeof left.left, typeof left.right], [Score, Team | null]>;
true satisfies Same<[typeof full.left, typeof full.right], [Score | null, Team | null]>;

const isLarge = afterWatermark<Score>({ early: afterElement((score) => score.points > 9) });
byTeam.window(sessions("1m", { gapOf: (score) => score.bonus }), { trigger: isLarge });
byTeam.window(fixed("1m"), { trigger: afterWatermark({ early: afterElement((score) => score.points > 9) }) });
byTeam.window(fixed("1m"), {
  trigger: repeat(
    anyOf(
      afterCount(5),
      afterElement((score) => score.points > 9),
    ),
  ),
});

const steps = byTeam.process<number, number | "silent">({
  onElement(score, key) {
    true satisfies Same<[typeof score, typeof key.key, typeof key.state], [Score, string, number | undefined]>;
    // @ts-expect-error: not one of its results
    key.emit("loud");
    // @ts-expect-error: not its state
    key.state = "none";
  },
  onTimer: (key, name) => key.setTimer(key.time + 1, name),
});
gives<string, number | "silent">()(steps) satisfies true;
gives<string, boolean>()(steps.map((step) => step.value === "silent")) satisfies true;

const near = testStream(intervalJoin(byTeam, teams, { after: "forever", type: "full" })).panes()[0].value;
const asOf = testStream(asOfJoin(byTeam, teams, { type: "left" })).panes()[0].value;
true satisfies Same<[typeof near.left, typeof near.right], [Score | null, Team | null]>;
true satisfies Same<[typeof asOf.left, typeof asOf.right], [Score, Team | null]>;

gives<null, number>()(scores.map((score) => score.points)) satisfies true;
gives<string, Score>()(byTeam) satisfies true;
gives<null, Score | string>()(
  union(
    scores,
    steps.map((step) => step.key),
  ),
) satisfies true;
gives<string, (Score | Team)[]>()(union(byTeam, teams).aggregate(collect())) satisfies true;
gives<[string, number], number>()(
  scores.keyBy((score) => [score.team, score.points]).aggregate(count()),
) satisfies true;
gives<string, string | null>()(
  minutes.aggregate(
    where(
      (score) => score.points > 0,
      first((score) => score.at),
    ),
  ),
) satisfies true;

const named = testStream(outputs({ totals, cities: teams.aggregate(collect((team) => team.city)) }));
for (const pane of named.addElements({ name: "red", city: "Oslo" }).newPanes()) {
  if (pane.output === "totals") true satisfies Same<typeof pane.value, number>;
  else true satisfies Same<[typeof pane.output, typeof pane.value], ["cities", string[]]>;
}

// @ts-expect-error: neither a score nor a team
named.addElements({ city: 7 });
// @ts-expect-error: a list of objects is no key
scores.keyBy((score) => [score]);
// @ts-expect-error: a table has no events without partners
asOfJoin(byTeam, teams, { type: "full" });
// @ts-expect-error: no such field
minutes.aggregate(fields({ total: sum((score) => score.ponts) }));
// @ts-expect-error: may be undefined
minutes.aggregate(sum((score) => score.bonus));
// @ts-expect-error: an aggregate of other elements
teams.aggregate(names);
// @ts-expect-error: a trigger of other elements
teams.window(fixed("1m"), { trigger: isLarge });
// @ts-expect-error: an object is no key
scores.keyBy((score) => score);
// @ts-expect-error: no such mode
byTeam.window(fixed("1m"), { accumulation: "retract" });
// @ts-expect-error: a join needs keys
join(scores, teams, fixed("1m"));
// @ts-expect-error: the source's records are scores, whatever later stages take
testStream(regrouped).addElements({ name: "red", city: "Oslo" });
