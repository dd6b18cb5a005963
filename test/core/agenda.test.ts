import { expect, test } from "vitest";
import { Agenda } from "../../core/engine/agenda.js";

const newAgenda = () =>
  new Agenda({
    dueOf: (item) => item.dueMs,
    listedAt: (item) => item.listedMs,
    setListedAt: (item, timeMs) => {
      item.listedMs = timeMs;
    },
    isBefore: (a, b) => a.n < b.n,
  });

test("items come by time and then by their own order, after some have moved and most have left", () => {
  const agenda = newAgenda();
  const items = Array.from({ length: 5000 }, (_, n) => ({ n, dueMs: (n * 7919) % 101, listedMs: null }));
  for (const item of items) {
    agenda.note(item, item.dueMs);
    item.dueMs += (item.n % 3) - 1;
    agenda.note(item, item.dueMs);
    if (item.n % 5 > 0) item.listedMs = null;
  }
  const expected = items.filter(({ n }) => n % 5 === 0).sort((a, b) => a.dueMs - b.dueMs || a.n - b.n);
  const taken = [];
  while (agenda.next() < Infinity) taken.push(agenda.take(Infinity).n);
  expect(taken).toEqual(expected.map(({ n }) => n));
});

test("items that left are not kept until their times", () => {
  const agenda = newAgenda();
  for (let n = 0; n < 20_000; n++) {
    const item = { n, dueMs: n, listedMs: null };
    agenda.note(item, n);
    item.listedMs = null;
  }
  expect(agenda.items.length).toBeLessThan(1024);
});
