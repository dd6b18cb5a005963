import { describe, expect, it } from "vitest";
import { judge } from "../../scripts/beam/judge.js";
import { equal } from "./recorded.js";

describe("the comparison", () => {
  const fields = ["step", "start", "end", "timestamp", "timing", "index", "isFirst", "isLast", "value"];

  it.each(fields)("excuses no change to the %s of a pane", (field) => {
    const column = fields.indexOf(field);
    const cases = equal.filter(({ beam }) => beam.panes.length > 0).slice(0, 100);
    const excused = cases.filter(({ scenario, beam }) => {
      const [first, ...rest] = beam.panes;
      const { step, causes } = judge(scenario, { ...beam, panes: [first.with(column, first[column] + 1), ...rest] });
      return step === undefined || causes.length > 0;
    });
    expect(excused.map(({ seed }) => seed)).toEqual([]);
  });
});
