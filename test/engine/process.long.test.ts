import { testStream } from "panewise/testing";
import { expect, it } from "vitest";
import { events } from "./support.js";

it("process ends a timer that would take a million calls to catch up", () => {
  const again = (key) => key.setTimer(key.time + 1);
  const run = testStream(events().process({ onElement: (_, key) => again(key), onTimer: again }));
  expect(run.addElements({ k: "a", t: 0 }).advanceWatermarkTo(1e12).dropped()[0].message).toContain(
    "1,000,000 times in a row",
  );
});
