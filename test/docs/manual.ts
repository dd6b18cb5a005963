import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const docs = readdirSync(join(ROOT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));

/** Each page's text, by its path from the root. */
export const PAGES = new Map(
  ["README.md", "CONTRIBUTING.md", ...docs.map((name) => `docs/${name}`)].map((page) => [
    page,
    readFileSync(join(ROOT, page), "utf8"),
  ]),
);

/** A fenced block, and the block that may directly follow it to show what it prints. */
export const BLOCK = /^ *```(\w*)\n(.*?)^ *```\n(?:\n```(?:text|json)\n(.*?)^```\n)?/gms;

export const SAMPLES = [...PAGES].flatMap(([page, text]) =>
  [...text.matchAll(BLOCK)].map(({ 1: language, 2: code, 3: prints, index }) => ({
    page,
    place: `${page}:${text.slice(0, index).split("\n").length}`,
    language,
    code,
    prints,
  })),
);

export const samplesIn = (language) => SAMPLES.filter((sample) => sample.language === language);

/** The pipeline that the README writes, which other samples import, deploy and read. */
export const PIPELINE = SAMPLES.find(({ code }) => code.startsWith("// pipeline.ts\n")).code;

/** Whether a sample belongs in the constructor of a CDK stack. */
export const isInStack = ({ code }) => code.includes("(this, ");
