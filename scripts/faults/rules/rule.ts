import type { Edit } from "../patch.js";

export interface Rule {
  readonly name: string;
  /** What takes the rule away. */
  readonly edits: readonly Edit[];
  /** Only runs whose descriptions match these are tried, since others seldom or never show it. */
  readonly needs: readonly RegExp[];
  /** A staged run, which is tried in place of any seed. */
  run?(): Promise<void>;
}

export const rule = (name: string, ...edits: Edit[]): Rule => ({ name, edits, needs: [] });

export function given(need: RegExp, ...rules: (Rule | readonly (Rule | Rule[])[])[]): Rule[] {
  return rules.flat(2).map((each) => ({ ...each, needs: [...each.needs, need] }));
}
