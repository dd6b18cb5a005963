import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { build, type Plugin } from "esbuild";
import { RELEASED_COMMIT } from "../deploy/released.js";
import { type Edit, patched, ROOT } from "./patch.js";

let folder: string | undefined;
let bundles = 0;

function newPath(): string {
  if (folder === undefined) {
    // Inside node_modules, so that a bundle finds its packages.
    const cache = join(ROOT, "node_modules/.cache");
    mkdirSync(cache, { recursive: true });
    // The real path, which is what esbuild reports if node_modules is a link.
    folder = realpathSync(mkdtempSync(join(cache, "panewise-faults-")));
    process.once("exit", removeBundles);
  }
  return join(folder, String(bundles++));
}

export function removeBundles(): void {
  if (folder !== undefined) rmSync(folder, { recursive: true, force: true });
}

/** Bundles a file of this folder, and returns the bundle's path. */
async function bundleWith(entry: string, plugin: Plugin): Promise<string> {
  const outfile = `${newPath()}.mjs`;
  await build({
    entryPoints: [join(ROOT, "scripts/faults", entry)],
    bundle: true,
    platform: "node",
    format: "esm",
    packages: "external",
    // Files that the source finds from its own place, such as the fixture, are found from this folder.
    define: { "import.meta.url": JSON.stringify(import.meta.url) },
    logLevel: "error",
    outfile,
    plugins: [plugin],
  });
  return outfile;
}

/** The same, over an edited copy of the source. */
export async function bundle(entry: string, edits: readonly Edit[] = []): Promise<string> {
  const texts = patched(edits);
  const unused = new Set(texts.keys());
  const file = await bundleWith(entry, {
    name: "edits",
    setup: ({ onLoad }) =>
      onLoad({ filter: /\.ts$/ }, ({ path }) =>
        unused.delete(path) ? { contents: texts.get(path), loader: "ts" } : undefined,
      ),
  });
  for (const path of unused) throw new Error(`${relative(ROOT, path)} is no longer part of the simulation`);
  return file;
}

/** Bundles `released.ts` over the source of the release that stored format 1, which git must have. */
export function bundleReleased(): Promise<string> {
  const source = newPath();
  mkdirSync(source);
  execFileSync("git", ["archive", "--output", `${source}.tar`, RELEASED_COMMIT, "core", "lambda"], { cwd: ROOT });
  execFileSync("tar", ["-xf", `${source}.tar`], { cwd: source });
  return bundleWith("released.ts", {
    name: "released",
    setup: ({ onResolve }) =>
      onResolve({ filter: /\.\.\/(core|lambda)\// }, ({ path, resolveDir }) =>
        resolveDir.startsWith(source)
          ? undefined
          : { path: join(source, relative(ROOT, resolve(resolveDir, path))).replace(/\.js$/, ".ts") },
      ),
  });
}
