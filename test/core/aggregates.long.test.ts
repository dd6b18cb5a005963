import { describe, expect, it } from "vitest";
import { distinctCount } from "../../core/aggregates/index.js";
import { range, resultOf } from "./aggregating.js";

describe("distinctCount", () => {
  it.each([1100, 10_000, 50_000, 200_000])("stays near its standard error of 0.81 in 100 at %i values", (size) => {
    const errors = range(12).map((run) => {
      const named = distinctCount((n) => (run % 2 ? n : `user-${n}`));
      return resultOf(named, range(size, run * size)) / size - 1;
    });
    expect(Math.hypot(...errors) / Math.sqrt(errors.length)).toBeLessThan(0.0081 * 1.4);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.0081 * 3);
  });
});
