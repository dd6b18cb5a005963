import { given, rule } from "./rule.js";

const CUSTOM = "core/aggregates/custom.ts";
const JOURNAL = "core/engine/journal.ts";

export const USER_CODE = [
  given(
    /keeps and changes/,
    rule("An own aggregate is given a copy of each element", [
      CUSTOM,
      "add: (state, element) => add(state, copyOf(element))",
      "add",
    ]),
  ),
  given(
    /a part that throws/,
    rule("An own aggregate's result is made from a copy", [CUSTOM, "result(copy(state))", "result(state.value)"]),
  ),
  given(
    /"spoilers"/,
    rule("A state is restored after its aggregate throws", [JOURNAL, "restore(moment, changed, its, steps);", ";"]),
  ),
  given(
    /^process, with a chain/,
    rule("A timer that onTimer sets is kept", [
      "core/process/process-logic.ts",
      "else key.setTimer(name,",
      'else if (call.name !== "onTimer") key.setTimer(name,',
    ]),
  ),
];
