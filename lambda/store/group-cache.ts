import { setFlagsFromString } from "node:v8";
import { diskMbFor } from "../settings.js";
import { ChunkCache } from "./chunk-cache.js";
import { type GroupId, groupName } from "./group-id.js";
import { GroupIndex } from "./group-index.js";
import type { Head } from "./head.js";
import { KnownSplits } from "./known-splits.js";
import { SegmentReader } from "./segment-reader.js";
import type { StorePorts } from "./segment-storage.js";
import { memoryOf, type WorkingSet } from "./working-set.js";

const MB = 1024 * 1024;

/** Node, the code and a batch take this much with no state at all. */
const RESERVED_MB = 128;
/** The rest is for chunks, the young generation, garbage not yet collected, and a merge. */
const CACHED_SHARE = 0.5;
const CHUNKS_SHARE = 0.08;
const SMALL_GROUP_SHARE = 0.1;

/** A deployed function has at least twice the reserve. The floor keeps a smaller, simulated one above zero. */
const spareBytesFor = (memoryMb: number): number => Math.max(memoryMb - RESERVED_MB, memoryMb / 2) * MB;

/** The memory for indexes, and for the keys that are kept as objects. */
export function cacheBytesFor(memoryMb: number): number {
  return spareBytesFor(memoryMb) * CACHED_SHARE;
}

const MIN_CROWDED_BYTES = 16 * MB;

/** Left alone, V8 lets garbage fill its whole heap limit, which Lambda sets so high that the function is killed first. */
function collectGarbageSooner(): void {
  setFlagsFromString("--heap-growing-percent=25");
}

/** What a function has of one group. Between loans it holds committed state only. */
export class LoadedGroup {
  index: GroupIndex;
  working: WorkingSet | undefined;
  /** Another writer has come first here. */
  hasRivals = false;
  private generation = 0;

  constructor(reader: SegmentReader) {
    this.index = new GroupIndex(reader);
  }

  /** True if no other function had changed a row. */
  async catchUp(head: Head): Promise<boolean> {
    // A head goes back only if the table was restored.
    const wentBack = head.generation < this.generation;
    if (wentBack) this.index = new GroupIndex(this.index.reader);
    const wasCurrent = !(await this.index.catchUp(head)) && !wentBack;
    if (!wasCurrent) this.working = undefined;
    this.generation = head.generation;
    return wasCurrent;
  }

  bytes(): number {
    let bytes = this.working?.bytes ?? 0;
    for (const { ref } of this.index.segments.values()) bytes += ref.indexBytes;
    return bytes;
  }
}

/** What a warm function knows of the groups. It only saves reads: every commit still checks the head. */
export class GroupCache {
  /** Set while a commit makes a large merge. Two at once could take more memory than there is. */
  isMerging = false;
  readonly splits = new KnownSplits();
  private readonly maxBytes: number;
  private readonly chunks: ChunkCache;
  /** From the least to the most recently used. */
  private readonly groups = new Map<string, LoadedGroup>();
  private readonly queues = new Map<string, Promise<unknown>>();
  private isCrowded = false;

  constructor(
    private readonly ports: StorePorts,
    memoryMb: number,
  ) {
    this.maxBytes = cacheBytesFor(memoryMb);
    this.chunks = new ChunkCache(spareBytesFor(memoryMb) * CHUNKS_SHARE, ports.disk, diskMbFor(memoryMb) * MB);
  }

  /** A small group is best kept as objects, as long as one function has it to itself. */
  isSmall(head: Head, working: WorkingSet): boolean {
    return Math.max(head.rows * memoryOf(0), working.bytes / 2) <= this.maxBytes * SMALL_GROUP_SHARE;
  }

  /** Is told of much memory in use, whether it is kept or not. */
  noteInUse(bytes: number): void {
    if (this.isCrowded || bytes <= Math.max(this.maxBytes / 4, MIN_CROWDED_BYTES)) return;
    this.isCrowded = true;
    collectGarbageSooner();
  }

  readerOf(id: GroupId): SegmentReader {
    return new SegmentReader(this.ports, this.chunks, id);
  }

  /** A split is never undone, so once it has been seen there is no need to read that head again. */
  noteSplit(id: GroupId): void {
    this.splits.add(id);
    this.groups.delete(groupName(id));
  }

  /** Lends a group to one user at a time. */
  lend<T>(id: GroupId, use: (group: LoadedGroup) => Promise<T>): Promise<T> {
    const name = groupName(id);
    const turn = async (): Promise<T> => {
      const group = this.groups.get(name) ?? new LoadedGroup(this.readerOf(id));
      this.groups.delete(name);
      try {
        return await use(group);
      } finally {
        this.keep(name, group);
      }
    };
    const result = (this.queues.get(name) ?? Promise.resolve()).then(turn);
    this.queues.set(
      name,
      result.then(
        () => {},
        () => {},
      ),
    );
    return result;
  }

  private keep(name: string, group: LoadedGroup): void {
    this.groups.set(name, group);
    let total = 0;
    for (const each of this.groups.values()) total += each.bytes();
    this.noteInUse(total);
    // Objects go before indexes, since they are made again from the cache and not from S3.
    for (const oldest of this.groups.values()) {
      if (total <= this.maxBytes) return;
      total -= oldest.working?.bytes ?? 0;
      oldest.working = undefined;
    }
    for (const [oldestName, oldest] of this.groups) {
      if (total <= this.maxBytes) return;
      this.groups.delete(oldestName);
      total -= oldest.bytes();
    }
  }
}
