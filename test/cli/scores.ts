import { jsonLines, parseLines, pipelineFile, scratchFile } from "./command.js";

export const at = (clock) => `2026-01-05T12:${clock}Z`;
export const SOURCE = "source({ time: (e) => e.at, watermark: boundedDelay(0) })";
export const sums = pipelineFile(
  "sums.ts",
  `${SOURCE}.keyBy((e) => e.team).window(fixed("1m")).aggregate(sum((e) => e.n))`,
);
export const SCORES = jsonLines([
  { at: at("00:10"), team: "red", n: 1 },
  { at: at("01:10"), team: "red", n: 2 },
  { at: at("00:20"), team: "red", n: 4 },
]);
export const scores = scratchFile("scores.jsonl", SCORES);
export const brief = ({ stdout }) =>
  parseLines(stdout).map((p) => [p.key, p.window.start.slice(14, 19), p.timing, p.value]);
