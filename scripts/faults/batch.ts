// The answer by sorting and grouping the whole input. It shares no code with the engine.

export type Span = readonly [startMs: number, endMs: number];

export interface Timed {
  readonly at: number;
}

/** Null is the global window. */
export type Grouping = <T extends Timed>(sorted: readonly T[]) => [Span | null, T[]][];

export interface Row<Value = unknown> extends Timed {
  readonly output?: string;
  readonly key: unknown;
  readonly span: Span | null;
  readonly value: Value;
  /** A timer that `onTimer` set past the greatest time runs only if the watermark gets there before the drain. */
  readonly mayBeAbsent?: boolean;
}

export function groupBy<T, Key>(values: Iterable<T>, keyOf: (value: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const value of values) {
    const key = keyOf(value);
    if (!groups.get(key)?.push(value)) groups.set(key, [value]);
  }
  return groups;
}

export const altogether: Grouping = (sorted) => [[null, [...sorted]]];

export function inSteps(sizeMs: number, everyMs = sizeMs): Grouping {
  return (sorted) => {
    const starts = new Set<number>();
    for (const { at } of sorted) {
      for (let start = Math.floor(at / everyMs) * everyMs; start + sizeMs > at; start -= everyMs) starts.add(start);
    }
    return [...starts].map((start) => [
      [start, start + sizeMs],
      sorted.filter(({ at }) => start <= at && at < start + sizeMs),
    ]);
  };
}

export function inBursts(gapMs: number): Grouping {
  return (sorted) => {
    let first = Number.NaN;
    let previous = Number.NEGATIVE_INFINITY;
    const bursts = groupBy(sorted, ({ at }) => {
      if (at - previous >= gapMs) first = at;
      previous = at;
      return first;
    });
    return [...bursts].map(([start, burst]) => [[start, burst[burst.length - 1].at + gapMs], burst]);
  };
}

/** One stage. A row's time is the last instant of its window, which is where the next stage places it. */
export function batch<T extends Timed, Value>(
  elements: readonly T[],
  keyOf: (element: T) => unknown,
  grouping: Grouping,
  reduce: (group: T[]) => Value,
): Row<Value>[] {
  const sorted = elements.toSorted((a, b) => a.at - b.at);
  return [...groupBy(sorted, keyOf)].flatMap(([key, own]) =>
    grouping(own).map(([span, group]) => ({ key, span, at: span ? span[1] - 1 : Number.NaN, value: reduce(group) })),
  );
}
