import { isUtf8 } from "node:buffer";
import type { Element, Provenance } from "../engine/element.js";
import { asRecordError, RecordError, type RejectReason } from "../errors.js";
import type { Origin } from "../pane.js";
import type { PlannedSource } from "../pipeline/plan.js";
import { routeRecord } from "../pipeline/route.js";
import { copyOf } from "../values/copy.js";
import { isJson, jsonPieces } from "./json.js";
import { unpackAggregate } from "./kpl.js";
import { Load } from "./load.js";
import { EventProvenance, RecordProvenance } from "./provenance.js";
import {
  decodeRecord,
  eventsOf,
  MAX_EVENTS_PER_RECORD,
  type RecordMeta,
  type RecordTimes,
  readRecord,
  type SourceEvent,
  type Stamp,
} from "./source-reader.js";
import { unzip } from "./unzip.js";

/** What a source has understood of one record: the times of its events, and their elements, which are one bundle. */
export interface Accepted {
  readonly readings: readonly RecordTimes[];
  readonly elements: Element[];
}

export type OnReject = (reason: RejectReason, message: string, from: Provenance) => void;

const NOTHING: Accepted = { readings: [], elements: [] };

/** A record is committed whole, so all that it unzips to and makes must fit in memory at once. */
const MAX_RECORD_MIB = 128;
const REJECT_BYTES = 500;
/** An event that ran into a limit has done all the work that the limit allows, and a record may hold thousands. */
const PAST_A_LIMIT = /ma[dk]e more than \d/;
const PAST_A_LIMIT_BYTES = 32 * 2 ** 20;
const OBJECT_IN_BASE64 = "ey";
const ARRAY_ADVICE = "the record is an array: to read each item as an event, give the source `split: (items) => items`";

const isArrayOfObjects = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === "object");

function joined(parts: readonly Accepted[]): Accepted {
  if (parts.length === 1) return parts[0];
  return { readings: parts.flatMap((part) => part.readings), elements: parts.flatMap((part) => part.elements) };
}

/** The one way from a record to its elements. It never throws: each event that cannot be used goes to `onReject`. */
export class RecordReader {
  /** Roughly the memory spent on the text and the rejects of the last record. */
  heldBytes = 0;
  /** Present once the record proves to have several events. */
  private load: Load | undefined;
  private events = 0;

  constructor(
    private readonly source: PlannedSource,
    private readonly onReject: OnReject,
  ) {}

  /** A record as it is on the stream. A KPL aggregate gives a bundle for each record inside it. */
  bytes(data: Buffer, origin: Origin, meta: RecordMeta): Accepted[] {
    this.begin();
    const inner = unpackAggregate(data);
    if (!inner) return [this.readBytes(data, origin, meta)];
    this.load = new Load();
    return inner.map(({ data, partitionKey = meta.partitionKey }, subSequence) => {
      this.events = 0;
      return this.readBytes(data, { ...origin, subSequence } as Origin, { ...meta, partitionKey });
    });
  }

  /** The same, as Lambda gives it. Most are a JSON object in ASCII, whose text can be had without making its bytes. */
  base64(data: string, origin: Origin, meta: RecordMeta): Accepted[] {
    const text = data.startsWith(OBJECT_IN_BASE64) && !this.source.decode ? atob(data) : undefined;
    if (!text || Buffer.byteLength(text) > text.length) return this.bytes(Buffer.from(data, "base64"), origin, meta);
    this.begin();
    this.heldBytes = text.length;
    return [this.readText(text, undefined, new RecordProvenance(text, origin, meta))];
  }

  /** A record's text. A reject of the whole of it shows `record`. */
  text(text: string, origin: Origin, meta: RecordMeta, record: unknown = text): Accepted {
    this.begin();
    return this.readText(text, undefined, new RecordProvenance(record, origin, meta));
  }

  /** A record that is decoded already. `timeMs` takes the place of the source's `time`. */
  value(value: unknown, { record, origin }: Provenance, meta: RecordMeta, timeMs?: number): Accepted {
    this.begin();
    const own = value === record ? copyOf(value) : value;
    return this.readValue(own, new RecordProvenance(record, origin, meta), undefined, timeMs);
  }

  /** An event that has been split from its record already. */
  event({ value, stamp }: SourceEvent, from: RecordProvenance): Accepted {
    this.begin();
    return this.readEvent(value, from, undefined, stamp);
  }

  private begin(): void {
    this.heldBytes = 0;
    this.load = undefined;
    this.events = 0;
  }

  private readBytes(data: Buffer, origin: Origin, meta: RecordMeta): Accepted {
    const encoded = (): unknown => ({ base64: data.toString("base64") });
    const isForDecode = this.source.decode !== undefined;
    let bytes: Buffer;
    try {
      this.requireRoom();
      bytes = unzip(data, isForDecode);
    } catch (error) {
      return this.reject(error, new RecordProvenance(encoded(), origin, meta));
    }
    this.heldBytes += bytes.length;
    const text = bytes.toString();
    const isText = !text.includes("\ufffd") || isUtf8(bytes);
    const from = new RecordProvenance(isText ? text : encoded(), origin, meta);
    if (isText || isForDecode) return this.readText(text, bytes, from);
    return this.reject(new RecordError("unreadable", "not JSON: the record is not UTF-8 text"), from);
  }

  private readText(text: string, bytes: Uint8Array | undefined, from: RecordProvenance): Accepted {
    const { source } = this;
    let decoded: unknown;
    try {
      decoded = decodeRecord(source, text, bytes, from.meta);
    } catch (error) {
      return source.decode || this.events > 0 ? this.reject(error, from) : this.readPieces(text, from, error);
    }
    if (!source.split && !source.open) return this.readEvent(decoded, from);
    return this.readValue(decoded, from, () => decodeRecord(source, text, bytes, from.meta));
  }

  /** Text that is not one JSON value may be several. If it holds none, it is rejected whole, with `error`. */
  private readPieces(text: string, from: RecordProvenance, error: unknown): Accepted {
    const pieces: string[] = [];
    for (const piece of jsonPieces(text)) {
      if (pieces.push(piece) <= MAX_EVENTS_PER_RECORD) continue;
      const message = `the record holds more than ${MAX_EVENTS_PER_RECORD} JSON values or lines`;
      return this.reject(new RecordError("unreadable", message), from);
    }
    if (pieces.length < 2 || !pieces.some(isJson)) return this.reject(error, from);
    this.load ??= new Load();
    return joined(
      pieces.map((piece) => {
        const origin = { ...from.origin, event: ++this.events };
        return this.readText(piece, undefined, new RecordProvenance(piece, origin, from.meta));
      }),
    );
  }

  /** Without `decodeAgain`, as in a test, a reject shows the event itself in place of its text. */
  private readValue(value: unknown, from: RecordProvenance, decodeAgain?: () => unknown, timeMs?: number): Accepted {
    const { source } = this;
    if (!source.split && !source.open) return this.readEvent(value, from, timeMs);
    const { meta } = from;
    let events: SourceEvent[];
    try {
      this.requireRoom();
      events = eventsOf(source, value, meta);
    } catch (error) {
      return this.reject(error, from);
    }
    let again: SourceEvent[] | undefined;
    const splitAgain = (): SourceEvent[] => {
      try {
        return eventsOf(source, decodeAgain?.(), meta);
      } catch {
        return events;
      }
    };
    const unspoilt = (index: number): SourceEvent => {
      again ??= splitAgain();
      return again[index] ?? events[index];
    };
    this.load ??= new Load();
    // One of several JSON values has taken a number, which its first event now gets.
    const before = Math.max(0, this.events - 1);
    this.events = Math.max(this.events, before + events.length);
    return joined(
      events.map((event, index) => {
        const origin = { ...from.origin, event: before + index + 1 };
        const own = decodeAgain
          ? new EventProvenance(() => unspoilt(index), origin, meta)
          : new RecordProvenance(event.value, origin, meta);
        return this.readEvent(event.value, own, timeMs, event.stamp);
      }),
    );
  }

  private readEvent(event: unknown, from: RecordProvenance, timeMs?: number, stamp?: Stamp): Accepted {
    const { source } = this;
    try {
      this.requireRoom();
      const reading = readRecord(source, event, from.meta.arrivalTime, timeMs, stamp);
      const elements = routeRecord(source, reading, from);
      this.load?.add(elements);
      from.isAllOrNothing = elements.length === 1 && elements[0].spans.length === 1 && !source.dedupe;
      return { readings: [reading], elements };
    } catch (error) {
      const { reason, message } = asRecordError(error);
      const needsSplit = !source.split && isArrayOfObjects(event);
      return this.reject(new RecordError(reason, needsSplit ? `${ARRAY_ADVICE} (${message})` : message), from);
    }
  }

  private requireRoom(): void {
    if (!this.load || this.heldBytes + this.load.bytes <= MAX_RECORD_MIB * 2 ** 20) return;
    const problem = `the events before it in its Kinesis record have used up the ${MAX_RECORD_MIB} MiB that it may take`;
    throw new RecordError("unreadable", `${problem}: put fewer events in one record, or make fewer elements of each`);
  }

  private reject(error: unknown, from: Provenance): Accepted {
    const { reason, message } = asRecordError(error);
    this.heldBytes += PAST_A_LIMIT.test(message) ? PAST_A_LIMIT_BYTES : REJECT_BYTES;
    this.onReject(reason, message, from);
    return NOTHING;
  }
}
