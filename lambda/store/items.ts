import { CorruptStateError, RetryLaterError } from "../errors.js";
import { type Item, type ItemKey, LIMITS, type Ports, type Table } from "../ports.js";
import { backOff, forAll, inBatches, patiently, untilDone } from "../retry.js";
import { formatIn, pack, unpack } from "./envelope.js";

export type TablePorts = Pick<Ports, "table" | "clock">;

export interface Versioned<T> {
  readonly version: number;
  readonly value: T;
}

const MAX_UPDATE_ATTEMPTS = 20;

export function nameOf({ pk, sk }: ItemKey): string {
  return `${pk}/${sk}`;
}

export function itemOf(key: ItemKey, version: number, body: string | Uint8Array): Item {
  return { pk: key.pk, sk: key.sk, version, body: pack(`${nameOf(key)}@${version}`, body) };
}

export function bodyOf(item: Item): Buffer {
  return unpack(`${nameOf(item)}@${item.version}`, item.body);
}

export function formatOf(item: Item): number {
  return formatIn(item.body);
}

export function toItem(key: ItemKey, version: number, value: unknown): Item {
  return itemOf(key, version, JSON.stringify(value));
}

export function fromItem<T>(item: Item): Versioned<T> {
  return { version: item.version, value: JSON.parse(bodyOf(item).toString()) as T };
}

/** For the items that exist from the first run on: a missing one must not be taken for empty state. */
export function required(key: ItemKey, item: Item | undefined): Item {
  if (!item) throw new CorruptStateError(nameOf(key), "is missing");
  return item;
}

/** The items in the order of `keys`. */
export async function getAll({ table, clock }: TablePorts, keys: readonly ItemKey[]): Promise<(Item | undefined)[]> {
  const found = new Map<string, Item>();
  await forAll(inBatches(keys, LIMITS.getManyKeys), (batch) =>
    untilDone(clock, "DynamoDB", batch, async (left) => {
      const { items, unprocessed } = await table.getMany(left);
      for (const item of items) found.set(nameOf(item), item);
      return unprocessed;
    }),
  );
  return keys.map((key) => found.get(nameOf(key)));
}

/** The keys share a partition, whose rate a second request at once would only compete for. */
export async function deleteAll({ table, clock }: TablePorts, keys: readonly ItemKey[]): Promise<void> {
  const deleteSome = async (left: readonly ItemKey[]): Promise<readonly ItemKey[]> =>
    (await patiently(clock, () => table.deleteMany(left))).unprocessed;
  for (const batch of inBatches(keys, LIMITS.deleteManyKeys)) await untilDone(clock, "DynamoDB", batch, deleteSome);
}

export async function* queryAll(table: Pick<Table, "query">, pk: string): AsyncGenerator<Item> {
  let afterSk: string | undefined;
  do {
    const page = await table.query(pk, afterSk);
    yield* page.items;
    afterSk = page.nextSk;
  } while (afterSk !== undefined);
}

/**
 * Rewrites a small item on condition that it has not changed, and reads it again if it has. `change` may return
 * undefined to leave it be, and must be harmless to apply twice.
 */
export async function update<T>(
  { table, clock }: TablePorts,
  key: ItemKey,
  change: (value: T | undefined) => T | undefined,
  known?: Versioned<T>,
): Promise<Versioned<T> | undefined> {
  let stored = known;
  for (let attempt = 0; attempt < MAX_UPDATE_ATTEMPTS; attempt++) {
    if (attempt > 0 || !stored) {
      const item = await table.get(key);
      stored = item && fromItem<T>(item);
    }
    const value = change(stored?.value);
    if (value === undefined) return stored;
    const version = (stored?.version ?? 0) + 1;
    if (await table.put(toItem(key, version, value), version - 1)) return { version, value };
    await backOff(clock, attempt);
  }
  throw new RetryLaterError(`${nameOf(key)} changed under each of ${MAX_UPDATE_ATTEMPTS} attempts to write it`);
}
