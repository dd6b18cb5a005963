import { renameSync } from "node:fs";
import { expect, test } from "vitest";
import { requestDrain } from "../../client/drain.js";
import { locate } from "../../client/locate.js";
import { readResults } from "../../client/reader/index.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import { command, eventually, jsonLines, scratchFolder } from "./support.js";

const { start } = command();
const { write } = scratchFolder();

const pipeline = (window) => `import { fixed, source, sum } from "panewise";
import factor from "./factor.js";
export default source({ time: (e) => e.at }).keyBy((e) => e.key).window(${window}).aggregate(sum((e) => e.n * factor));`;

test("a save reloads dev and replays its input, unless the save cannot run", async () => {
  write("factor.ts", "export default 1;");
  const file = write("pipeline.ts", pipeline('fixed("1m")'));
  const { output } = start("dev", file, "--port", "0", "--shards", "1");
  const url = await eventually(() => /http:\/\/127\.0\.0\.1:\d+/.exec(output.stderr)[0]);
  const located = await locate(url);
  const { inputs, table } = awsPorts(located.deployment, located);
  const push = (minute, n) => {
    const data = Buffer.from(JSON.stringify({ at: Date.UTC(2020, 0, 1, 0, minute), key: "k", n }));
    return inputs.get("input").put([{ partitionKey: "k", data }]);
  };
  const printed = (values) =>
    eventually(() => expect(jsonLines(output.stdout).map(({ value }) => value)).toEqual(values));
  const said = (text) => eventually(() => expect(output.stderr).toMatch(text));
  const standing = async () => (await readResults(url, "k")).map(({ value }) => value);

  await push(0, 1);
  write("pipeline.ts", pipeline("fixed("));
  await said(/pipeline\.ts:3:.*\nThe version before it is still running/);
  write("pipeline.ts", pipeline('fixed("1 minuet")'));
  await said(/pipeline\.ts:3: .*"1 minuet".*\nThe version before it/);
  await push(5, 2);
  await requestDrain(table);
  await printed([1, 2]);
  // The first look at the table waits until it is filled.
  expect(await standing()).toEqual([1, 2]);

  write("pipeline.ts", pipeline('fixed("1h")'));
  await printed([1, 2, 3]);
  // As many editors save.
  renameSync(write("factor.tmp", "export default 10;"), file.replace("pipeline.ts", "factor.ts"));
  await printed([1, 2, 3, 30]);
  expect(await standing()).toEqual([30]);
  const { panes } = await eventually(async () => {
    const view = await (await fetch(`${url}/_panewise/page/view`)).json();
    expect(view.panes).not.toEqual([]);
    return view;
  });
  expect(panes.map(({ value }) => value)).toEqual(["30"]);
});
