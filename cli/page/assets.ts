import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";

export type Assets = Readonly<Record<"page.js" | "page.css", string>>;

const BROWSER = new URL("browser/", import.meta.url);

/** Compiles the page's source, with its libraries, which only a checkout has. `inputs` are the files that went in. */
export async function bundleAssets(): Promise<{ assets: Assets; inputs: string[] }> {
  const { build } = await import("esbuild");
  const { outputFiles, metafile } = await build({
    entryPoints: ["page.css", "page.tsx"].map((name) => fileURLToPath(new URL(name, BROWSER))),
    outdir: ".",
    write: false,
    bundle: true,
    minify: true,
    metafile: true,
    format: "esm",
    target: "es2022",
    logLevel: "silent",
  });
  const assets = { "page.css": outputFiles[0].text, "page.js": outputFiles[1].text };
  return { assets, inputs: Object.keys(metafile.inputs) };
}

/** The package has them ready made. */
export async function loadAssets(): Promise<Assets> {
  const read = (name: string): Promise<string> => readFile(new URL(name, BROWSER), "utf8");
  const script = await read("page.js").catch(() => undefined);
  if (script === undefined) return (await bundleAssets()).assets;
  return { "page.js": script, "page.css": await read("page.css") };
}
