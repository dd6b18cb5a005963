import { describe, expect, test } from "vitest";
import { CHARGES, NOON, PANES } from "./charges-sample.js";
import { panewise, parseLines } from "./command.js";
import { legendOf, shapesOf } from "./svg.js";

describe("process, the joins over time and several outputs", () => {
  test.each(["run", "dev"])("%s gives each output's panes, in the order of event time", async (command) => {
    const { code, stdout, stderr } = await panewise([command, ...CHARGES, "--strict"]);
    const panes = parseLines(stdout)
      .sort((a, b) => a.output.localeCompare(b.output) || a.key.localeCompare(b.key))
      .map(({ output, key, timestamp, value }) => [output, key, (Date.parse(timestamp) - NOON) / 1000, value]);
    expect(panes).toEqual(PANES);
    expect([code, stderr]).toEqual([0, "7 records, 10 panes, 0 rejects\n"]);
  });

  test("plot draws each pane at its instant, with its key, output and value", async () => {
    const { stdout } = await panewise(["plot", ...CHARGES]);
    expect(legendOf(stdout)).toBe("7 elements, watermark, 10 on-time panes");
    // The timers fire together at the end, where there is no room for every label.
    const labelled = PANES.filter(([, , second]) => second <= 50);
    for (const [output, key, , value] of labelled) expect(stdout).toContain(`>${key} ${output} ${value}<`);
    const elements = shapesOf(stdout, "element").map(({ x }) => x);
    const [first, last] = [Math.min(...elements), Math.max(...elements)];
    const seconds = shapesOf(stdout, "on-time").map(({ x }) => Math.round((50 * (x - first)) / (last - first)));
    expect(seconds.sort()).toEqual(PANES.map(([, , second]) => second).sort());
  });
});
