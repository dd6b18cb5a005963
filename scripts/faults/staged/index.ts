// Rules that random seeds seldom catch, or only at great cost. Each comes with a scripted run that fails without it.

import type { Rule } from "../rules/rule.js";
import { explain } from "../scheduler.js";
import { LOGIC } from "./logic.js";
import { REBUILDS } from "./rebuilds.js";
import { RESULTS } from "./results.js";
import { STORE } from "./store.js";
import { TIME } from "./time.js";
import { TURNS } from "./turns.js";
import { UPGRADES } from "./upgrades.js";

export const STAGED: readonly Rule[] = [...TIME, ...STORE, ...TURNS, ...RESULTS, ...UPGRADES, ...REBUILDS, ...LOGIC];

/** Why a rule's run fails, if it does. */
export async function failureOf(name: string): Promise<string | undefined> {
  try {
    await STAGED.find((rule) => rule.name === name)?.run?.();
    return undefined;
  } catch (error) {
    return explain(error);
  }
}
