import { describe, expect, it } from "vitest";
import { coverage } from "../../scripts/beam/coverage.js";
import { CAUSES, judge } from "../../scripts/beam/judge.js";
import { runPanewise } from "../../scripts/beam/run-panewise.js";
import { different, equal, read } from "./recorded.js";

const sorted = ({ panes }) => panes.map((pane) => pane.join(" ")).sort();

describe("Beam's recorded answers", () => {
  it.each(equal)("seed $seed gives the same panes and drops", ({ scenario, beam }) => {
    expect(sorted(runPanewise(scenario))).toEqual(sorted(beam));
    expect(judge(scenario, beam)).toEqual({ causes: [] });
  });

  it.each(different)("seed $seed differs only because of $causes", ({ scenario, beam, causes }) => {
    expect(judge(scenario, beam).causes).toEqual(causes);
  });

  it("reach every kind of window, trigger and pane several times", () => {
    const counts = coverage(equal.map(({ scenario, beam }) => [scenario, beam]));
    expect(Object.keys(counts)).toHaveLength(34);
    expect(Object.entries(counts).filter(([, count]) => count < 5)).toEqual([]);
  });

  it.each(CAUSES)("show the documented difference: %s", (cause) => {
    expect(different.some(({ causes }) => causes.includes(cause))).toBe(true);
    expect(read("../../docs/beam-comparison.md")).toContain(`### ${cause}\n`);
  });
});
