import { Buffer } from "node:buffer";
import { RecordError } from "../errors.js";
import type { Json } from "./json.js";
import { defusePromise } from "./user-code.js";

// This is a stored format. A value that JSON keeps is written as JSON. Any other is written as TAGGED and then JSON in
// which every array is [tag, ...contents]. Negative zero becomes zero, as it does in JSON.
const TAGGED = "~";
export const DEEPEST = 500;
/** A small value can hold one object so many times over that writing it out would never end. */
const MOST_PARTS = 20_000_000;
const STORABLE = "use plain objects, arrays, Map, Set, Date, BigInt or bytes";

interface Walk {
  partsLeft: number;
  /** Set when the value must come back alike in every way: the objects written so far, each with its number. */
  readonly written: Map<object, number> | undefined;
}

/** Compares no prototypes: test runners make objects in other realms. */
export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether it has no holes, and no fields besides its items. */
function isDense(array: readonly unknown[]): boolean {
  const names = Object.keys(array);
  return names.length === array.length && (array.length === 0 || names.at(-1) === String(array.length - 1));
}

function unstorable(what: string): RecordError {
  return new RecordError("user-code", `cannot store ${what}`);
}

/** A list is refused by its length, before a step is taken through it. One written as sparse skips its holes. */
function spend(walk: Walk, value: unknown): void {
  const ahead = Array.isArray(value) && !walk.written ? value.length : 0;
  if (--walk.partsLeft < ahead) throw unstorable("a value of more than 20,000,000 parts");
}

function isJson(value: unknown, depth: number, walk: Walk): boolean {
  spend(walk, value);
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value !== "object" || depth === DEEPEST) return false;
  if (walk.written) {
    if (walk.written.has(value) || (Array.isArray(value) ? !isDense(value) : !Object.getPrototypeOf(value)))
      return false;
    walk.written.set(value, 0);
  }
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isJson(value[index], depth + 1, walk)) return false;
    return true;
  }
  if (!isPlainObject(value)) return false;
  for (const name in value) if (!isJson((value as Record<string, unknown>)[name], depth + 1, walk)) return false;
  return true;
}

function tagPairs(start: Json[], entries: Iterable<readonly [unknown, unknown]>, inner: (part: unknown) => Json): Json {
  for (const [name, part] of entries) start.push(inner(name), inner(part));
  return start;
}

function tagObject(value: object, isAlike: boolean, inner: (part: unknown) => Json): Json {
  if (Array.isArray(value)) {
    if (isAlike && !isDense(value)) return tagPairs(["sparse", value.length], Object.entries(value), inner);
    return ["array", ...Array.from(value, inner)];
  }
  if (isPlainObject(value)) {
    return tagPairs([isAlike && !Object.getPrototypeOf(value) ? "bare" : "object"], Object.entries(value), inner);
  }
  if (defusePromise(value)) throw unstorable("a promise: the pipeline's functions must be synchronous");
  const kind = value.constructor?.name;
  switch (kind) {
    case "Map":
      return tagPairs(["map"], value as Map<unknown, unknown>, inner);
    case "Set":
      return ["set", ...Array.from(value as Set<unknown>, inner)];
    case "Date":
      return ["date", inner((value as Date).getTime())];
    case "Buffer":
    case "Uint8Array":
      return [kind === "Buffer" ? "buffer" : "bytes", Buffer.from(value as Uint8Array).toString("base64")];
    default:
      throw unstorable(`an instance of ${kind || "a class"}: convert it, as with { ...value }, and ${STORABLE}`);
  }
}

function tag(whole: unknown, walk: Walk): Json {
  const ancestors: object[] = [];
  const inner = (value: unknown): Json => {
    spend(walk, value);
    if (typeof value === "string" || typeof value === "boolean" || value === null) return value;
    if (typeof value === "number") return Number.isFinite(value) ? value : ["number", String(value)];
    if (typeof value === "bigint") return ["bigint", String(value)];
    if (value === undefined) return ["undefined"];
    if (typeof value !== "object") throw unstorable(`a ${typeof value}: ${STORABLE}`);
    const number = walk.written?.get(value);
    if (number !== undefined) return ["again", number];
    if (ancestors.includes(value)) throw unstorable("a value that contains itself (a cycle)");
    if (ancestors.length === DEEPEST) throw unstorable(`a value nested more than ${DEEPEST} deep`);
    ancestors.push(value);
    const tagged = tagObject(value, walk.written !== undefined, inner);
    ancestors.pop();
    walk.written?.set(value, walk.written.size);
    return tagged;
  };
  return inner(whole);
}

function pairs(flat: readonly unknown[]): [string, unknown][] {
  return Array.from({ length: flat.length / 2 }, (_, index) => [flat[2 * index] as string, flat[2 * index + 1]]);
}

function untagOne(name: Json, contents: unknown[], read: readonly unknown[]): unknown {
  const first = contents[0] as string;
  switch (name) {
    case "array":
      return contents;
    case "sparse":
      return Object.assign(new Array(contents[0]), Object.fromEntries(pairs(contents.slice(1))));
    case "object":
      return Object.fromEntries(pairs(contents));
    case "bare":
      return Object.setPrototypeOf(Object.fromEntries(pairs(contents)), null);
    case "again":
      return read[contents[0] as number];
    case "map":
      return new Map(pairs(contents));
    case "set":
      return new Set(contents);
    case "date":
      return new Date(first);
    case "buffer":
      return Buffer.from(first, "base64");
    case "bytes":
      return new Uint8Array(Buffer.from(first, "base64"));
    case "number":
      return Number(first);
    case "bigint":
      return BigInt(first);
    case "undefined":
      return undefined;
    default:
      throw new Error(`a stored value has the unknown tag ${JSON.stringify(name)}`);
  }
}

function untag(tagged: Json, read: unknown[]): unknown {
  if (!Array.isArray(tagged)) return tagged;
  const contents = tagged.slice(1).map((part) => untag(part, read));
  const value = untagOne(tagged[0], contents, read);
  if (typeof value === "object" && tagged[0] !== "again") read.push(value);
  return value;
}

const newWalk = (isAlike: boolean): Walk => ({ partsLeft: MOST_PARTS, written: isAlike ? new Map() : undefined });

function encode(value: unknown, isAlike: boolean): string {
  if (Number.isFinite(value)) return String(value);
  if (isJson(value, 0, newWalk(isAlike))) return JSON.stringify(value);
  return TAGGED + JSON.stringify(tag(value, newWalk(isAlike)));
}

/** Well-formed text from which `decodeValue` makes an equal value. Throws a RecordError if there is none. */
export function encodeValue(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : encode(value, false);
}

/**
 * Like `encodeValue`, for what the user's code goes on changing and must not find altered by a trip through the store.
 * It also keeps which objects have no prototype, which are held in two places, and the holes and fields of arrays.
 */
export function encodeState(value: unknown): string {
  return encode(value, typeof value === "object");
}

export function decodeValue(text: string, parse: (json: string) => unknown = JSON.parse): unknown {
  const first = text[0];
  if (first >= "0" && first <= "9") return Number(text);
  return first === TAGGED ? untag(JSON.parse(text.slice(1)), []) : parse(text);
}
