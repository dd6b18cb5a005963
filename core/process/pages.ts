import type { Row } from "../engine/operator.js";
import type { Json } from "../values/json.js";
import { type Entry, type KeyState, STATE } from "./keys.js";

// How a key's entries are laid out in rows. A row costs the store far more than an entry does, so a few small entries
// share one, and most keys have only that. This is a stored format.

const PAGE = 16;
const MAX_ENTRIES = 32;
const MAX_CHARACTERS = 4096;

/** The entries of one row. A change to any of them writes them all. */
export interface Page {
  readonly of: KeyState;
  readonly slot: number;
  entries: Entry[];
  characters: number;
  isStored: boolean;
  hasChanged: boolean;
}

/** `afterMs` counts from the row's `firstDueMs`. `fromStage` is 0 for all but a waiting element that a stage made. */
type StoredEntry = [
  kind: number,
  slot: number,
  afterMs: number,
  side: number,
  name: string,
  text: string,
  mark: number,
  fromStage: number,
];
type Cells = [firstDueMs: number | null, entries: StoredEntry[]];

const sizeOf = ({ name, text }: Entry): number => name.length + text.length;

function newPage(of: KeyState, slot: number): Page {
  of.lastPage = { of, slot, entries: [], characters: 0, isStored: false, hasChanged: false };
  return of.lastPage;
}

function put(entry: Entry, page: Page): void {
  entry.page = page;
  page.entries.push(entry);
  page.characters += sizeOf(entry);
}

function hasRoom(page: Page | undefined, entry: Entry): page is Page {
  if (!page) return false;
  const { entries, characters } = page;
  return entries.length === 0 || (entries.length < MAX_ENTRIES && characters + sizeOf(entry) <= MAX_CHARACTERS);
}

function cellsOf({ entries }: Page): Cells {
  let firstDueMs = Infinity;
  for (const { dueMs } of entries) firstDueMs = Math.min(firstDueMs, dueMs);
  const stored = entries.map(({ kind, slot, dueMs, side, name, text, mark, origin }): StoredEntry => {
    const fromStage = origin && "stage" in origin ? origin.stage : 0;
    return [kind, slot, kind === STATE ? 0 : dueMs - firstDueMs, side, name, text, mark, fromStage];
  });
  return [firstDueMs === Infinity ? null : firstDueMs, stored];
}

/** Finds a page for each changed entry, its own if it still fits, and returns the rows of the pages that changed. */
export function changedRows(changed: readonly Entry[]): Row[] {
  const pages: Page[] = [];
  for (const { page } of changed) {
    if (!page || page.hasChanged) continue;
    page.hasChanged = true;
    pages.push(page);
    const { entries } = page;
    page.entries = [];
    page.characters = 0;
    for (const entry of entries) if (!entry.hasChanged) put(entry, page);
  }
  for (const entry of changed) {
    entry.hasChanged = false;
    if (entry.isRemoved) continue;
    const { of, page: own } = entry;
    const { lastPage } = of;
    const page = hasRoom(own, entry)
      ? own
      : hasRoom(lastPage, entry)
        ? lastPage
        : newPage(of, (of.lastPage?.slot ?? -1) + 1);
    put(entry, page);
    if (!page.hasChanged) pages.push(page);
    page.hasChanged = true;
  }
  const rows: Row[] = [];
  for (const page of pages) {
    const cells = page.entries.length > 0 ? (cellsOf(page) as Json[]) : null;
    if (cells || page.isStored) rows.push({ kind: PAGE, key: page.of.key, slot: page.slot, cells });
    page.isStored = cells !== null;
    page.hasChanged = false;
  }
  return rows;
}

/** Takes all of a key's rows. */
export function loadPages(key: KeyState, rows: readonly Row[]): void {
  const found: [StoredEntry, Page, firstDueMs: number][] = [];
  for (const { slot, cells } of rows.length > 1 ? rows.toSorted((a, b) => a.slot - b.slot) : rows) {
    const page = newPage(key, slot);
    page.isStored = true;
    const [firstDueMs, entries] = cells as Cells;
    for (const stored of entries) found.push([stored, page, firstDueMs ?? Infinity]);
  }
  found.sort((a, b) => a[0][1] - b[0][1]);
  for (const [[kind, slot, afterMs, side, name, text, mark, fromStage], page, firstDueMs] of found) {
    const origin = fromStage ? { stage: fromStage } : undefined;
    put(
      key.restore(kind, slot, kind === STATE ? Infinity : firstDueMs + afterMs, { side, name, text, mark, origin }),
      page,
    );
  }
}

/** The watermark at which a row has an entry to run. */
export function wakeOf({ cells }: Row): number {
  return ((cells as Cells | null)?.[0] ?? Infinity) + 1;
}
