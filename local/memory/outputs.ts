import type { Json } from "../../core/values/json.js";
import type { MemoryQueue } from "./queue.js";
import type { MemoryStream } from "./stream.js";

interface Pointer {
  readonly bucket: string;
  readonly key: string;
}

/** A pane as a consumer parses it. */
export interface SentPane {
  readonly id: string;
  readonly seq: number;
  readonly output?: string;
  readonly key: Json;
  readonly window: { readonly start: string; readonly end: string } | null;
  readonly timestamp: string;
  readonly timing: string;
  readonly index: number;
  readonly isFirst: boolean;
  readonly isLast: boolean;
  readonly retraction: boolean;
  readonly value: Json;
  readonly valueAt?: Pointer;
}

export interface SentReject {
  readonly id: string;
  readonly reason: string;
  readonly message: string;
  readonly record: Json;
  readonly recordAt?: Pointer;
  readonly origin: { readonly [name: string]: string | number };
}

function withoutRepeats<T extends { readonly id: string }>(texts: readonly string[]): T[] {
  const parsed = texts.map((text) => JSON.parse(text) as T);
  return [...new Map(parsed.map((each) => [each.id, each])).values()];
}

export function readPanes(output: MemoryStream): SentPane[] {
  const decoder = new TextDecoder();
  return withoutRepeats(output.records().map(({ data }) => decoder.decode(data)));
}

export function readRejects(queue: MemoryQueue): SentReject[] {
  return withoutRepeats(queue.messages.map(({ body }) => body));
}
