import { given, rule } from "./rule.js";

const APPLY = "lambda/group/apply.ts";
const INGEST = "lambda/ingest/ingest.ts";
const INPUT = "lambda/time/input-watermark.ts";
const PROBE = "lambda/time/probe.ts";
const SURVEY = "lambda/time/survey.ts";
const TIMER = "lambda/timer.ts";
const SHARD_TIME = "lambda/time/shard-time.ts";

export const TIME = [
  rule("Progress is stored only after every commit", [
    INGEST,
    "await flow.applyAll(",
    "await time.store(sightings); await flow.applyAll(",
  ]),
  rule("A time in the future adds nothing to the estimate", [
    "core/watermarks/shard-estimate.ts",
    "timeMs <= arrivalMs + CLOCK_SKEW_MS",
    "true",
  ]),
  given(
    /slowProbe/,
    given(
      /"idle (at once|soon)"/,
      rule("The timer reads the clock first", [
        TIMER,
        "inputWatermark(plan, time, shards, nowMs)",
        "inputWatermark(plan, time, shards, ports.clock.now())",
      ]),
    ),
  ),
  rule("The stored watermark never goes back", [TIMER, "Math.max(stored.inputMs, watermarkMs)", "watermarkMs"]),
  rule("A group's own watermark never goes back", [APPLY, "Math.max(changed.watermarkMs, watermarkMs)", "watermarkMs"]),
  rule("The watermark is the least over the shards", [INPUT, "holdOf(a) - holdOf(b)", "holdOf(b) - holdOf(a)"]),
  rule("A shard with no progress holds the watermark", [
    INPUT,
    'standing !== "drained")',
    'standing !== "drained").filter((shard) => shard.estimateMs !== null)',
  ]),
  rule("A drained shard holds nothing back", [PROBE, 'return { result: "drained",', 'return { result: "checking",']),
  rule("A shard with an unread record is not drained", [
    PROBE,
    'return { result: "backlog", reads }',
    'return { result: "drained", next, reads }',
  ]),
  rule("An empty page short of the tip proves nothing", [PROBE, "behindMs === 0", "true"]),
  given(/"isOld":true/, rule("A probe remembers how far it got", [PROBE, "note?.iterator ?? (await", "(await"])),
  rule("A probe's note holds only for its position", [PROBE, "target.note?.position === position", "true"]),
  given(
    /"idle (at once|soon)".*throttle.*backlog/,
    rule("An unreadable shard holds the watermark", [PROBE, 'return "unreadable";', 'return "drained";']),
  ),
  rule("A stream that cannot be listed holds the watermark", [SURVEY, 'standing: "unreadable"', 'standing: "drained"']),
  given(
    /shortPage.* split/,
    rule("Shards are listed to the last page", ["lambda/list-shards.ts", "token = page.token;", ""]),
  ),
  given(
    / split.*backlog/,
    rule("A closed parent counts until it is drained", [
      SURVEY,
      "const timedAtMs =",
      'if (closed) return view(id, "drained"); const timedAtMs =',
    ]),
  ),
  rule("A quiet stream's watermark moves with the clock", [INPUT, "Math.max(0, idleMs)", "0"]),
  given(
    /"ageMs":3/,
    rule("It does not jump to the present", [INPUT, "estimateMs + Math.max(0, idleMs)", "nowMs - 3000"]),
  ),
  given(
    /backlog/,
    rule("A drain waits until every shard is read", [INPUT, "if (!least ||", "if (time.isDraining || !least ||"]),
  ),
  given(
    /global window/,
    rule("The timer commits a group whose deadline has passed", [
      "lambda/store/head.ts",
      "(head.deadlineMs ?? Infinity) < nowMs",
      "false",
    ]),
  ),
  rule("Ingest moves the watermark no further than the other shards", [SHARD_TIME, "if (feed !== own)", "if (false)"]),
  rule("Ingest waits for a shard with no progress", [
    SHARD_TIME,
    "ageMs === null) return START_OF_TIME",
    "ageMs === null) return Infinity",
  ]),
  given(
    /"memoryMb":0.001/,
    rule("Ingest fires only once its arrivals are in", [APPLY, "if (count === arrivals.length) advance", "advance"]),
  ),
  rule("Arrivals are judged by the watermark before them", [
    APPLY,
    "!advance(transaction, work.watermarkMs)",
    "!advance(transaction, finalMs)",
  ]),
  rule("The timer fires a group again once ingest has left it", [
    APPLY,
    "isSteady && Math.abs(nowMs - head.ingestedAtMs) < BUSY_TICKS * tickMs",
    "isSteady",
  ]),
  given(
    /flushes/,
    rule("A producer that buffers is waited for", [
      "core/watermarks/patience.ts",
      "return heldMs >",
      "return false && heldMs >",
    ]),
  ),
];
