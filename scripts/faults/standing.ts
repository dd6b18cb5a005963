// Compares what a consumer would hold, once it has read the panes, with the batch answer.

import type { SentPane } from "../../lambda/results/items.js";
import { groupBy, type Row, type Span } from "./batch.js";
import { type Scenario, total, values } from "./scenarios/scenario.js";
import { ensure, explain, Violation } from "./scheduler.js";

export const brief = (value: unknown): string =>
  (typeof value === "string" ? value : JSON.stringify(value)).slice(0, 400);
const spanOf = ({ window }: SentPane): Span | null => window && [Date.parse(window.start), Date.parse(window.end)];
export const laneOf = ({ output, key }: { output?: string; key: unknown }): string => JSON.stringify([output, key]);

type Manner = Pick<Scenario, "reading" | "merges">;

function rowOf(pane: SentPane): Row {
  return { output: pane.output, key: pane.key, span: spanOf(pane), at: Date.parse(pane.timestamp), value: pane.value };
}

function placeOf(row: Row, { reading }: Manner): string {
  return `${laneOf(row)} ${JSON.stringify(reading === "each pane" ? [row.span, row.at, row.value] : row.span)}`;
}

/** Takes out the sessions that this one has swallowed, and returns them. */
function swallow(rows: Map<string, Row>, session: Row): Row[] {
  if (!session.span) return [];
  const [start, end] = session.span;
  return [...rows].flatMap(([place, row]) => {
    const isCovered = laneOf(row) === laneOf(session) && row.span && start <= row.span[0] && row.span[1] <= end;
    return isCovered && rows.delete(place) ? [row] : [];
  });
}

function standingOfLabel(panes: readonly SentPane[], manner: Manner): Map<string, Row> {
  const { reading, merges } = manner;
  const rows = new Map<string, Row>();
  const counts = new Map<string, number>();
  for (const pane of panes) {
    const row = rowOf(pane);
    const place = placeOf(row, manner);
    const held = merges ? swallow(rows, row) : [rows.get(place) ?? []].flat();
    if (pane.retraction) {
      const matches = reading === "retractions applied" && JSON.stringify(held[0]?.value) === JSON.stringify(row.value);
      ensure(matches, () => `promise 3: a retraction of no standing pane: ${brief(pane)}`);
      rows.delete(place);
      continue;
    }
    if (reading !== "last pane" && reading !== "sum of panes") {
      ensure(held.length === 0, () => `promise 1: a second pane stands for its window: ${brief(pane)}`);
    } else if (!merges) {
      ensure(pane.index === (counts.get(place) ?? 0), () => `promise 3: a pane is missing before ${brief(pane)}`);
      counts.set(place, pane.index + 1);
    }
    rows.set(
      place,
      reading === "sum of panes" ? { ...row, value: total(values([row, ...held] as Row<number>[])) } : row,
    );
  }
  return rows;
}

/** A rebuild's panes take the place of those that earlier labels sent for the same windows. */
function standing(panes: readonly SentPane[], manner: Manner): Map<string, Row> {
  const rows = new Map<string, Row>();
  for (const [, own] of [...groupBy(panes, ({ rebuild = "" }) => rebuild)].sort(([a], [b]) => a.localeCompare(b))) {
    const later = standingOfLabel(own, manner);
    if (manner.merges || manner.reading === "retractions applied") for (const row of later.values()) swallow(rows, row);
    for (const [place, row] of later) rows.set(place, row);
  }
  return rows;
}

/** Promises 1 and 2: each row of the batch answer stands. With `only`, nothing else does. */
export function checkAnswer(panes: readonly SentPane[], manner: Manner, answer: readonly Row[], only: boolean): void {
  const rows = standing(panes, manner);
  for (const row of answer) {
    const place = placeOf(row, manner);
    if (only && row.mayBeAbsent && !rows.has(place)) continue;
    const [found, wanted] = [rows.get(place)?.value, row.value].map((each) => JSON.stringify(each) ?? "nothing");
    ensure(found === wanted, () => `the batch answer for ${brief(place)} is ${brief(wanted)}, not ${brief(found)}`);
    rows.delete(place);
  }
  ensure(!only || rows.size === 0, () => `the batch answer lacks ${brief([...rows.values()][0])}`);
}

/** The results table keeps every pane that adds to the others, and otherwise one row for each window. */
export function checkTable(rows: readonly SentPane[], manner: Manner, answer: readonly Row[]): void {
  const keepsAll = manner.reading === "sum of panes" || manner.reading === "each pane";
  try {
    const ofOneLabel = rows.map((row) => ({ ...row, rebuild: undefined }));
    checkAnswer(ofOneLabel, keepsAll ? manner : { reading: "one pane" }, answer, true);
  } catch (error) {
    throw new Violation(`in the results table, ${explain(error)}`);
  }
}

/** Across a change that keeps open windows, a pane is right or says that it is partial, and no weight is lost. */
export function checkUpgrade(
  panes: readonly SentPane[],
  before: readonly Row[],
  after: readonly Row[],
  weightIn: (row: Row) => number,
): void {
  const manner: Manner = { reading: "one pane" };
  const textOf = (row: Row): string => `${placeOf(row, manner)} ${JSON.stringify(row.value)}`;
  const complete = panes.filter(({ partial }) => !partial).map(rowOf);
  const right = new Set([...before, ...after].map(textOf));
  const wrong = complete.find((row) => !right.has(textOf(row)));
  ensure(!wrong, () => `a pane lacks data, and is not marked partial: ${brief(wrong)}`);

  const rows = standing(panes, manner);
  const [found, wanted] = [[...rows.values()], after].map((all) => total(all.map(weightIn)));
  ensure(found === wanted, () => `the panes weigh ${found}, and the batch answer ${wanted}`);

  // An output that was added has every window from its first complete one on.
  for (const [output, own] of groupBy(after, ({ output }) => output)) {
    if (before.some((row) => row.output === output)) continue;
    const fromMs = Math.min(
      ...complete.filter((row) => row.output === output).map(({ span }) => span?.[0] ?? Infinity),
    );
    const missing = own.find((row) => row.span && row.span[0] >= fromMs && !rows.has(placeOf(row, manner)));
    ensure(!missing, () => `an added output lacks ${brief(missing)}`);
  }
}
