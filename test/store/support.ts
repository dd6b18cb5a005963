import { hash } from "node:crypto";
import { count, sessions } from "panewise";
import { readGroups } from "../../lambda/heads.js";
import { groupName } from "../../lambda/store/group-id.js";
import { SECOND, users } from "../handlers/support.js";

export const longSessions = () => users().window(sessions("1h")).aggregate(count());

/** A key that compresses no better than a real one. */
export const userNumbered = (n) => hash("md5", String(n), "base64url");

export async function groupsOf(stack, roots = 1) {
  return (await readGroups(stack.ports, 0, roots)).groups;
}

export async function namesOf(stack, roots = 1) {
  return (await groupsOf(stack, roots)).map(({ id }) => groupName(id));
}

/** Puts a visit of the present for each of these users, and ingests them a second later. */
export async function visitAll(stack, from, count, { byKey = true, more = {} } = {}) {
  for (let n = from; n < from + count; n++) {
    const user = userNumbered(n);
    stack.put({ user, at: stack.clock.now(), ...more }, byKey ? { key: user } : {});
  }
  stack.clock.advance(SECOND);
  await stack.ingest();
}

/** How many users have each count. */
export function tally(stack) {
  const users = {};
  for (const { value } of stack.panes()) users[value] = (users[value] ?? 0) + 1;
  return users;
}

export function storedSegments({ ports }) {
  return {
    table: ports.table.items().filter(({ pk }) => pk.startsWith("segments#")).length,
    s3: [...ports.objects.stored.keys()].filter((key) => key.startsWith("segments/")).length,
  };
}
