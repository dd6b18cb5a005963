import type { Box } from "./axes.js";
import { Labels, overlap } from "./labels.js";
import type { Layout } from "./layout.js";
import { type Bar, bars, crosses, dots, line, type Point } from "./marks.js";
import { type ElementMark, type PaneMark, type Recording, shortValue } from "./recording.js";
import type { Kind } from "./style.js";
import { shorten } from "./svg.js";

export const PANE_KINDS: Record<PaneMark["kind"], Kind> = {
  retraction: "retraction",
  EARLY: "early",
  ON_TIME: "on-time",
  LATE: "late",
};

/** How far a pane moves aside, in pixels, for one that fired at the same moment. */
const LANE = 11;
const LANES = [0, 1, 2, 3, -1, -2];

/** Draws the elements, the watermark and the panes. `frame` includes `endBand`, where the last panes go. */
export function drawReplay(recording: Recording, layout: Layout, frame: Box, endBand: Box | undefined): string {
  const { elements, panes } = recording;
  const { x, y, progressOf, isDense } = layout;
  const pointOf = (element: ElementMark): Point => [x.at(element.timeMs), y.at(progressOf(element))];
  const exactBars = panes.map((pane): Bar => {
    const height = pane.isAtEnd && endBand ? (endBand.top + endBand.bottom) / 2 : y.at(progressOf(pane));
    return [x.at(pane.startMs), x.at(pane.endMs), height];
  });
  const paneBars = isDense ? exactBars : separate(exactBars, panes, frame);
  const watermark = watermarkPoints(recording, layout);
  return [
    layout.byClock && !isDense ? line("ideal", idealPoints(layout)) : "",
    line("watermark", watermark),
    ...Object.entries(PANE_KINDS).map(([paneKind, kind]) =>
      bars(
        kind,
        paneBars.filter((_, index) => panes[index].kind === paneKind),
      ),
    ),
    dots(elements.filter((element) => !element.isDropped).map(pointOf)),
    crosses(elements.filter((element) => element.isDropped).map(pointOf)),
    isDense ? "" : drawLabels(recording, elements.map(pointOf), paneBars, watermark, frame),
  ].join("");
}

/** Where elements would lie if they arrived with no delay. */
function idealPoints({ x, y }: Layout): Point[] {
  const [from, to] = [Math.max(x.range[0], y.range[0]), Math.min(x.range[1], y.range[1])];
  return from < to ? [from, to].map((timeMs) => [x.at(timeMs), y.at(timeMs)]) : [];
}

/** A staircase: the watermark stands while time passes, and moves when a record arrives. */
function watermarkPoints({ watermark }: Recording, { x, y, progressOf }: Layout): Point[] {
  const corners = watermark.flatMap((step, index): Point[] => {
    const next = watermark[index + 1];
    const until = next ? progressOf(next) : y.range[1];
    return [progressOf(step), until].map((progress) => [x.at(step.watermarkMs), y.at(progress)]);
  });
  // What is off the scale would otherwise run along its edge, as if the watermark were there.
  const [left, right, bottom, top] = [...x.range.map(x.at), ...y.range.map(y.at)];
  const first = corners.findIndex(([cornerX, cornerY]) => cornerX > left && cornerY < bottom);
  const last = corners.findLastIndex(([cornerX, cornerY]) => cornerX < right && cornerY > top);
  return first < 0 ? [] : corners.slice(Math.max(0, first - 1), last + 2);
}

function boxOf([left, right, y]: Bar, halfHeight: number): Box {
  return { left, right, top: y - halfHeight, bottom: y + halfHeight };
}

/** Panes that would hide each other are stacked, each retraction below the pane that replaces it. */
function separate(exact: readonly Bar[], panes: readonly PaneMark[], frame: Box): Bar[] {
  const placed: Bar[] = [];
  for (const [index, [left, right, y]] of exact.entries()) {
    const lanes = panes[index].kind === "retraction" ? [-1, -2, -3] : LANES;
    const options = lanes.map((lane): Bar => [left, right, y - lane * LANE]);
    const isFree = (bar: Bar): boolean =>
      bar[2] > frame.top && bar[2] < frame.bottom && !placed.some((other) => overlap(boxOf(bar, 4), boxOf(other, 4)));
    placed.push(options.find(isFree) ?? exact[index]);
  }
  return placed;
}

function drawLabels(
  { elements, panes }: Recording,
  points: readonly Point[],
  paneBars: readonly Bar[],
  watermark: readonly Point[],
  frame: Box,
): string {
  const labels = new Labels(frame);
  for (const [x, y] of points) labels.avoid(boxOf([x - 4, x + 4, y], 4));
  for (const bar of paneBars) labels.avoid(boxOf(bar, 2));
  for (const [index, [x, y]] of watermark.slice(1).entries()) {
    labels.avoid({ left: watermark[index][0] - 1, right: x + 1, top: y - 1, bottom: watermark[index][1] + 1 });
  }
  const hasKeys = new Set([...elements, ...panes].map((mark) => mark.key)).size > 1;
  const named = (mark: ElementMark | PaneMark, value: string): string =>
    `${hasKeys && mark.key !== null ? shorten(mark.key, 14) : ""} ${shorten(value, 28)}`.trim();

  for (const [index, pane] of panes.entries()) {
    const [left, right, y] = paneBars[index];
    const near = pane.kind === "retraction" ? y + 10 : y - 11;
    labels.place(named(pane, pane.value), `value ${PANE_KINDS[pane.kind]}`, (half) => [
      [(left + right) / 2, near],
      [right + half + 5, y],
      [left - half - 6, y],
      [left + half, near],
      [right - half, near],
      [(left + right) / 2, 2 * y - near],
      // An instant has no length to put a label along.
      ...[y - 12, y + 12].flatMap((row): Point[] => [
        [right + half, row],
        [left - half, row],
      ]),
    ]);
  }
  for (const [index, element] of elements.entries()) {
    const [x, y] = points[index];
    const content = named(element, element.amount === undefined ? "" : shortValue(element.amount));
    if (content === "") continue;
    labels.place(content, element.isDropped ? "dropped" : "element", (half) => [
      [x + half + 7, y],
      [x - half - 7, y],
      [x, y - 13],
      [x, y + 13],
      [x + half + 3, y + 12],
      [x - half - 3, y - 12],
    ]);
  }
  return labels.markup();
}
