import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { panewise, scratchPath } from "./command.js";
import { legendOf, shapesOf } from "./svg.js";

test("the README's picture is what its documented command draws, and has every kind of mark", async () => {
  const manual = readFileSync("docs/run-and-plot.md", "utf8").replaceAll("\\\n", "");
  const [, command] = /(plot docs\/plot\/.*) -o docs\/plot\.svg/.exec(manual);
  const args = command.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', ""));
  await panewise([...args, "-o", scratchPath("plot.svg")]);
  const svg = readFileSync(scratchPath("plot.svg"), "utf8");
  expect(svg).toBe(readFileSync("docs/plot.svg", "utf8"));
  expect(legendOf(svg)).toBe(
    "10 elements, 1 dropped, watermark, 4 early panes, 4 on-time panes, 1 late pane, 6 retractions",
  );
});

test("a pane of process is drawn at its instant, and named for its output", async () => {
  const { stdout } = await panewise(["plot", "examples/meter-usage.ts", "examples/data/readings.jsonl"]);
  expect(legendOf(stdout)).toBe("6 elements, watermark, 8 on-time panes");
  expect(shapesOf(stdout, "on-time").map(({ x }) => x)).toContain(shapesOf(stdout, "element").at(-1).x);
  expect(stdout).toContain("minutes 38");
});
