import type { Row, StoredOperator, Want } from "../../core/engine/operator.js";
import type { Key } from "../../core/pane.js";
import { hashOf } from "./group-id.js";
import type { GroupIndex } from "./group-index.js";
import type { Moves } from "./merge.js";
import type { Segment, Spot } from "./segment.js";
import { FIRST_OWN_SHELF, isShared } from "./segment-index.js";
import { type Held, Shelf } from "./shelf.js";

/** About how much memory a row takes once it is an object. */
export const memoryOf = (rowBytes: number): number => Math.round(400 + 2 * rowBytes);
const EMPTY_SHELF_BYTES = 150;

/** A shelf of this much memory is dearer to load again than to keep. */
const LARGE_SHELF_BYTES = 8 * 1024;

/** The few keys of a group that are objects in an operator, and where each of their rows is stored. */
export class WorkingSet {
  bytes = 0;
  /** The segments of which it wrote every row, and so holds them all. */
  readonly written = new WeakSet<Segment>();
  private largeBytes = 0;
  private readonly shelves: Map<Key | null, Shelf>[] = [];

  constructor(
    private readonly index: GroupIndex,
    readonly operator: StoredOperator,
  ) {}

  /** Whether it is mostly keys with much state, which a commit that touches one would otherwise have to load again. */
  isMostlyLarge(): boolean {
    return this.largeBytes > 0 && 2 * this.largeBytes >= this.bytes;
  }

  shelf(shelf: number, key: Key | null): Shelf {
    this.shelves[shelf] ??= new Map();
    let known = this.shelves[shelf].get(key);
    if (known) return known;
    known = new Shelf(shelf, key, hashOf(key));
    this.bytes += EMPTY_SHELF_BYTES;
    this.shelves[shelf].set(key, known);
    return known;
  }

  /**
   * Loads what each piece of work needs, in order, and returns how many pieces are ready. Past `maxBytes` of memory it
   * stops at the next piece that `canStopAt` allows. Shared rows that expired by `watermarkMs` are left out.
   */
  async load<Work>(
    work: readonly Work[],
    needsOf: (piece: Work, want: Want) => void,
    watermarkMs: number,
    maxBytes = Infinity,
    canStopAt: (place: number) => boolean = () => true,
  ): Promise<number> {
    const wanted: Shelf[] = [];
    let place = 0;
    const want: Want = (number, key) => {
      const shelf = this.shelf(number, key);
      if (shelf.state !== "unloaded") return;
      shelf.state = "wanted";
      shelf.firstNeed = place;
      wanted.push(shelf);
    };
    for (; place < work.length; place++) needsOf(work[place], want);
    if (wanted.length === 0) return work.length;

    const bytesOfPiece = this.locate(wanted, work.length);
    let ready = 1;
    for (let bytes = bytesOfPiece[0]; ready < work.length; ready++) {
      bytes += bytesOfPiece[ready];
      if (bytes > maxBytes && canStopAt(ready)) break;
    }
    for (const shelf of wanted) shelf.state = shelf.firstNeed < ready ? "loaded" : "unloaded";
    const stored = wanted.filter(({ state, candidates }) => candidates && state === "loaded");
    await this.read(
      stored.sort((a, b) => b.shelf - a.shelf),
      watermarkMs,
    );
    for (const shelf of wanted) shelf.candidates = undefined;
    return ready;
  }

  /** Notes a row that is about to be committed, as `rowBytes` long. */
  hold(shelf: Shelf, row: Row, rowBytes: number): Held {
    const before = shelf.bytes;
    const held = shelf.hold(row, memoryOf(rowBytes));
    if (shelf.shelf >= FIRST_OWN_SHELF) shelf.own = row;
    this.noteResize(shelf, before);
    return held;
  }

  /** Notes a row that is about to be removed. */
  release(shelf: Shelf, held: Held): void {
    const before = shelf.bytes;
    shelf.release(held);
    shelf.own = undefined;
    this.noteResize(shelf, before);
  }

  /** Once nothing more can be put on them in this commit, since a shelf that is forgotten is looked for again. */
  forgetEmpty(shelves: readonly Shelf[]): void {
    for (const { shelf, key, bytes } of shelves) {
      if (bytes === 0 && this.shelves[shelf].delete(key)) this.bytes -= EMPTY_SHELF_BYTES;
    }
  }

  /** Takes note of a segment that its commit wrote, and follows the rows that a merge moved there. */
  follow(moves: Moves, segment: Segment): void {
    if ([...moves.keys()].every((merged) => this.written.has(merged))) this.written.add(segment);
    if (moves.size === 0) return;
    const move = (held: Held): void => {
      const entry = held.segment && moves.get(held.segment)?.[held.row];
      if (!entry) return;
      held.segment = segment;
      held.row = entry.row;
    };
    for (const byKey of this.shelves) for (const shelf of byKey?.values() ?? []) shelf.forEach(move);
  }

  private noteResize({ bytes }: Shelf, before: number): void {
    this.bytes += bytes - before;
    this.largeBytes += (bytes >= LARGE_SHELF_BYTES ? bytes : 0) - (before >= LARGE_SHELF_BYTES ? before : 0);
  }

  /** Finds the shelves' rows in the indexes, and returns the memory that each piece of work would add. */
  private locate(wanted: readonly Shelf[], pieces: number): Float64Array {
    const bytesOfPiece = new Float64Array(pieces);
    const byHash = wanted.toSorted((a, b) => a.hash - b.hash);
    for (const segment of this.index.segments.values()) {
      segment.find(byHash, (shelf, row, run) => {
        if (shelf.candidates) shelf.candidates.push({ segment, row });
        else shelf.candidates = [{ segment, row }];
        bytesOfPiece[shelf.firstNeed] += memoryOf(run.bytesPerRow);
      });
    }
    return bytesOfPiece;
  }

  private async read(shelves: readonly Shelf[], watermarkMs: number): Promise<void> {
    const spots: Spot[] = [];
    for (const shelf of shelves) for (const spot of shelf.candidates ?? []) spots.push(spot);
    const blocks = await this.index.reader.blocksOf(spots);
    let place = 0;
    for (const shelf of shelves) {
      const rows: Row[] = [];
      for (const spot of shelf.candidates ?? []) {
        const block = blocks[place++];
        const run = spot.segment.runOf(spot.row);
        if (isShared(run.kind) && block.timeOf(spot.row) <= watermarkMs) continue;
        const row = block.rowAt(spot.row);
        // Other keys can have the same hash.
        if (row.key !== shelf.key) continue;
        rows.push(row);
        const held = this.hold(shelf, row, run.bytesPerRow);
        held.segment = spot.segment;
        held.row = spot.row;
      }
      if (shelf.shelf < FIRST_OWN_SHELF && rows.length > 0) this.operator.load(rows);
    }
  }
}
