import { Buffer } from "node:buffer";
import { types } from "node:util";
import { isPlainObject } from "./codec.js";

const PRIVATE_FIELD = /#\w|__private|classPrivate/;
const hasPrivateFields = new WeakMap<object, boolean>();

function hidesFields(prototype: object | null): boolean {
  if (prototype === null) return false;
  let hides = hasPrivateFields.get(prototype);
  if (hides === undefined) {
    hides = PRIVATE_FIELD.test(String(prototype.constructor)) || hidesFields(Object.getPrototypeOf(prototype));
    hasPrivateFields.set(prototype, hides);
  }
  return hides;
}

/** An object with the same prototype and fields, or nothing for one whose contents cannot be reached. */
function shallowCopy(value: object): object | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype) return { ...value };
  if (Array.isArray(value)) return value.slice();
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isTypedArray(value)) return Buffer.isBuffer(value) ? Buffer.from(value) : value.slice();
  const isOpen = isPlainObject(value) || (Object.keys(value).length > 0 && !hidesFields(prototype));
  return isOpen ? Object.setPrototypeOf({ ...value }, prototype) : undefined;
}

function copyWith(value: unknown, copies: Map<object, unknown>): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  if (value instanceof Map || value instanceof Set) {
    const copy = value instanceof Map ? new Map() : new Set();
    copies.set(value, Object.setPrototypeOf(copy, Object.getPrototypeOf(value)));
    for (const [key, part] of value.entries()) {
      if (copy instanceof Map) copy.set(copyWith(key, copies), copyWith(part, copies));
      else copy.add(copyWith(part, copies));
    }
    return copy;
  }
  const copy = shallowCopy(value) as Record<string, unknown> | undefined;
  copies.set(value, copy ?? value);
  if (!copy || ArrayBuffer.isView(copy)) return copy ?? value;
  for (const name of Object.keys(copy)) if (typeof copy[name] === "object") copy[name] = copyWith(copy[name], copies);
  return copy;
}

/** Most elements are, and then there is nothing to keep track of. */
function isFlat(value: object): boolean {
  if (Object.getPrototypeOf(value) !== Object.prototype) return false;
  for (const name in value) if (typeof value[name as keyof object] === "object") return false;
  return true;
}

/**
 * A deep copy of an element, which unlike a stored value may be or hold an instance of a class. One with private
 * fields, such as a URL, is not copied.
 */
export function copyOf<T>(value: T): T {
  if (typeof value !== "object" || value === null) return value;
  return isFlat(value) ? { ...value } : (copyWith(value, new Map()) as T);
}
