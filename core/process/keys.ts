import { Agenda } from "../engine/agenda.js";
import type { Key, Origin } from "../pane.js";
import { END_OF_TIME } from "../time/limits.js";
import type { Page } from "./pages.js";

// The kinds of entry, in the order in which those of one millisecond run. They are stored.
/** An element of the table of `asOfJoin` that waits for the watermark. */
export const WAITING_FIRST = 0;
export const WAITING = 1;
export const TIMER = 2;
/** An element that has run, and that an interval join keeps for partners to come. */
export const KEPT = 3;
export const EXPIRY = 4;
export const STATE = 5;

/** One piece of a key's state. Only its `KeyState` may change it. */
export interface Entry {
  readonly kind: number;
  readonly of: KeyState;
  /** Rises with each entry of the key. */
  readonly slot: number;
  /** It runs once the watermark is past this. Infinity for the state. */
  dueMs: number;
  /** Where it stands in the queue. */
  listedAtMs: number | null;
  readonly side: number;
  /** A timer's name, or an element's order. */
  readonly name: string;
  /** An element or the state, encoded. */
  text: string;
  /** What the stage's logic notes of it. */
  mark: number;
  /** Where a waiting element came from. */
  origin: Origin | undefined;
  /** Tells equal entries apart. */
  readonly serial: number;
  /** Where it is stored. */
  page: Page | undefined;
  hasChanged: boolean;
  isRemoved: boolean;
}

type Details = Partial<Pick<Entry, "side" | "name" | "text" | "mark" | "origin">>;

/** Among the entries of one millisecond. */
function runsBefore(a: Entry, b: Entry): boolean {
  if (a.kind !== b.kind) return a.kind < b.kind;
  if (a.name !== b.name) return a.name < b.name;
  if (a.text !== b.text) return a.text < b.text;
  return (a.side - b.side || a.serial - b.serial) < 0;
}

/** The keys of one stage, or those of them that the store has loaded. */
export class Keys {
  /** Everything that will run, of all keys. */
  readonly queue = new Agenda<Entry>({
    dueOf: (entry) => entry.dueMs,
    listedAt: (entry) => entry.listedAtMs,
    setListedAt: (entry, timeMs) => {
      entry.listedAtMs = timeMs;
    },
    isBefore: runsBefore,
  });
  serials = 0;
  private readonly byKey = new Map<Key | null, KeyState>();

  /** `changed` is given when the state is stored. */
  constructor(readonly changed?: Entry[]) {}

  open(key: Key | null): KeyState {
    let found = this.byKey.get(key);
    if (!found) {
      found = new KeyState(this, key);
      this.byKey.set(key, found);
    }
    return found;
  }

  /** A key whose removals are yet to be stored must stay, or its slots would be given out again. */
  forgetIfEmpty({ key, size, hasChanged }: KeyState): void {
    if (size === 0 && !hasChanged) this.byKey.delete(key);
  }
}

const NO_ENTRIES: ReadonlySet<Entry> = new Set();

export class KeyState {
  size = 0;
  hasChanged = false;
  lastPage: Page | undefined;
  state: Entry | undefined;
  expiry: Entry | undefined;
  timers: Map<string, Entry> | undefined;
  /** How many times in a row `onTimer` has set a timer that was already due. */
  catchUps = 0;
  private kept: [Set<Entry>, Set<Entry>] | undefined;
  private nextSlot = 0;

  constructor(
    private readonly keys: Keys,
    readonly key: Key | null,
  ) {}

  /** In the order in which they ran. */
  keptOn(side: number): ReadonlySet<Entry> {
    return this.kept?.[side] ?? NO_ENTRIES;
  }

  add(kind: number, dueMs: number, details: Details): void {
    this.noteChange(this.restore(kind, this.nextSlot, dueMs, details));
  }

  /** Entries must come by rising slot. */
  restore(kind: number, slot: number, dueMs: number, details: Details): Entry {
    const { side = 0, name = "", text = "", mark = 0, origin } = details;
    const serial = this.keys.serials++;
    const entry = {
      kind,
      of: this,
      slot,
      dueMs,
      listedAtMs: null,
      side,
      name,
      text,
      mark,
      origin,
      serial,
      page: undefined,
      hasChanged: false,
      isRemoved: false,
    };
    this.nextSlot = slot + 1;
    this.size++;
    if (kind === STATE) this.state = entry;
    else this.keys.queue.note(entry, dueMs);
    if (kind === EXPIRY) this.expiry = entry;
    else if (kind === TIMER) {
      this.timers ??= new Map();
      this.timers.set(name, entry);
    } else if (kind === KEPT) {
      this.kept ??= [new Set(), new Set()];
      this.kept[side].add(entry);
    }
    return entry;
  }

  remove(entry: Entry | undefined): void {
    if (!entry) return;
    entry.isRemoved = true;
    entry.listedAtMs = null;
    this.size--;
    if (entry.kind === STATE) this.state = undefined;
    else if (entry.kind === EXPIRY) this.expiry = undefined;
    else if (entry.kind === TIMER) this.timers?.delete(entry.name);
    else if (entry.kind === KEPT) this.kept?.[entry.side].delete(entry);
    this.noteChange(entry);
  }

  setMark(entry: Entry, mark: number): void {
    if (entry.mark === mark) return;
    entry.mark = mark;
    this.noteChange(entry);
  }

  setState(text: string | undefined): void {
    const { state } = this;
    if (text === undefined) this.remove(state);
    else if (!state) this.add(STATE, Infinity, { text });
    else if (state.text !== text) {
      state.text = text;
      this.noteChange(state);
    }
  }

  setTimer(name: string, dueMs: number, mark: number): void {
    const timer = this.timers?.get(name);
    if (!timer) {
      this.add(TIMER, dueMs, { name, mark });
      return;
    }
    this.move(timer, dueMs);
    this.setMark(timer, mark);
  }

  /** Lets the state and timers live until `timeMs` at least. With Infinity, for good. */
  keepUntil(timeMs: number): void {
    if (timeMs >= END_OF_TIME || !(this.state || this.timers?.size)) this.remove(this.expiry);
    else if (!this.expiry) this.add(EXPIRY, timeMs, {});
    else if (timeMs > this.expiry.dueMs) this.move(this.expiry, timeMs);
  }

  expire(): void {
    for (const entry of [this.expiry, this.state, ...(this.timers?.values() ?? [])]) this.remove(entry);
  }

  private move(entry: Entry, dueMs: number): void {
    if (entry.dueMs === dueMs) return;
    entry.dueMs = dueMs;
    this.keys.queue.note(entry, dueMs);
    this.noteChange(entry);
  }

  private noteChange(entry: Entry): void {
    const { changed } = this.keys;
    if (!changed || entry.hasChanged) return;
    this.hasChanged = true;
    entry.hasChanged = true;
    changed.push(entry);
  }
}
