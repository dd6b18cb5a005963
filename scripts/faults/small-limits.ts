import type { Edit } from "./patch.js";

export const shrink = (file: string, name: string, to: number): Edit => [
  file,
  `const ${name} =`,
  `const ${name} = ${to} ||`,
];

/** Lets a few dozen records reach the code for backlogs of millions. No promise may depend on these numbers. */
export const SMALL_LIMITS: readonly Edit[] = [
  shrink("lambda/ingest/read-batch.ts", "SLICE_BYTES", 4000),
  shrink("lambda/group/apply.ts", "MAX_WINDOWS_PER_COMMIT", 2),
  shrink("lambda/group/apply.ts", "MAX_OUTPUT_CHARACTERS_PER_COMMIT", 500),
  shrink("lambda/group/apply.ts", "MAX_UNSENT_ENTRIES", 8),
  shrink("lambda/group/apply.ts", "BUSY_AFTER_MS", 3000),
  shrink("lambda/group/turn.ts", "MAX_RACES", 1),
  shrink("lambda/timer.ts", "SWEEP_EVERY_MS", 25_000),
  shrink("lambda/time/shard-time.ts", "MOST_READERS", 2),
  shrink("lambda/store/working-set.ts", "LARGE_SHELF_BYTES", 450),
  shrink("lambda/store/segment-reader.ts", "MAX_WHOLE_CHUNKS", 1),
  shrink("lambda/outbox/parcel.ts", "MAX_PARCEL_ENTRIES", 4),
  shrink("lambda/store/compaction.ts", "MAX_SMALL_SEGMENTS", 3),
  shrink("lambda/store/compaction.ts", "SLACK_BYTES", 100),
  shrink("lambda/store/pack-segment.ts", "MAX_BLOCK_ROWS", 2),
  shrink("lambda/store/lay-out.ts", "HEAD_BYTES", 400),
  shrink("lambda/store/lay-out.ts", "SENDING_HEAD_BYTES", 600),
  shrink("lambda/store/segment-storage.ts", "CHUNK_BYTES", 1024),
  shrink("lambda/group/split.ts", "MAX_GROUP_ROWS", 4),
  shrink("lambda/group/split.ts", "ONE_SIDED_STREAK", 3),
  shrink("lambda/group/split.ts", "MAX_GROUPS", 4),
  shrink("lambda/store/lay-out.ts", "S3_BREAK_EVEN_BYTES", 200),
  shrink("core/engine/sealed-parts.ts", "MOST_UNSEALED_BYTES", 100),
  shrink("core/engine/sealed-parts.ts", "MOST_UNSEALED_SHRINKING_BYTES", 100),
  shrink("core/engine/span-list.ts", "MOST_MOVED", 2),
];
