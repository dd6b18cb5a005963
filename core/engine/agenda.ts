export interface AgendaRules<T> {
  /** When the item is really due, or Infinity. */
  dueOf(item: T): number;
  listedAt(item: T): number | null;
  setListedAt(item: T, timeMs: number | null): void;
  /** Orders the items of one time. It must not change while they are listed. */
  isBefore?(a: T, b: T): boolean;
}

const FIRST_PRUNING = 1024;

/**
 * A min-heap of items by due time. An item whose time moves later stays where it is until it surfaces, so
 * extending a session costs nothing here.
 */
export class Agenda<T> {
  private readonly times: number[] = [];
  private readonly items: T[] = [];
  private pruneAt = FIRST_PRUNING;

  constructor(private readonly rules: AgendaRules<T>) {}

  /** Call whenever an item may have become due earlier. */
  note(item: T, timeMs: number): void {
    if (timeMs >= (this.rules.listedAt(item) ?? Infinity)) return;
    this.rules.setListedAt(item, timeMs);
    this.insert(item, timeMs);
    if (this.times.length >= this.pruneAt) this.prune();
  }

  /** The earliest due time, or Infinity. If that is after `limitMs`, any time after `limitMs`. */
  next(limitMs = Infinity): number {
    const { times, items, rules } = this;
    while (times.length > 0) {
      const timeMs = times[0];
      if (timeMs > limitMs) return timeMs;
      const item = items[0];
      if (rules.listedAt(item) !== timeMs) {
        this.dropFirst();
        continue;
      }
      const dueMs = rules.dueOf(item);
      if (dueMs === timeMs) return timeMs;
      this.unlistFirst();
      this.note(item, dueMs);
    }
    return Infinity;
  }

  /** The item whose time `next` has just given. */
  first(): T {
    return this.items[0];
  }

  /** Removes and returns an item that is due at or before `limitMs`, though not always the earliest. */
  take(limitMs: number): T | undefined {
    const { times, items, rules } = this;
    while (times.length > 0 && times[0] <= limitMs) {
      if (rules.listedAt(items[0]) !== times[0]) {
        this.dropFirst();
        continue;
      }
      const item = this.unlistFirst();
      const dueMs = rules.dueOf(item);
      if (dueMs <= limitMs) return item;
      this.note(item, dueMs);
    }
    return undefined;
  }

  private precedes(aMs: number, a: T, bMs: number, b: T): boolean {
    return aMs < bMs || (aMs === bMs && this.rules.isBefore?.(a, b) === true);
  }

  private insert(item: T, timeMs: number): void {
    const { times, items } = this;
    let index = times.length;
    times.push(timeMs);
    items.push(item);
    while (index > 0) {
      const parent = (index - 1) >> 1;
      if (!this.precedes(timeMs, item, times[parent], items[parent])) break;
      times[index] = times[parent];
      items[index] = items[parent];
      index = parent;
    }
    times[index] = timeMs;
    items[index] = item;
  }

  /** Places that were given up would otherwise be kept until their times, which may be far off. */
  private prune(): void {
    const [times, items] = [this.times.splice(0), this.items.splice(0)];
    items.forEach((item, index) => {
      if (this.rules.listedAt(item) === times[index]) this.insert(item, times[index]);
    });
    this.pruneAt = Math.max(FIRST_PRUNING, 4 * this.times.length);
  }

  private unlistFirst(): T {
    const item = this.items[0];
    this.rules.setListedAt(item, null);
    this.dropFirst();
    return item;
  }

  private dropFirst(): void {
    const { times, items } = this;
    const timeMs = times.pop() as number;
    const item = items.pop() as T;
    const size = times.length;
    if (size === 0) return;
    let index = 0;
    for (let child = 1; child < size; child = 2 * index + 1) {
      if (child + 1 < size && this.precedes(times[child + 1], items[child + 1], times[child], items[child])) child++;
      if (!this.precedes(times[child], items[child], timeMs, item)) break;
      times[index] = times[child];
      items[index] = items[child];
      index = child;
    }
    times[index] = timeMs;
    items[index] = item;
  }
}
