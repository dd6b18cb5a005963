// If this fails, deployed pipelines would lose their open windows. Mend the code, never the fixture.
import { describe, expect, it } from "vitest";
import { readFormat1Group } from "../../lambda/format-1/read.js";
import { readHeadItem } from "../../lambda/heads.js";
import { rootsOf } from "../../lambda/store/group-id.js";
import { batch, inBursts, inSteps } from "../../scripts/faults/batch.js";
import { AFTER, BEFORE, comparable, digest, finish, readFixture, restoreCase } from "../../scripts/faults/fixture.js";
import { checkAnswer } from "../../scripts/faults/standing.js";
import { panesOf } from "../../scripts/faults/verdict.js";

const fixture = readFixture(1);
const CASE_NAMES = Object.keys(fixture);
const open = (name) => restoreCase(name, fixture[name]);

describe("state stored in format 1", () => {
  it.each(CASE_NAMES)("opens, and goes on to exactly the panes of its own release: %s", async (name) => {
    const stack = await open(name);
    await stack.handlers("timer").check();
    await finish(stack);
    expect(comparable(panesOf(stack.ports))).toEqual(fixture[name].panes);
    expect(await stack.status()).toMatchObject({ drained: true, openWindows: 0, rejects: { unreadable: 1 } });
  });

  it("is recorded with panes that agree with the batch answer", () => {
    const visits = [...new Set([...BEFORE, ...AFTER])];
    const user = (visit) => visit.user;
    const sessions = batch(visits, user, inBursts(30_000), (group) => digest(group.map(({ page }) => page)));
    checkAnswer(fixture.sessions.panes, { reading: "retractions applied" }, sessions, true);

    // The late visit counts only in its windows that were still open, those that end after the watermark at 64 s.
    const isOpen = (visit, [, end]) => visit !== AFTER[1] || end > BEFORE[0].at + 64_000;
    const counts = batch(visits, user, inSteps(60_000, 10_000), (group) => group).map((row) => ({
      ...row,
      value: row.value.filter((visit) => isOpen(visit, row.span)).length,
    }));
    const sums = batch(
      counts,
      () => null,
      inSteps(40_000),
      (rows) => rows.reduce((sum, { value }) => sum + value, 0),
    );
    expect(fixture.stages.panes.map(({ value }) => value.sum)).toEqual(sums.map(({ value }) => value));
  });

  it("has every kind of row, segments in both stores, and unsent output in each pipeline", async () => {
    const kinds = new Set();
    for (const name of CASE_NAMES) {
      const { ports } = await open(name);
      const groups = [];
      for (const id of rootsOf(0, 2))
        groups.push(await readFormat1Group(ports, id, await readHeadItem(ports.table, id)));
      for (const { kind } of groups.flatMap(({ keyedRows, idRows }) => [...keyedRows, ...idRows])) kinds.add(kind);
      expect(groups.flatMap(({ positions }) => positions)).not.toEqual([]);
      expect(groups.flatMap(({ outbox }) => outbox)).not.toEqual([]);
    }
    // Windows, their parts, their panes to retract, the next sliding window, and ids.
    expect(kinds.size).toBe(5);
    const cases = Object.values(fixture);
    expect(cases.some(({ items }) => items.some(({ pk }) => pk.startsWith("segments#")))).toBe(true);
    expect(cases.some(({ objects }) => objects.some(([key]) => key.startsWith("segments/")))).toBe(true);
  });
});
