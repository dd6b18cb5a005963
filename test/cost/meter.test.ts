import { describe, expect, it } from "vitest";
import { billOf, FLINK_BILL, totalOf } from "../../local/cost/bill.js";
import { Meter } from "../../local/cost/meter.js";
import { usageFrom } from "../../local/cost/usage.js";
import { memoryPorts } from "../../local/memory/ports.js";
import { MemoryTable } from "../../local/memory/table.js";
import { item, KB, key } from "./items.js";

/** An item of exactly `bytes`: its names, keys and version take ten. */

describe("the meter", () => {
  it("bills a failed condition by the larger item, and a later delete by what stayed", async () => {
    const meter = new Meter();
    const table = meter.table(new MemoryTable());
    await table.put(item("a", 3 * KB), 0);
    await table.put(item("a", KB, 2), 9);
    await table.put(item("a", 5 * KB + 1, 2), 9);
    await table.deleteMany([key("a")]);
    expect(meter.usage).toMatchObject({ putUnits: 3, failedPutUnits: 3 + 6, deleteUnits: 3 });
    expect(meter.holdings().tableBytes).toBe(0);
  });

  it("does not bill keys that were left unprocessed", async () => {
    const meter = new Meter();
    const table = meter.table({
      put: async () => true,
      getMany: async (keys) => ({ items: [], unprocessed: keys.slice(1) }),
      deleteMany: async (keys) => ({ unprocessed: keys.slice(1) }),
    });
    await table.put(item("a", 2 * KB));
    await table.put(item("b", 7 * KB));
    await table.getMany([key("c"), key("a")]);
    await table.deleteMany([key("a"), key("b")]);
    expect(meter.usage).toMatchObject({ readUnits: 1, deleteUnits: 2 });
    expect(meter.holdings().tableBytes).toBe(7 * KB + 100);
  });

  it("counts S3, SQS and Kinesis requests and distinct metrics", async () => {
    const meter = new Meter();
    const { objects, rejects, output, telemetry } = meter.wrap(memoryPorts());
    await objects.put("a", new Uint8Array(500));
    await objects.put("b", new Uint8Array(70));
    await objects.get("a");
    await objects.list("");
    await objects.delete("a");
    await rejects.send([{ body: "x".repeat(64 * KB) }, { body: "y" }]);
    await output.put([1, 25 * KB + 1].map((bytes) => ({ partitionKey: "k", data: new Uint8Array(bytes) })));
    for (const reason of ["late", "late", "schema"]) telemetry.metric("Rejects", 1, reason);
    expect(meter.usage).toMatchObject({ s3Puts: 3, s3Gets: 1, sqsRequests: 2, kinesisPutUnits: 3 });
    expect(meter.holdings()).toEqual({ tableBytes: 0, objectBytes: 70, metrics: 3 });
  });
});

describe("the bill", () => {
  it("prices a million of everything", () => {
    const bill = billOf(
      usageFrom((quantity) => (quantity === "logBytes" ? 2 ** 30 : 1e6)),
      { tableBytes: 2 ** 30, objectBytes: 2 ** 30, metrics: 4 },
    );
    const dynamo = 3 * 0.625 + 0.125 + 0.25;
    const [s3, lambda, sqs, cloudWatch] = [5 + 0.4 + 0.023, 2 * 13.3334 + 0.2, 0.4, 0.5 + 1.2 + 0.8];
    expect(totalOf(bill)).toBeCloseTo(dynamo + s3 + lambda + sqs + cloudWatch, 6);
  });

  it("puts the smallest Flink at two KPUs and their storage", () => {
    expect(totalOf(FLINK_BILL)).toBeCloseTo(165.6, 6);
  });
});
