import { STAGED } from "../staged/index.js";
import { CHANGES, FORMAT_CHANGE } from "./changes.js";
import { COMMITS } from "./commits.js";
import { OUTBOXES, STAGES } from "./outboxes.js";
import { RESULTS } from "./results.js";
import { given, type Rule } from "./rule.js";
import { SEGMENTS, SPLITS } from "./store.js";
import { TIME } from "./time.js";
import { USER_CODE } from "./user-code.js";

export const RULES: readonly Rule[] = [
  COMMITS,
  SEGMENTS,
  SPLITS,
  OUTBOXES,
  given(/"stages":[23]/, STAGES),
  TIME,
  given(/"keepsResults":true/, RESULTS),
  USER_CODE,
  given(/from format 1/, FORMAT_CHANGE),
  CHANGES,
  STAGED,
].flat(2);

export function rulesNamed(part: string): Rule[] {
  const found = RULES.filter(({ name }) => name.toLowerCase().includes(part.toLowerCase()));
  if (found.length === 0) throw new Error(`No rule's name has "${part}" in it`);
  return found;
}
