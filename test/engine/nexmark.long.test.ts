import { testStream } from "panewise/testing";
import { expect, it } from "vitest";
import { planOf } from "../../core/pipeline/plan.js";
import { MemoryStack } from "../../local/memory/stack.js";
import { auctionEvents, WATERMARK_DELAY_MS } from "../../scripts/nexmark/events.js";
import * as nexmark from "../../scripts/nexmark/queries.js";
import { answers } from "./nexmark-answers.js";

const queries = { ...nexmark };
const SIDE = Array.from({ length: 100 }, (_, index) => ({ key: 1000 + index, value: `value ${index}` }));
// The events run over midnight, so that the daily reports have two days.
const START_MS = Date.parse("2026-01-05T23:59:30Z");

function input(eventsPerSecond) {
  const events = auctionEvents({ seed: 1, startMs: START_MS, eventsPerSecond });
  return Array.from({ length: 2000 }, () => events.next().value);
}

const ARRIVALS = input(40);

function inTestKit(name, arrivals) {
  const run = testStream(queries[name], { watermark: "manual" });
  if (name === "q13")
    run
      .input("side")
      .addElements(...SIDE)
      .input("input");
  for (const { arrivalMs, event } of arrivals) {
    run
      .advanceProcessingTimeTo(arrivalMs)
      .addElements(event)
      .advanceWatermarkTo(arrivalMs - WATERMARK_DELAY_MS);
  }
  return { panes: run.advanceWatermarkToInfinity().panes(), rejects: run.dropped() };
}

async function throughHandlers(name, arrivals) {
  const stack = new MemoryStack(queries[name], { input: { shards: 1 }, startMs: START_MS });
  for (const [index, { arrivalMs, event }] of arrivals.entries()) {
    stack.clock.set(Math.max(arrivalMs, stack.clock.now()));
    stack.put(event);
    if (index % 200 < 199) continue;
    await stack.ingest();
    await stack.tick();
  }
  await stack.drain();
  return { panes: stack.panes(), rejects: stack.rejects() };
}

async function expectAnswer(play, name, arrivals = ARRIVALS) {
  const { panes, rejects } = await play(name, arrivals);
  const areReplaced = planOf(queries[name]).outputs[0].panes === "accumulating";
  const standing = areReplaced ? [...new Map(panes.map((pane) => [String(pane.key), pane])).values()] : panes;
  const texts = (rows) => rows.map((row) => JSON.stringify(row)).sort();
  const answer = answers(arrivals, SIDE)[name]();
  expect(answer.length).toBeGreaterThan(1);
  expect(rejects).toEqual([]);
  expect(texts(standing.map(({ value }) => value))).toEqual(texts(answer));
}

const NAMES = Array.from({ length: 23 }, (_, number) => `q${number}`).filter((name) => name !== "q10");

it.each(NAMES)("%s gives the batch answer", (name) => expectAnswer(inTestKit, name));

it("q14 does so at every hour of the day", () => expectAnswer(inTestKit, "q14", input(0.02)));

it.each(["q3", "q6", "q16"])("%s does so through the handlers", (name) => expectAnswer(throughHandlers, name));
