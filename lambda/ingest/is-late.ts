import type { Bundle, StageSink } from "../../core/engine/element.js";
import { operatorOf } from "../../core/pipeline/operators.js";
import { watermarkOfStage } from "../flow.js";
import type { Runtime } from "../runtime.js";
import type { Watermarks } from "../time/watermarks.js";

/** Lateness depends on the watermark alone, so a stage with no state gives the same verdict as the real one. */
export function isLate(runtime: Runtime, watermarks: Watermarks, bundle: Bundle): boolean {
  const stage = runtime.plan.stages[bundle[0].stage];
  const watermarkMs = watermarkOfStage(runtime, watermarks, stage);
  if (bundle.every(({ timeMs }) => timeMs >= watermarkMs)) return false;
  let isRejected = false;
  const sink: StageSink = {
    pane() {},
    feed() {},
    reject(reason, _message, { origin }) {
      isRejected ||= reason === "late" && "input" in origin;
    },
  };
  const operator = operatorOf(stage, sink, () => bundle[0].timeMs);
  operator.advance(watermarkMs, runtime.ports.clock.now());
  operator.add(bundle);
  return isRejected;
}
