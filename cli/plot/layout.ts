import { counted } from "../output.js";
import { type Axis, type Box, countAxis, extent, padded, type Range, timeAxis } from "./axes.js";
import type { ElementMark, Moment, PaneMark, Recording, Selection } from "./recording.js";

/** With more elements and panes than this, marks are small and have no labels. */
const MAX_LABELLED_MARKS = 120;
/** The share of the elements, at each end, that may be left off the scale so that the rest can be seen. */
const OUTLIER_SHARE = 0.01;

export interface Layout {
  readonly x: Axis;
  readonly y: Axis;
  /** A moment's value on the y axis. */
  progressOf(moment: Moment): number;
  readonly byClock: boolean;
  readonly isDense: boolean;
  /** What the reader must be told about the scales. */
  readonly remarks: readonly string[];
}

export function layOut(recording: Recording, { fromMs, toMs }: Selection, box: Box): Layout {
  const { elements, panes } = recording;
  const remarks: string[] = [];
  const isDense = elements.length + panes.length > MAX_LABELLED_MARKS;

  const [leastMs, mostMs] = eventTimeRange(recording, isDense);
  const [left, right] = padded([Math.max(leastMs, fromMs), Math.min(mostMs, toMs)], 0.04, 1000);
  const x = timeAxis("Event time", [left, right], [box.left, box.right]);
  const beyond = elements.filter(({ timeMs }) => timeMs < left || timeMs > right).length;
  if (beyond > 0) remarks.push(`Far off the scale, and drawn at its edge: ${counted(beyond, "element")}.`);

  const byClock = !clockStandsStill(elements);
  const progressOf = (moment: Moment): number => (byClock ? moment.clockMs : moment.position);
  const moments = [...elements, ...panes.filter((pane) => !pane.isAtEnd || elements.length === 0)];
  const range = padded(extent(moments.map(progressOf)), isDense ? 0.03 : 0.09, byClock ? 1000 : 1);
  const pixels: Range = [box.bottom, box.top];
  const y = byClock ? timeAxis("Processing time", range, pixels) : countAxis("Records processed", range, pixels);
  if (!byClock) remarks.push("The clock stands still for most records, so the vertical axis counts them instead.");
  return { x, y, progressOf, byClock, isDense, remarks };
}

/** It does after a record stamped far ahead, and in a file that is sorted newest first. */
function clockStandsStill(elements: readonly ElementMark[]): boolean {
  const [first, last] = [elements[0], elements.at(-1)];
  if (!last || first.position === last.position) return false;
  const { clockMs } = elements[elements.length >> 1];
  return elements.filter((element) => element.clockMs === clockMs).length > 0.6 * elements.length;
}

function eventTimeRange({ elements, panes }: Recording, isDense: boolean): Range {
  const times = Float64Array.from(elements, (element) => element.timeMs).sort();
  let [least, most] = extent(times);
  if (isDense && times.length > 0) {
    const skipped = Math.ceil(times.length * OUTLIER_SHARE) % times.length;
    const [low, high] = extent([times[skipped], times[times.length - 1 - skipped]]);
    const reach = high - low || Infinity;
    [least, most] = extent(times.filter((time) => time >= low - reach && time <= high + reach));
  }
  // A timer's pane is an instant, and may come after the last element.
  const followsLast = ({ startMs, endMs }: PaneMark): boolean => endMs - startMs === 1 && most === times.at(-1);
  const isNear = (pane: PaneMark): boolean => pane.endMs > least && (pane.startMs <= most || followsLast(pane));
  const shown = panes.filter((pane) => times.length === 0 || isNear(pane));
  const range = extent([least, most, ...shown.flatMap((pane) => [pane.startMs, pane.endMs])]);
  // Only panes of the global window, and so no event time at all.
  return range[0] <= range[1] ? range : extent(panes.map((pane) => pane.clockMs));
}
