import { given, rule } from "./rule.js";

const CONVERT = "lambda/group/convert.ts";
const CUT = "lambda/upgrade/cut.ts";
const FENCE = "lambda/upgrade/fence.ts";
const HAND_OVER = "lambda/upgrade/hand-over.ts";
const OPEN = "lambda/upgrade/open.ts";
const REDRIVE = "lambda/upgrade/redrive.ts";

export const FORMAT_CHANGE = [
  given(
    /stall/,
    rule("A group is converted only if its head is unchanged", [
      CONVERT,
      "headItem(id, head), item.version",
      "headItem(id, head)",
    ]),
  ),
  rule("A converted group keeps its positions", [CONVERT, "concat(idRows, ownRows)", "concat(idRows)"]),
  given(
    /"retries":true/,
    rule("A converted group keeps its dedupe ids", [CONVERT, "concat(idRows, ownRows)", "concat(ownRows)"]),
  ),
  rule("Format 1's unsent panes keep their ids", ["lambda/outbox/send.ts", "madeBy ?? name", "name"]),
];

export const CHANGES = [
  given(
    /(upgrade|rebuild) .*isRolledBack/,
    rule("The state changes only once there can be no rollback", [
      OPEN,
      "!(await isSettled(ports.table, release.version))",
      "false",
    ]),
  ),
  given(
    /; upgrade/,
    rule("Every head is raised before it is read", [
      "lambda/whole-stage.ts",
      "&& head.shape >= runtime.state.shape",
      "",
    ]),
  ),
  given(
    /"rebuild"/,
    rule("Earlier output is sent before its successor's", [
      OPEN,
      "await sendEarlierOutput(host, manifest, manifest.change, stopAtMs);",
      "",
    ]),
  ),
  given(/"rebuild"/, rule("A successor starts above the greatest seq", [FENCE, "change.movesOutputs ?", "false ?"])),
  given(
    /"rebuild"/,
    rule("The cut is the least over the groups", [CUT, "return least( heads", "return greatest( heads"]),
  ),
  given(/"rebuild"/, rule("The cut is behind every window that is due", [CUT, "(wakeMs ?? Infinity) - 1", "Infinity"])),
  given(
    /"rebuild"/,
    rule("What a rebuild replaced is deleted", [
      HAND_OVER,
      "await unlessDamaged(ports, sweepStage(ports, groups, number));",
      ";",
    ]),
    rule("What a rebuild replaced is deleted again, after its stragglers", [
      HAND_OVER,
      "await deleteRetired(host, each);",
      ";",
    ]),
  ),
  given(
    /; redrive/,
    rule("A redriven reject is counted once", [
      REDRIVE,
      "once: request.redrive[place].id",
      "once: String(runtime.ports.clock.random())",
    ]),
  ),
  given(
    /; redrive.*"rebuild"/,
    rule("A reject of an earlier label is not redriven", [REDRIVE, 'return { outcome: "superseded" };', ";"]),
  ),
];
