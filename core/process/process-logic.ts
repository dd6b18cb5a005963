import { isRecordError, type RecordError, show } from "../errors.js";
import { outerKey } from "../key.js";
import { jsonParser } from "../sources/json.js";
import { formatTime } from "../time/format-time.js";
import { END_OF_TIME } from "../time/limits.js";
import { decodeValue, encodeState, encodeValue } from "../values/codec.js";
import { callSite, defusePromise, misuse, type Site, thrownBy } from "../values/user-code.js";
import type { KeyState } from "./keys.js";
import type { Logic, Runner } from "./logic.js";

/** One key's state and timers, for the length of one call. */
export interface KeyContext<K, State, Result> {
  readonly key: K;
  /** The element's event time, or the timer's, in epoch milliseconds. */
  readonly time: number;
  /** Plain data, which you may assign or change in place. Undefined at first, and undefined frees it. */
  state: State | undefined;
  /** Makes a pane of this key, stamped `time`. */
  emit(result: Result): void;
  /** Calls `onTimer` once the watermark is past `timeMs`. It replaces the key's timer of that name. */
  setTimer(timeMs: number, name?: string): void;
  clearTimer(name?: string): void;
}

export interface ProcessFunctions<K, Element, State, Result> {
  onElement(element: Element, key: KeyContext<K, State, Result>): void;
  onTimer?(key: KeyContext<K, State, Result>, name: string): void;
}

type Functions = ProcessFunctions<unknown, unknown, unknown, unknown>;

const MIB = 2 ** 20;
const MAX_STATE_MIB = 4;
const MAX_ACTIONS_PER_CALL = 250_000;
const MAX_MIB_PER_CALL = 32;
const MAX_NAME_CHARACTERS = 1024;
const MAX_TIMERS_PER_KEY = 1_000_000;
const MAX_CATCH_UPS = 1_000_000;

/** The mark of a timer that `onElement` set. That of any other is one more than the key's `catchUps` then. */
const SET_BY_ELEMENT = 0;

const UNREAD = Symbol("unread");
const written = (count: number): string => count.toLocaleString("en-US");

/** What one call of the user's has asked for. None of it happens unless the call returns. */
class Call {
  readonly results: string[] = [];
  /** Null clears a timer. */
  timers: Map<string, number | null> | undefined;
  state: unknown = UNREAD;
  /** Kept, so that catching it does not get round a limit. */
  failure: RecordError | undefined;
  isOver = false;
  private actions = 0;
  private characters = 0;

  constructor(
    readonly name: keyof Functions,
    readonly key: KeyState,
    readonly timeMs: number,
    readonly hasOnTimer: boolean,
  ) {}

  /** `site` defaults to the user's line that is running. */
  fail(problem: string, site: Site = callSite()): never {
    this.failure ??= misuse(`${this.name} ${problem}`, site);
    throw this.failure;
  }

  encode(what: "state" | "result", value: unknown, site?: Site): string {
    try {
      return what === "state" ? encodeState(value) : encodeValue(value);
    } catch (error) {
      if (!isRecordError(error)) throw error;
      return this.fail(`gave an unusable ${what}: ${error.message}`, site);
    }
  }

  count(characters: number): void {
    if (this.isOver) throw misuse("the key of an earlier call was used: it lasts for one call only", callSite());
    this.characters += characters;
    if (++this.actions <= MAX_ACTIONS_PER_CALL && this.characters <= MAX_MIB_PER_CALL * MIB) return;
    this.fail(
      `emitted or set timers more than ${written(MAX_ACTIONS_PER_CALL)} times or ${MAX_MIB_PER_CALL} MiB in one call`,
    );
  }

  setTimer(name: unknown, timeMs: number | null): void {
    if (typeof name !== "string" || name.length > MAX_NAME_CHARACTERS) {
      this.fail(`must name a timer with text of up to ${MAX_NAME_CHARACTERS} characters, got ${show(name)}`);
    }
    this.count(name.length);
    this.timers ??= new Map();
    this.timers.set(name, timeMs);
  }

  dueOf(given: unknown): number {
    if (!this.hasOnTimer) this.fail("set a timer, but process has no onTimer");
    if (!Number.isFinite(given) || (given as number) > END_OF_TIME - 1) {
      this.fail(`must give setTimer a number of epoch milliseconds before the year 10000, got ${show(given)}`);
    }
    const timeMs = Math.ceil(given as number);
    if (this.name === "onTimer" && timeMs <= this.timeMs) {
      this.fail(`must set a timer after key.time (${formatTime(this.timeMs)}), or it would never end, got ${timeMs}`);
    }
    return Math.max(timeMs, this.timeMs);
  }
}

/** The user's view of a call. Its methods are bound, so that it can be destructured. */
class Context implements KeyContext<unknown, unknown, unknown> {
  readonly #call: Call;
  readonly key: unknown;
  readonly time: number;

  constructor(call: Call) {
    this.#call = call;
    this.key = outerKey(call.key.key);
    this.time = call.timeMs;
  }

  get state(): unknown {
    const call = this.#call;
    if (call.state === UNREAD) call.state = call.key.state && decodeValue(call.key.state.text);
    return call.state;
  }

  set state(state: unknown) {
    this.#call.state = state;
  }

  readonly emit = (result: unknown): void => {
    const text = this.#call.encode("result", result);
    this.#call.count(text.length);
    this.#call.results.push(text);
  };

  readonly setTimer = (timeMs: number, name = ""): void => this.#call.setTimer(name, this.#call.dueOf(timeMs));

  readonly clearTimer = (name = ""): void => this.#call.setTimer(name, null);
}

/** Runs the user's function, and returns the state that it leaves, encoded. */
function attempt(call: Call, site: Site, invoke: (context: Context) => unknown): string | undefined {
  try {
    if (defusePromise(invoke(new Context(call)))) call.fail("returned a promise, but must be synchronous", site);
    if (call.failure) throw call.failure;
    if (call.state === UNREAD) return call.key.state?.text;
    const text = call.state === undefined ? undefined : call.encode("state", call.state, site);
    if (text && text.length > MAX_STATE_MIB * MIB) call.fail(`left a state of more than ${MAX_STATE_MIB} MiB`, site);
    return text;
  } catch (error) {
    throw thrownBy(call.name, error, site);
  } finally {
    call.isOver = true;
  }
}

/** Checks the key's limits, and then changes its timers. */
function applyTimers({ watermarkMs }: Runner, call: Call, site: Site): void {
  const { key, timers = [] } = call;
  let count = key.timers?.size ?? 0;
  let isBehind = false;
  for (const [name, dueMs] of timers) {
    count += Number(dueMs !== null) - Number(key.timers?.has(name) ?? false);
    isBehind ||= dueMs !== null && dueMs < watermarkMs;
  }
  if (count > MAX_TIMERS_PER_KEY) call.fail(`would give one key more than ${written(MAX_TIMERS_PER_KEY)} timers`, site);
  const catchUps = call.name === "onTimer" && isBehind ? key.catchUps + 1 : 0;
  if (catchUps > MAX_CATCH_UPS) {
    call.fail(`set a timer that was already due ${written(MAX_CATCH_UPS)} times in a row: use a longer period`, site);
  }
  key.catchUps = catchUps;
  for (const [name, dueMs] of timers) {
    if (dueMs === null) key.remove(key.timers?.get(name));
    else key.setTimer(name, dueMs, call.name === "onTimer" ? catchUps + 1 : SET_BY_ELEMENT);
  }
}

export function processLogic(functions: Functions, expireAfterMs: number, site: Site): Logic {
  const hasOnTimer = functions.onTimer !== undefined;
  const parseElement = jsonParser(false);

  function run(runner: Runner, call: Call, invoke: (context: Context) => unknown): void {
    const { key, timeMs } = call;
    const state = attempt(call, site, invoke);
    applyTimers(runner, call, site);
    key.setState(state);
    for (const text of call.results) runner.emit(key.key, timeMs, decodeValue(text), text.length);
  }

  return {
    onElement(runner, key, { dueMs, text }): undefined {
      run(runner, new Call("onElement", key, dueMs, hasOnTimer), (context) =>
        functions.onElement(decodeValue(text, parseElement), context),
      );
      key.keepUntil(dueMs + expireAfterMs);
    },
    onDue(runner, key, { dueMs, name, mark }) {
      // A timer that sets itself again would otherwise run until the end of time.
      if (mark !== SET_BY_ELEMENT && runner.watermarkMs >= END_OF_TIME && dueMs > runner.latestMs()) return;
      key.catchUps = Math.max(key.catchUps, mark - 1);
      run(runner, new Call("onTimer", key, dueMs, hasOnTimer), (context) => functions.onTimer?.(context, name));
      if (!key.state && !key.timers?.size) key.remove(key.expiry);
    },
  };
}
