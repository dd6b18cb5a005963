// If this fails, deployed pipelines would lose their open windows. Mend the code, never the fixture.
import { describe, expect, it } from "vitest";
import { Peek } from "../../lambda/group/peek.js";
import { readGroups } from "../../lambda/heads.js";
import { comparable, finish, readFixture, restoreCase } from "../../scripts/faults/fixture.js";
import { panesOf } from "../../scripts/faults/verdict.js";

const [first, fixture] = [1, 2].map(readFixture);
const CASE_NAMES = Object.keys(fixture);

describe("state stored in format 2", () => {
  it.each(CASE_NAMES)("opens, and goes on to exactly the panes of its own release: %s", async (name) => {
    const stack = await restoreCase(name, fixture[name]);
    await stack.handlers("timer").check();
    await finish(stack);
    expect(comparable(panesOf(stack.ports))).toEqual(fixture[name].panes);
    expect(await stack.status()).toMatchObject({ drained: true, openWindows: 0 });
  });

  it.each(Object.keys(first))("is recorded with the panes of format 1's fixture: %s", (name) => {
    const withoutIds = ({ panes }) => panes.map(({ stateId: _, ...pane }) => pane);
    expect(withoutIds(fixture[name])).toEqual(withoutIds(first[name]));
  });

  it("has the rows of both operators, split groups, segments in each place, and unsent output", async () => {
    const [kinds, places] = [new Set(), new Set()];
    for (const name of CASE_NAMES) {
      const { ports } = await restoreCase(name, fixture[name]);
      const { groups, split } = await readGroups(ports, 0, 1);
      expect(split).toHaveLength(1);
      expect(groups.flatMap(({ head }) => head.outbox)).not.toEqual([]);
      for (const { place } of groups.flatMap(({ head }) => head.segments)) places.add(place);
      const peek = new Peek(ports, 1);
      for (let start = 0; start !== undefined; ) {
        const { keys, next } = await peek.page(0, 100, start);
        for (const { kind } of keys.flat()) kinds.add(kind);
        start = next;
      }
    }
    // Windows, their parts, their panes to retract, the next sliding window, and the entries of a join.
    expect(kinds).toEqual(new Set([0, 1, 2, 3, 16]));
    expect(places).toEqual(new Set(["head", "table", "s3"]));
  });
});
