import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, it } from "vitest";
import { BLOCK, PAGES, ROOT } from "./manual.js";

const proseOf = (page) => (PAGES.get(page) ?? "").replace(BLOCK, "");

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

const links = [...PAGES.keys()].flatMap((page) =>
  [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    page,
    target: path === "" ? page : posix.join(posix.dirname(page), path),
    anchor,
  })),
);

it("has a file for every relative link, and a heading for every anchor", () => {
  const resolves = ({ target, anchor }) =>
    existsSync(join(ROOT, target)) && (anchor === undefined || anchorsOf(target).includes(anchor));
  expect(links.filter((link) => !resolves(link))).toEqual([]);
});

it("links to every page from the README", () => {
  const linked = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
  expect([...PAGES.keys()].filter((page) => !linked.includes(page))).toEqual(["README.md"]);
});
