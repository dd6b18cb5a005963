import type { Provenance } from "../core/engine/element.js";
import type { RejectReason } from "../core/errors.js";
import { decodeFeed } from "../core/pipeline/feed.js";
import type { PlannedStage } from "../core/pipeline/plan.js";
import { START_OF_TIME } from "../core/time/limits.js";
import { RetryLaterError } from "./errors.js";
import { applyWork, type Work } from "./group/apply.js";
import { type Arrival, arrivalsOf } from "./group/arrivals.js";
import { commit } from "./group/commit.js";
import { readGroups } from "./heads.js";
import { Lease } from "./outbox/lease.js";
import type { Parcel } from "./outbox/parcel.js";
import { sendParcel } from "./outbox/send.js";
import { CONCURRENCY, forAll } from "./retry.js";
import { isOutOfTime, logFailure, type Runtime, stageStoredAs } from "./runtime.js";
import { type GroupId, groupName, halvesOf } from "./store/group-id.js";
import { FEED, type GroupHead, type Head, hasWorkDue } from "./store/head.js";
import { newToken } from "./store/token.js";
import type { Watermarks } from "./time/watermarks.js";

const WAIT_FOR_SENDER_MS = 1000;
/** An earlier stage's sender gives up within its lease, or those who took over would pile up behind it. */
const FEED_PATIENCE_MS = 5000;

/** The stored watermark by which a stage's arrivals are judged. */
export function watermarkOfStage({ state }: Runtime, { inputMs, stagesMs }: Watermarks, stage: PlannedStage): number {
  return stage.upstream.length === 0 ? inputMs : (stagesMs[state.stages[stage.index]] ?? START_OF_TIME);
}

/** One invocation's commits, and the sending of the outboxes that they leave to it. */
export class Flow {
  /** What its commits rejected. */
  readonly rejected = new Map<Provenance, RejectReason>();
  private readonly sender: string;
  private readonly leases = new Map<string, Lease>();
  private readonly deletions: Promise<void>[] = [];
  private inputLatestMs: Promise<number> | undefined;

  /** Arrivals are judged by `watermarks`, or by a group's own watermark if that is greater. */
  constructor(
    private readonly runtime: Runtime,
    private readonly watermarks: Watermarks,
  ) {
    this.sender = newToken(runtime.ports.clock);
  }

  /** The newest heads that this flow has seen for a group, or for the halves into which it saw it split. */
  newest(group: GroupHead): GroupHead[] {
    const newest = this.leaseOn(group).group;
    if (newest.head.status !== "split") return [newest];
    const halves = halvesOf(group.id).map((id) => this.leases.get(groupName(id))?.group);
    return halves.every((half) => half !== undefined) ? halves.flatMap((half) => this.newest(half)) : [group];
  }

  /**
   * Applies all the arrivals, in as many commits as it takes, or throws. A stage that only sources feed then moves on
   * to `reachedMs`.
   */
  async applyAll(arrivals: readonly Arrival[], reachedMs?: number, patienceMs = Infinity): Promise<void> {
    const { runtime } = this;
    await forAll(this.byGroup(arrivals), ([id, ofGroup]) => {
      const stage = runtime.plan.stages[ofGroup[0].stage];
      const watermarkMs = watermarkOfStage(runtime, this.watermarks, stage);
      const work = { arrivals: ofGroup, watermarkMs, reachedMs: stage.upstream.length === 0 ? reachedMs : undefined };
      return this.apply(id, work, runtime.ports.clock.now() + patienceMs);
    });
  }

  /** Does one group's work. What is only due is left for the next tick if the group cannot take it now. */
  async apply(id: GroupId, given: Work, giveUpAtMs = Infinity): Promise<void> {
    const { runtime } = this;
    const { clock } = runtime.ports;
    let work = given;
    for (;;) {
      const startMs = clock.now();
      const committed = await commit(runtime, id, this.sender, (transaction) =>
        applyWork(transaction, work, () => this.latestOfInput()),
      );
      const { head, result, isWritten, rejected = [] } = committed;
      const lease = this.leaseOn({ id, head });
      this.deletions.push(committed.tidied);
      for (const [from, reason] of rejected) this.rejected.set(from, reason);
      if (!result) return this.applyToHalves(id, work, giveUpAtMs);

      work = { ...work, arrivals: result.left };
      const mustFinish = result.left.length > 0;
      const watermarkMs = Math.max(work.watermarkMs, work.reachedMs ?? START_OF_TIME);
      const mayGoOn = hasWorkDue(head, watermarkMs, startMs) && (isWritten || result.isBlocked);
      if (!mustFinish && !mayGoOn && head.status !== "sealed") return;
      if (isOutOfTime(runtime) || clock.now() >= giveUpAtMs) {
        if (!mustFinish) return;
        throw new RetryLaterError(`Time ran out with work left for group ${groupName(id)}`);
      }
      if (!result.isBlocked) continue;
      // Ingest has a shard to get back to.
      if (!mustFinish && given.arrivals.length > 0) return;
      if (await lease.claim()) await this.send([lease], clock.now(), 1);
      else if (mustFinish) await clock.sleep(WAIT_FOR_SENDER_MS);
      else return;
    }
  }

  /** Makes a group's outbox ours to send, if nobody is sending it. */
  async takeOver(group: GroupHead): Promise<void> {
    await this.leaseOn(group).claim();
  }

  /**
   * Sends the outboxes that are ours, stage by stage, and waits for the commits' deletions. What fails, or is not sent
   * by `untilMs`, is left for the timer.
   */
  async sendOutboxes(untilMs = Infinity): Promise<void> {
    const { runtime } = this;
    const held = (): Lease[] => [...this.leases.values()].filter((lease) => lease.isHeld());
    const left = (leases: readonly Lease[]) => (error: unknown) =>
      logFailure(runtime.ports, "An outbox is left for the timer", error, {
        groups: leases.map(({ group }) => groupName(group.id)).join(),
      });
    // Those of stages that have left the pipeline come first.
    for (const stage of [undefined, ...runtime.plan.stages]) {
      const leases = held().filter(({ group }) => stageStoredAs(runtime, group.id.stage) === stage);
      // Groups that feed a later stage go together, so that each of its groups is committed once for them all.
      const convoys = stage?.edges.length && leases.length > 0 ? [leases] : leases.map((lease) => [lease]);
      await forAll(convoys, (convoy) => this.send(convoy, untilMs, convoys.length).catch(left(convoy)));
      await forAll(leases, (lease) => lease.release().catch(left([lease])));
    }
    await Promise.all(this.deletions.splice(0));
  }

  private leaseOn(group: GroupHead): Lease {
    const name = groupName(group.id);
    const lease = this.leases.get(name) ?? new Lease(this.runtime, this.sender, group);
    this.leases.set(name, lease);
    lease.see(group);
    return lease;
  }

  private byGroup(arrivals: readonly Arrival[]): Map<GroupId, Arrival[]> {
    const { cache, state } = this.runtime;
    const byGroup = new Map<GroupId, Arrival[]>();
    for (const arrival of arrivals) {
      const id = cache.splits.ownerOf(state.stages[arrival.stage], state.groups, arrival.key);
      if (!byGroup.get(id)?.push(arrival)) byGroup.set(id, [arrival]);
    }
    return byGroup;
  }

  private async applyToHalves(id: GroupId, work: Work, giveUpAtMs: number): Promise<void> {
    const shares =
      work.arrivals.length > 0 ? this.byGroup(work.arrivals) : halvesOf(id).map((half) => [half, []] as const);
    await forAll<readonly [GroupId, readonly Arrival[]], void>(shares, ([half, arrivals]) =>
      this.apply(half, { ...work, arrivals }, giveUpAtMs),
    );
  }

  /** The greatest element time of all, which is final once the input has ended. */
  private latestOfInput(): Promise<number> {
    const { ports, plan, state, cache } = this.runtime;
    const latestOf = async (stage: PlannedStage): Promise<Head["latestMs"][]> => {
      const { groups } = await readGroups(ports, state.stages[stage.index], state.groups, cache.splits);
      return groups.map(({ head }) => head.latestMs);
    };
    const asked = plan.stages.some(({ kind }) => kind !== "window") ? plan.stages : [];
    this.inputLatestMs ??= forAll(
      asked.filter(({ sources }) => sources.length > 0),
      latestOf,
    ).then((times) => times.flat().reduce<number>((most, ms) => Math.max(most, ms ?? most), START_OF_TIME));
    return this.inputLatestMs;
  }

  private arrivalsIn({ id, entries }: Parcel): Arrival[] {
    const { stages } = this.runtime.state;
    return entries.flatMap(({ seq, kind, text }) => {
      if (kind !== FEED) return [];
      const elements = decodeFeed(text).map((element) => ({ ...element, stage: stages.indexOf(element.stage) }));
      const wanted = elements.filter(({ stage }) => stage >= 0);
      return wanted.length > 0 ? arrivalsOf(groupName(id), String(seq), wanted) : [];
    });
  }

  /** Sends a parcel of each outbox, and goes on until they are empty or it is `untilMs`. Records each parcel. */
  private async send(convoy: readonly Lease[], untilMs: number, convoys: number): Promise<void> {
    const { runtime } = this;
    let leases = convoy;
    do {
      const isAlive = await forAll(leases, (lease) => lease.keepAlive());
      leases = leases.filter((_, place) => isAlive[place]);
      const parcels = await forAll(leases, (lease) => lease.nextParcel(Math.min(convoys, CONCURRENCY)));
      await this.applyAll(
        parcels.flatMap((parcel) => this.arrivalsIn(parcel)),
        undefined,
        FEED_PATIENCE_MS,
      );
      await forAll(leases.entries(), async ([place, lease]) => {
        if (await sendParcel(runtime, parcels[place], lease.keepAlive)) await lease.recordSent(parcels[place].lastSeq);
      });
    } while (leases.length > 0 && runtime.ports.clock.now() < untilMs && !isOutOfTime(runtime));
  }
}
