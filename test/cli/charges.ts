// Logic for each key, both joins over time, and several outputs.
import { asOfJoin, boundedDelay, intervalJoin, outputs, source } from "panewise";

const byMeter = (name) => source({ name, time: (e) => e.at, watermark: boundedDelay("1m") }).keyBy((e) => e.meter);
const [readings, prices] = [byMeter("readings"), byMeter("prices")];
const steps = readings.process({
  onElement(reading, key) {
    if (key.state !== undefined) key.emit(reading.kwh - key.state);
    key.state = reading.kwh;
    key.setTimer(key.time + 60_000);
  },
  onTimer: (key) => key.emit(0),
  expireAfter: "2m",
});
export default outputs({
  steps,
  charges: asOfJoin(
    steps.keyBy((step) => step.key),
    prices,
    { expireAfter: "5m" },
  ).map(({ value }) => value.left.value * value.right.cents),
  repriced: intervalJoin(readings, prices, { after: "10s" }).map(({ value }) => value.left.kwh),
});
