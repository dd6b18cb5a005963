import type { Pane } from "../../core/pane.js";
import { type LoopbackServer, type Reply, type Request, serve, targetOf } from "../../local/stack/server.js";

export interface Flood extends LoopbackServer {
  /** From now on the output stream gains panes at this rate, with the values from 1 to `total`. */
  start(perSecond: number, total: number): void;
}

/** One in ten is of the key "red", and each of the others has a key of its own. */
function floodPane(seq: number): Pane {
  const [start, end] = [seq, seq + 60].map((second) => new Date(Date.UTC(2026, 2, 1, 13, 0, second)).toISOString());
  return {
    id: `flood-0-${seq}`,
    seq,
    key: seq % 10 === 1 ? "red" : `team ${seq}`,
    window: { start, end },
    timestamp: start,
    timing: "EARLY",
    index: 0,
    isFirst: true,
    isLast: false,
    retraction: false,
    value: seq,
  };
}

async function forward(origin: string, { method, url, headers, body }: Request): Promise<Reply> {
  const ofAws = ([name]: [string, unknown]): boolean => /^(authorization|content-type|x-amz)/.test(name);
  const reply = await fetch(origin + url, {
    method,
    headers: Object.entries(headers)
      .filter(ofAws)
      .map(([name, value]) => [name, String(value)]),
    body: body.length > 0 ? body : undefined,
  });
  return {
    status: reply.status,
    headers: Object.fromEntries([...reply.headers].filter(ofAws)),
    body: new Uint8Array(await reply.arrayBuffer()),
  };
}

/**
 * Stands in front of `dev`, and during a flood answers the reads of its output itself. Kinesalite converts a 56-digit
 * number for each record that is put or read, which holds it under 1,000 a second on a slow machine.
 */
export async function floodInFrontOf(devUrl: string): Promise<Flood> {
  let load: { startMs: number; perSecond: number; total: number } | undefined;
  let sent = 0;
  const server = await serve(0, (request) => {
    if (!load || targetOf(request).operation !== "GetRecords") return forward(devUrl, request);
    const { startMs, perSecond, total } = load;
    const { ShardIterator, Limit } = JSON.parse(request.body.toString());
    const due = Math.min(total, Math.floor(((Date.now() - startMs) * perSecond) / 1000));
    const Records = Array.from({ length: Math.min(Limit, due - sent) }, () => ({
      SequenceNumber: String(++sent),
      ApproximateArrivalTimestamp: startMs / 1000 + sent / perSecond,
      Data: btoa(JSON.stringify(floodPane(sent))),
    }));
    const MillisBehindLatest = Math.round((1000 * (due - sent)) / perSecond);
    return { status: 200, body: JSON.stringify({ Records, NextShardIterator: ShardIterator, MillisBehindLatest }) };
  });
  return {
    ...server,
    start(perSecond, total): void {
      load = { startMs: Date.now(), perSecond, total };
    },
  };
}
