import { isClaimed } from "../../../lambda/group/turn.js";
import { toHead } from "../../../lambda/heads.js";
import type { Item } from "../../../lambda/ports.js";
import { rule } from "../rules/rule.js";
import { ensure } from "../scheduler.js";
import { attempt, counts, divert, isHead, Rehearsal, staged, TWO_SHARDS } from "./rehearsal.js";

const TURN = "lambda/group/turn.ts";

const isClaim = (item: Item): boolean => isHead(item) && isClaimed(toHead(item));

/** Shard 0 has a visit, and shard 1 gets in before each of its commits. */
class Race extends Rehearsal {
  private rivalVisits = 0;
  private isRivalRunning = false;

  constructor() {
    super(counts("1h"), TWO_SHARDS);
    this.visit("slow", { shard: 0 });
  }

  rivalVisit(): void {
    this.rivalVisits++;
    this.visit("quick", { shard: 1 });
  }

  /** The rival gives up if it has to wait. */
  async rival(): Promise<void> {
    this.isRivalRunning = true;
    this.rivalVisit();
    this.restart();
    const mend = this.refuse(this.clock, "sleep");
    await attempt(this.ingest({ shard: 1 }));
    mend();
    this.isRivalRunning = false;
  }

  /** Ingests shard 0. `claim` makes, or spoils, each write that claims a turn. */
  async slow(claim = (send: () => Promise<unknown>): Promise<unknown> => send()): Promise<void> {
    await this.tick();
    const { table } = this.ports;
    const isCommit = (item: Item): boolean => !this.isRivalRunning && isHead(item) && !isClaim(item);
    const stops = [
      divert(table, "put", isCommit, (send) => this.rival().then(send)),
      divert(table, "put", isClaim, claim),
    ];
    await this.ingest({ shard: 0 }).finally(() => {
      for (const stop of stops) stop();
    });
  }

  async crashInTurn(): Promise<void> {
    let mend = (): void => {};
    await attempt(
      this.slow(async (send) => {
        await send();
        mend = this.refuse(this.ports.table, "get");
        throw new Error("crashed");
      }),
    );
    mend();
  }

  expectAllCounted(): Promise<void> {
    return this.expectDrained("slow 0-3600 1", `quick 0-3600 ${this.rivalVisits}`);
  }
}

export const TURNS = [
  staged(
    [
      rule("A writer that keeps losing claims a turn", [TURN, "this.tries++ >= MAX_RACES", "false"]),
      rule("Other writers wait for a turn", [TURN, ">= TURN_MS", ">= 0"]),
      rule("A commit ends the turn", [TURN, "if (isClaimed(head))", "if (head.turn)"]),
    ],
    async () => {
      const run = new Race();
      await run.slow();
      const endMs = run.clock.now();
      run.rivalVisit();
      await run.ingest({ shard: 1 });
      ensure(run.clock.now() === endMs, () => "a writer waited for a turn that was over");
      await run.expectAllCounted();
    },
  ),

  staged(
    rule("A turn is claimed only if the head is unchanged", [TURN, "claimed), head.version)", "claimed))"]),
    async () => {
      const run = new Race();
      let claims = 0;
      await run.slow((send) => (claims++ === 0 ? run.rival().then(send) : send()));
      await run.expectAllCounted();
    },
  ),

  staged(rule("The turn of a writer that crashed runs out", [TURN, ">= TURN_MS", ">= 60 * TURN_MS"]), async () => {
    const run = new Race();
    await run.crashInTurn();
    const crashMs = run.clock.now();
    await run.ingest({ shard: 0 });
    const waitedMs = run.clock.now() - crashMs;
    ensure(waitedMs >= 9000 && waitedMs <= 11_000, () => `the next writer waited ${waitedMs} ms`);
    await run.expectAllCounted();
  }),

  staged(rule("Waiting out a turn costs one try", [TURN, "this.repeatedWaits++", "void 0"]), async () => {
    const run = new Race();
    await run.crashInTurn();
    // With pauses this short, the turn outlasts all of a writer's tries.
    const sleep = run.clock.sleep.bind(run.clock);
    run.clock.sleep = () => sleep(50);
    await run.ingest({ shard: 0 });
    await run.expectAllCounted();
  }),
].flat();
