import { expect, test } from "vitest";
import { jsonLines, panewise, pipelineFile } from "./command.js";
import { legendOf, shapesOf } from "./svg.js";

const NOON = Date.UTC(2026, 0, 5, 12);
const counts = pipelineFile(
  "counts.ts",
  `source({ time: (e) => e.at, watermark: boundedDelay("5s") }).keyBy((e) => e.k).window(fixed("1m")).aggregate(count())`,
);
const plot = (records, ...args) => panewise(["plot", counts, ...args], jsonLines(records));

test("event time runs to the right and processing time upwards", async () => {
  const seconds = [
    [0, 0],
    [120, 130],
    [90, 260],
    [30, 200],
  ].sort((a, b) => a[1] - b[1]);
  const records = seconds.map(([at, got]) => ({ k: "a", at: NOON + at * 1000, got: NOON + got * 1000 }));
  const { stdout } = await plot(records, "--arrival", "got");
  const [first, second, third] = shapesOf(stdout, "element");
  expect((third.x - first.x) / (second.x - first.x)).toBeCloseTo(90 / 120);
  expect((first.y - third.y) / (first.y - second.y)).toBeCloseTo(260 / 130);
  expect(third.y).toBeLessThan(first.y);
  expect(shapesOf(stdout, "dropped")).toHaveLength(1);
  expect(shapesOf(stdout, "on-time")).toContainEqual({ x: first.x, y: second.y });
});

test("a user's text stays text", async () => {
  const records = ["<b>&\0\ud800", "b"].map((k, index) => ({ k, at: NOON + index * 70_000 }));
  const { stdout } = await plot(records, "--title", '</title><script>"');
  expect(stdout).toContain("&#60;b&#62;&#38;\ufffd\ufffd");
  expect(stdout).toContain("<title>&#60;/title&#62;&#60;script&#62;&#34;</title>");
  expect(stdout).not.toMatch(/<script|<b>|href|url\(/);
});

test("a large file gives a small plot, with a panel for the delays", async () => {
  const records = Array.from({ length: 60_000 }, (_, n) => ({ k: n % 50, at: NOON + n * 100 - ((n * 7919) % 4000) }));
  const { stdout } = await plot(records);
  expect(legendOf(stdout)).toContain("60,000 elements");
  expect(stdout).toContain(">Delay<");
  expect(stdout.length).toBeLessThan(250_000);
});

test("one record stamped far ahead does not flatten the rest", async () => {
  const records = Array.from({ length: 300 }, (_, n) => ({ k: "a", at: NOON + (n === 3 ? 86_400_000 : n * 1000) }));
  const { stdout } = await plot(records);
  expect(stdout).toContain("drawn at its edge: 1 element.");
  const dropped = shapesOf(stdout, "dropped");
  expect(dropped.at(-1).x - dropped[0].x).toBeGreaterThan(500);
  expect(dropped[0].y - dropped.at(-1).y).toBeGreaterThan(300);
});

test("--key, --from and --to choose what is drawn", async () => {
  const records = Array.from({ length: 20 }, (_, n) => ({ k: n % 2, at: NOON + n * 30_000 }));
  const { stdout } = await plot(records, "--key", "1", "--from", "2026-01-05 12:02", "--to", "2026-01-05 12:05");
  expect(legendOf(stdout)).toBe("3 elements, watermark, 3 on-time panes");
  const absent = await plot(records, "--key", "2");
  expect(absent).toMatchObject({ code: 1, stdout: "" });
  expect(absent.stderr).toContain('nothing to plot with the key "2"; the keys include "0", "1"');
});

test("a single element in the global window has a finite scale", async () => {
  const global = pipelineFile("global.ts", `source({ time: (e) => e.at }).keyBy((e) => e.k).aggregate(count())`);
  const { stdout } = await panewise(["plot", global], jsonLines([{ k: "a", at: NOON }]));
  expect(legendOf(stdout)).toBe("1 element, watermark, 1 on-time pane");
  expect(stdout).not.toMatch(/NaN|Infinity/);
});
