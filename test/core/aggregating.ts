import { toCombiner } from "../../core/aggregates/custom.js";

export const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);

export function stateOf(combiner, elements, timesMs = []) {
  const add = (state, element, at) => combiner.add(state, combiner.extract(element), timesMs[at] ?? 0);
  return elements.reduce(add, combiner.create());
}

export function resultOf(aggregate, elements, timesMs = []) {
  const combiner = toCombiner(aggregate);
  return combiner.result(stateOf(combiner, elements, timesMs));
}
