import type { Element, Provenance, StageSink } from "../engine/element.js";
import type { Operator } from "../engine/operator.js";
import { paneLine } from "../engine/output-json.js";
import type { RejectReason } from "../errors.js";
import type { Reject } from "../pane.js";
import { operatorOf } from "../pipeline/operators.js";
import { orderOfArrival } from "../pipeline/order.js";
import type { Plan } from "../pipeline/plan.js";
import { toBundles } from "../pipeline/route.js";
import { END_OF_TIME, START_OF_TIME } from "../time/limits.js";
import { stageWatermark } from "../watermarks/stage-watermark.js";

export interface RunSink {
  /** One pane as JSON, with no line end. */
  pane(line: string): void;
  reject(reject: Reject): void;
  /** Sees each element that a source gives to a stage, before it is added. */
  element?(element: Element): void;
}

/** A whole pipeline in memory. The caller moves the watermark and the clock. */
export class LocalRun {
  watermarkMs = START_OF_TIME;
  nowMs = 0;
  private readonly operators: Operator[];
  /** For each stage, its firings that later stages have yet to take. */
  private readonly fed: Element[][][];
  /** The greatest element time of the stages that read a source. */
  private latestMs = START_OF_TIME;
  private seq = 0;
  private added = 0;

  constructor(
    readonly plan: Plan,
    private readonly sink: RunSink,
  ) {
    this.fed = plan.stages.map(() => []);
    this.operators = plan.stages.map((stage) => {
      const idStart = plan.outputs[0].name === null ? "local-0" : `local-s${stage.index}g0`;
      const stageSink: StageSink = {
        pane: (_key, fields) => sink.pane(paneLine(`${idStart}-${++this.seq}`, this.seq, fields)),
        feed: (elements) => this.fed[stage.index].push(elements),
        reject: (reason, message, from) => this.reject(reason, message, from),
      };
      return operatorOf(stage, stageSink, () => this.latestMs);
    });
  }

  reject(reason: RejectReason, message: string, { record, origin }: Provenance): void {
    this.sink.reject({ id: `local-0-${++this.seq}`, reason, message, record, origin });
  }

  /** Adds elements that arrive together. */
  add(elements: Element[]): void {
    for (const element of elements) {
      if (this.plan.stages[element.stage].needsOrder) element.order = orderOfArrival(element.from.origin, this.added++);
      this.sink.element?.(element);
    }
    this.addBundles(elements);
    if (this.operators.length === 1) return;
    // Until the watermark has moved, no later stage's can.
    if (this.watermarkMs > START_OF_TIME || this.fed.some((firings) => firings.length > 0)) this.settle();
  }

  /** Moves the watermark and the clock, neither of which goes back. */
  advance(watermarkMs: number, nowMs = this.nowMs): void {
    if (watermarkMs <= this.watermarkMs && nowMs <= this.nowMs) return;
    this.watermarkMs = Math.max(this.watermarkMs, watermarkMs);
    this.nowMs = Math.max(this.nowMs, nowMs);
    this.settle();
  }

  /** Moves the clock, stopping just after each deadline on the way, as a clock that really ran would. */
  passTime(untilMs: number): void {
    if (untilMs <= this.nowMs) return;
    for (;;) {
      let deadlineMs = untilMs;
      for (const operator of this.operators) deadlineMs = Math.min(deadlineMs, operator.nextDeadlineMs(untilMs));
      this.advance(START_OF_TIME, Math.min(deadlineMs + 1, untilMs));
      if (this.nowMs === untilMs) return;
    }
  }

  /** Ends the input: every window fires and expires. */
  finish(): void {
    this.advance(END_OF_TIME);
  }

  private addBundles(elements: Element[]): void {
    for (const bundle of toBundles(elements)) {
      const { stage } = bundle[0];
      const operator = this.operators[stage];
      if (this.plan.stages[stage].sources.length > 0) {
        for (const { timeMs } of bundle) if (timeMs > this.latestMs) this.latestMs = timeMs;
      }
      operator.advance(START_OF_TIME, this.nowMs);
      operator.add(bundle);
    }
  }

  private readonly outputWatermarkOf = (stage: number): number => this.operators[stage].outputWatermarkMs();

  /** A stage's panes are delivered before the next stage's watermark moves. */
  private settle(): void {
    for (const stage of this.plan.stages) {
      this.operators[stage.index].advance(stageWatermark(stage, this.watermarkMs, this.outputWatermarkOf), this.nowMs);
      const firings = this.fed[stage.index];
      if (firings.length > 0) for (const elements of firings.splice(0)) this.addBundles(elements);
    }
  }
}
