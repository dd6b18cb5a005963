import type { GroupHead, Head } from "../store/head.js";
import { headItem } from "../store/head-item.js";
import type { TablePorts } from "../store/items.js";

// In a race the quickest writer always wins, so a shard with a backlog would fall further behind for ever, and hold the
// watermark. One that keeps losing therefore claims a turn, and the others wait. Its commit is still conditional.

const MAX_RACES = 10;
/** A race is won by a function whose cache is current, and is far cheaper. So turns are kept rare. */
const CLAIM_EVERY_MS = 2000;
/** After this, the others race its holder, who may have crashed. */
const TURN_MS = 10_000;

/** Whether a writer has claimed the head's next commit. Any commit ends that. */
export const isClaimed = ({ turn, generation }: Head): boolean => turn?.[0] === generation;

/** One commit's place among the writers of a group. */
export class Turn {
  /** Looks at a turn that had been seen already. However long it lasts, only one writer comes first in it. */
  repeatedWaits = 0;
  private tries = 0;
  private claimedGeneration: number | undefined;
  private awaitedGeneration: number | undefined;

  constructor(private readonly ports: TablePorts) {}

  /** The head for the next try to work on. Undefined if it must wait. */
  async take({ id, head }: GroupHead): Promise<Head | undefined> {
    const nowMs = this.ports.clock.now();
    const sinceClaimMs = head.turn ? Math.abs(nowMs - head.turn[1]) : Infinity;
    const mayClaim = this.tries++ >= MAX_RACES && sinceClaimMs >= CLAIM_EVERY_MS;
    if (head.generation === this.claimedGeneration) return head;
    // A turn that has run out is not claimed again, or writers that all take longer would only stop each other.
    if (isClaimed(head)) return sinceClaimMs >= TURN_MS ? head : this.waitFor(head);
    if (!mayClaim) return head;

    // The new generation stops the commits that are under way.
    const generation = head.generation + 1;
    const claimed: Head = { ...head, version: head.version + 1, generation, turn: [generation, nowMs] };
    if (!(await this.ports.table.put(headItem(id, claimed), head.version))) return undefined;
    this.claimedGeneration = generation;
    return claimed;
  }

  private waitFor({ generation }: Head): undefined {
    if (generation === this.awaitedGeneration) this.repeatedWaits++;
    this.awaitedGeneration = generation;
  }
}
