import type { Element } from "../../core/engine/element.js";
import type { Reject } from "../../core/pane.js";
import { toBundles } from "../../core/pipeline/route.js";
import { readAgain } from "../../core/sources/redrive.js";
import { Flow } from "../flow.js";
import { arrivalsOf } from "../group/arrivals.js";
import { isLate } from "../ingest/is-late.js";
import { forAll } from "../retry.js";
import type { Runtime } from "../runtime.js";
import { readWatermarks } from "../time/watermarks.js";
import type { Manifest } from "./manifest.js";

export interface RedriveRequest {
  /** As they are in the queue. */
  readonly redrive: readonly (Reject & { readonly recordAt?: { readonly key: string } })[];
  readonly dryRun?: boolean;
}

/**
 * `counted` and `replaced` (by a new reject) are committed, so the reject may be deleted. The others changed nothing:
 * today's code `rejected` it too, it is `late` by now, a rebuild has `superseded` it, or it is `unsafe` to try.
 */
export type RedriveOutcome = "counted" | "replaced" | "rejected" | "late" | "superseded" | "unsafe";

export interface RedriveReply {
  readonly outcome: RedriveOutcome;
  /** Why it was rejected again. */
  readonly message?: string;
}

type Given = RedriveRequest["redrive"][number];

/** Format 1 did not say which rejects had changed no state. Only an own aggregate or merge could throw after that. */
function withRedrive(reject: Reject, { stages }: Manifest): Reject {
  const isOwn = stages.some(
    ({ history, traits }) => history.firstAggregate?.includes("custom(") || traits.window?.startsWith("merging("),
  );
  const isFormat1 = !reject.redrive && /^(the pipeline's code threw:|keyBy |flatMap )/.test(reject.message);
  return isFormat1 && !isOwn ? { ...reject, redrive: {} } : reject;
}

async function whole({ ports }: Runtime, given: Given): Promise<Reject> {
  const body = given.recordAt && (await ports.objects.get(given.recordAt.key));
  return body ? JSON.parse(Buffer.from(body).toString()) : given;
}

/** Applies rejects again through today's code. Each group commits a reject's id with its elements, so once only. */
export async function redrive(runtime: Runtime, manifest: Manifest, request: RedriveRequest): Promise<RedriveReply[]> {
  const watermarks = await readWatermarks(runtime.ports.table);
  const prepare = async (given: Given): Promise<RedriveReply | Element[]> => {
    if (!given.id.startsWith(`${runtime.state.id}-`)) return { outcome: "superseded" };
    // Even with more lateness allowed, the window that it missed has gone.
    if (given.reason === "late" || given.reason === "closed") return { outcome: "late" };
    const read = readAgain(runtime.plan, withRedrive(await whole(runtime, given), manifest));
    if ("refused" in read)
      return read.isRejected ? { outcome: "rejected", message: read.refused } : { outcome: "unsafe" };
    const isTooLate = toBundles(read.elements).some((bundle) => isLate(runtime, watermarks, bundle));
    return isTooLate ? { outcome: "late" } : read.elements;
  };
  const prepared = await forAll(request.redrive, prepare);

  const flow = new Flow(runtime, watermarks);
  const arrivals = prepared.flatMap((each, place) =>
    Array.isArray(each)
      ? arrivalsOf("", "", each).map((arrival) => ({ ...arrival, once: request.redrive[place].id }))
      : [],
  );
  try {
    if (!request.dryRun) await flow.applyAll(arrivals);
  } finally {
    await flow.sendOutboxes();
  }
  return prepared.map((each) => {
    if (!Array.isArray(each)) return each;
    return { outcome: each.some(({ from }) => flow.rejected.has(from)) ? "replaced" : "counted" };
  });
}
