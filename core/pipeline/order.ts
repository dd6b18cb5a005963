import type { Origin } from "../pane.js";

// What orders a source's elements of one millisecond: text that is compared by code unit. It is stored.

/** Decimal digits, after a letter for how many they are, so that a longer number sorts later. */
function sortable(digits: string | number | undefined): string {
  if (digits === undefined) return "@";
  const text = String(digits);
  return String.fromCharCode(64 + text.length) + text;
}

/** For the element at `index` among those of a deployed record's event. Undefined for any other origin. */
export function orderOnShard(origin: Origin, index: number): string | undefined {
  if (!("shard" in origin)) return undefined;
  const { input, shard, sequenceNumber, subSequence, event } = origin;
  // Joined, since a text that is added up of many pieces is dear to compare and to store.
  return [input, shard, sortable(sequenceNumber), sortable(subSequence), sortable(event), sortable(index)].join(" ");
}

/** Undoes `orderOnShard`, so that a stored element need not keep both. */
export function originOfOrder(order: string): Origin {
  const [input, shard, ...numbers] = order.split(" ");
  const [sequenceNumber, subSequence, event] = numbers.map((text) => text.slice(1));
  return {
    input,
    shard,
    sequenceNumber,
    ...(subSequence && { subSequence: Number(subSequence) }),
    ...(event && { event: Number(event) }),
  };
}

/** In a test or a file, an input is one shard, and `count` elements have come before this one. */
export function orderOfArrival(origin: Origin, count: number): string {
  return `${"input" in origin ? origin.input : ""} ${sortable(count)}`;
}
