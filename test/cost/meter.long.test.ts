import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { sdkConfig } from "../../lambda/aws/client-config.js";
import { dynamoTable } from "../../lambda/aws/dynamo-table.js";
import { Meter } from "../../local/cost/meter.js";
import { seededRandom } from "../../local/memory/clock.js";
import { type Services, startServices } from "../../local/stack/services.js";
import { item, KB, key } from "./items.js";

describe("the meter against dynalite's consumed capacity", () => {
  let services: Services;
  let client: DynamoDBClient;
  let consumed = 0;

  beforeAll(async () => {
    services = await startServices();
    client = new DynamoDBClient(sdkConfig(services.clientConfig));
    client.middlewareStack.add(
      (next) => async (request) => {
        const reply = await next({ ...request, input: { ...request.input, ReturnConsumedCapacity: "TOTAL" } });
        for (const { CapacityUnits } of [reply.output.ConsumedCapacity].flat()) consumed += CapacityUnits;
        return reply;
      },
      { step: "initialize" },
    );
  });
  afterAll(async () => {
    client.destroy();
    await services.stop();
  });

  it("agrees on every request, at sizes on both sides of each rounding", async () => {
    const meter = new Meter();
    const table = meter.table(dynamoTable(client, services.deployment.table));
    const random = seededRandom(7);
    const pick = (values) => values[Math.floor(random() * values.length)];
    const names = [..."abcdef"];
    const someKeys = () => [key("z"), ...names.filter(() => random() < 0.4).map(key)];
    const put = () => table.put(item(pick(names), pick([1, 2, 4, 8, 40]) * KB + pick([-1, 0, 1])));
    const requests = [
      put,
      put,
      () => table.get(key(pick(names))),
      () => table.getMany(someKeys()),
      () => table.query("p"),
      () => table.deleteMany(someKeys()),
    ];
    // dynalite bills nothing for an empty query, where AWS bills one unit, so this item stays.
    await table.put(item("k", 20));
    for (let count = 0; count < 300; count++) {
      await pick(requests)();
      const { putUnits, deleteUnits, readUnits } = meter.usage;
      expect(putUnits + deleteUnits + readUnits, `request ${count}`).toBe(consumed);
    }
    expect(consumed).toBeGreaterThan(1000);
  });
});
