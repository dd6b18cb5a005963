// Uses the live page in Chromium, as `dev` and `ui` serve it. Given a folder, it also saves screenshots there.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { locate } from "../../client/locate.js";
import { awsPorts } from "../../lambda/aws/adapters.js";
import { LIMITS } from "../../lambda/ports.js";
import { inBatches } from "../../lambda/retry.js";
import { useLoopback } from "../../local/stack/loopback.js";
import { makeScratch, ROOT, step, until } from "../processes.js";
import { LAPTOP, launch, openTab, PHONE, type Tab } from "./browser.js";
import { floodInFrontOf } from "./flood.js";
import { BRANCHED, scores } from "./pipelines.js";
import { type Served, startServing } from "./served.js";

const [screenshots] = process.argv.slice(2);
const MARKUP = `<img src=x onerror=alert(1)></script>"'&amp;`;
const LEAST_PER_SECOND = 1000;
/** Faster, since the rate is timed until the last pane is on the page: that may take 3 seconds more. */
const FLOOD = { perSecond: 1250, total: 15_000 };
/** The page rests for 400 ms between two views, so this leaves two thirds of the time to its user. */
const MOST_MS_A_VIEW = 200;

useLoopback();
const scratch = makeScratch("panewise-page-");
const save = (text: string): void => writeFileSync(join(scratch, "scores.ts"), text);
const panewise = (...args: string[]): Promise<Served> =>
  startServing(
    process.execPath,
    ["--import", import.meta.resolve("tsx"), join(ROOT, "cli/main.ts"), ...args, "--port", "0"],
    scratch,
  );

save(scores("points"));
const [dev, browser] = await Promise.all([panewise("dev", "scores.ts", "--shards", "2"), launch()]);
const located = await locate(dev.url);
const { inputs } = awsPorts(located.deployment, located);
const [input] = inputs.values();
const tab = await openTab(browser, dev.url);
const { page, see } = tab;

const score = (time: string, team: string, points: number): object => ({ at: `2026-03-01T${time}Z`, team, points });

async function send(...records: (object | string)[]): Promise<void> {
  const entries = records.map((record) => ({
    partitionKey: "k",
    data: Buffer.from(typeof record === "string" ? record : JSON.stringify(record)),
  }));
  for (const batch of inBatches(entries, LIMITS.putRecords)) assert.deepEqual(await input.put(batch), { failed: [] });
}

async function shoot({ page }: Tab, name: string, height?: number): Promise<void> {
  const clip = height ? { x: 0, y: 0, width: LAPTOP.width, height } : undefined;
  if (screenshots) await page.screenshot({ path: join(screenshots, `${name}.png`), fullPage: true, clip });
}

async function assertNothingCutOff(): Promise<void> {
  const cutOff = `[...document.querySelectorAll(".scroller")].filter((each) => each.scrollWidth > each.clientWidth)`;
  assert.deepEqual(await page.evaluate(`${cutOff}.map((each) => each.innerText)`), []);
}

async function assertFitsPhone(name: string): Promise<void> {
  await page.setViewportSize(PHONE);
  // Playwright's own wait evaluates its text again in the page, which the content policy forbids.
  await until("the picture to shrink", () =>
    page.evaluate<boolean>(`document.querySelector(".picture").clientWidth < ${PHONE.width}`),
  );
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), PHONE.width);
  await shoot(tab, name);
  await assertNothingCutOff();
  await page.setViewportSize(LAPTOP);
}

await step("before any record, it shows the graph and says what to do", async () => {
  await see(".summary", `panewise push ${dev.url}`);
  await see(".node.stage", "sessions · sum");
  assert.deepEqual(await page.locator(".node strong").allInnerTexts(), ["input", "sessions · sum", "panes"]);
  await shoot(tab, "empty");
});

await step("a key's windows grow and merge, and fire early, on time and late", async () => {
  const openWindows = (): Promise<(string | null)[]> => page.locator(".picture .open text").allTextContents();
  await send(score("12:00:10", "red", 5));
  await see(".picture .open text", "5");
  await send(score("12:02:40", "red", 7));
  await see(".picture .open text", "7");
  assert.deepEqual(await openWindows(), ["5", "7"]);
  await see("#key-panel", "Its next window ends at 2026-03-01 12:02:10");
  await send(score("12:01:30", "red", 3));
  await see(".picture .open text", "15");
  assert.deepEqual(await openWindows(), ["15"]);
  await see(".picture .early text", "15");
  await send(score("12:07:00", "blue", 4), score("12:08:10", "red", 8));
  await see(".picture .on-time text", "15");
  await send(score("12:02:20", "red", 9));
  await see(".picture .late text", "24");
  await see(".picture .retraction text", "15");
  await send(score("11:56:00", "red", 2));
  await see(".picture .dropped");
  assert.equal(await page.locator(".picture .event").count(), 5);
  await see("#panes tr", /red\s*late\s*24/);
  await see("#rejects li", /late.*11:56:00/);
  await see("#shards tr", /shard \d of "input".*2026-03-01 12:05:10/);
  await see(".node.stage", /open windows.*Watermark: 2026-03-01 12:0[5-9]/);
  await see("#rejects", "1 late");
  await see(".summary.fine");
  await shoot(tab, "light");
  // The one in the manual.
  await shoot(tab, "page", (await page.locator("#panes").boundingBox())?.y);
});

await step("it follows the colour scheme, and fits a phone", async () => {
  const ground = (): Promise<string> => page.evaluate("getComputedStyle(document.body).backgroundColor");
  assert.equal(await ground(), "rgb(243, 245, 247)");
  await page.emulateMedia({ colorScheme: "dark" });
  assert.equal(await ground(), "rgb(10, 13, 18)");
  await shoot(tab, "dark");
  await page.emulateMedia({ colorScheme: "light" });
  await assertFitsPhone("phone");
});

await step("the keyboard pauses it and chooses keys", async () => {
  const press = async (...keys: string[]): Promise<void> => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Enter");
  await see("header button", "Resume");
  await press("Tab");
  await page.keyboard.type("blue\n");
  await see("#key-title", "blue");
  await press("Tab", "Tab", "Tab", "Tab", "Enter");
  await see("#key-title", "red");
  await press("Shift+Tab", "Enter");
  await see("header button", "Pause");
});

await step("keys, values and records stay text", async () => {
  const keys = [MARKUP, "__proto__", "\ud800", "é".repeat(9000)];
  await send(MARKUP, ...keys.flatMap((key) => [1, 2, 3].map((points) => score("13:00:00", key, points))));
  await see("#rejects pre", MARKUP);
  await see(".keys button", MARKUP.slice(0, 30));
  for (let index = 0; index < keys.length + 2; index++) {
    const button = page.locator(".keys button").nth(index);
    await button.click();
    await page.locator(".keys li").nth(index).locator('[aria-pressed="true"]').waitFor();
  }
  assert.equal(await page.locator("main img, main script").count(), 0);
  await assertFitsPhone("text");
});

await step("ui shows the same from another process, without the events", async () => {
  const ui = await panewise("ui", dev.url);
  const other = await openTab(browser, ui.url);
  await other.see(".node.stage", "sessions · sum");
  await other.see("#rejects pre", MARKUP);
  await other.page.getByLabel("Another key").fill("red");
  await other.page.keyboard.press("Enter");
  await other.see(".picture .late text", "24");
  assert.equal(await other.page.locator(".picture .event").count(), 0);
  await shoot(other, "ui");
  await other.close();
  await ui.stop();
});

await step("a save that does not compile shows its error, and a good one replays the records", async () => {
  save("export default (;");
  await see(".alerts pre", "scores.ts:1:17");
  await send(score("13:00:10", "still running", 1));
  await see(".keys button", "still running");
  await shoot(tab, "error");
  save(scores("points * 1000"));
  await see("header", "Reloaded");
  await see("#panes tr", /red.*24000/);
  assert.equal(await page.locator(".alerts pre").count(), 0);
});

await step(`it stays responsive at ${LEAST_PER_SECOND} panes a second`, async () => {
  const flood = await floodInFrontOf(dev.url);
  const ui = await panewise("ui", flood.url);
  const other = await openTab(browser, ui.url);
  await other.page.locator(".keys button", { hasText: "red" }).click();
  const session = await other.page.context().newCDPSession(other.page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const busyMs = async (): Promise<number> => {
    const { metrics } = await session.send("Performance.getMetrics");
    return 1000 * (metrics.find(({ name }) => name === "TaskDuration")?.value ?? NaN);
  };
  let views = 0;
  other.page.on("response", () => views++);

  const [before, startMs] = [await busyMs(), Date.now()];
  flood.start(FLOOD.perSecond, FLOOD.total);
  await other.see("#panes button", `team ${FLOOD.total}`);
  const perSecond = Math.floor((1000 * FLOOD.total) / (Date.now() - startMs));
  const msPerView = Math.round(((await busyMs()) - before) / views);
  console.log(`     the page kept up with ${perSecond} panes a second, and took ${msPerView} ms of CPU for each view`);
  await shoot(other, "flood");
  assert(perSecond >= LEAST_PER_SECOND && perSecond <= FLOOD.perSecond);
  assert(msPerView < MOST_MS_A_VIEW);
  assert((await other.page.locator("*").count()) < 2000);
  await other.close();
  await ui.stop();
  await flood.close();
});

await step("it draws stages of every kind, and several outputs", async () => {
  await page.locator(".keys button", { hasText: "red" }).click();
  save(BRANCHED);
  await see(".node.stage", "intervalJoin");
  assert.deepEqual((await page.locator(".node.output strong").allInnerTexts()).sort(), [
    "bonuses",
    "leader",
    "streaks",
  ]);
  assert.equal(await page.locator(".graph .edge").count(), 8);
  await see(".picture .dropped, .picture .event");
  await see("#shards tr", "shard");
  assert.equal(await page.locator(".picture .dropped, .picture .event").count(), 6);
  await shoot(tab, "branched");
  await assertNothingCutOff();
  await assertFitsPhone("branched-phone");
  await page.setViewportSize(PHONE);
  await see(".listed .node", /intervalJoin\s*From source input, source cards/);
});

await tab.close();
await Promise.all([browser.close(), dev.stop()]);
console.log("Every check passed.");
