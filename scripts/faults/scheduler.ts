import type { ManualClock } from "../../local/memory/clock.js";

interface Step {
  readonly atMs: number;
  readonly run: () => void;
}

/** A promise or a port that broke its word. */
export class Violation extends Error {
  override readonly name = "Violation";
}

export function ensure(holds: unknown, explain: () => string): asserts holds {
  if (!holds) throw new Violation(explain());
}

export function explain(failure: unknown): string {
  return failure instanceof Violation ? failure.message : String((failure as Error).stack);
}

const RESOLVED = Promise.resolve();

/** Runs one step at a time in simulated time, and lets every promise that it resolved run on before the next. */
export class Scheduler {
  requests = 0;
  /** Latest first. */
  private readonly steps: Step[] = [];
  private taken = 0;
  private failure: unknown;

  constructor(
    readonly clock: ManualClock,
    private readonly mostSteps = 300_000,
  ) {}

  after(delayMs: number, run: () => void): void {
    const atMs = this.clock.now() + Math.max(0, Math.ceil(delayMs));
    this.steps.splice(this.steps.findLastIndex((step) => step.atMs > atMs) + 1, 0, { atMs, run });
  }

  sleep(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Ends the run. A handler could catch what is thrown at it, so faults of the handlers come this way. */
  fail(error: unknown): void {
    this.failure ??= error;
  }

  spawn(actor: () => Promise<void>): void {
    actor().catch((error) => this.fail(error));
  }

  run(script: () => Promise<void>): Promise<void> {
    let finished = false;
    this.spawn(async () => {
      await script();
      finished = true;
    });
    return new Promise((resolve, reject) => {
      // Queued from a promise job, a tick comes only when no promise job is left.
      const queueNext = (): void => process.nextTick(next);
      const next = (): void => {
        try {
          if (this.failure) throw this.failure;
          if (finished) resolve();
          else {
            this.takeStep();
            RESOLVED.then(queueNext);
          }
        } catch (error) {
          reject(error);
        }
      };
      RESOLVED.then(queueNext);
    });
  }

  private takeStep(): void {
    const step = this.steps.pop();
    ensure(step, () => "everything is waiting for something else");
    ensure(this.taken++ < this.mostSteps, () => `still running after ${this.mostSteps} steps`);
    this.clock.set(step.atMs);
    step.run();
  }
}
