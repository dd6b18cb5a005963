// Builds the package: dist/esm mirrors the source, and dist/cjs mirrors the part of it that is a library.
import { chmodSync, cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import { build, type Plugin } from "esbuild";
import { bundleAssets } from "../cli/page/assets.js";
import { noticesFor } from "./package/notices.js";
import { ROOT, run } from "./processes.js";

const ESM = join(ROOT, "dist/esm");
const CJS = join(ROOT, "dist/cjs");
const PAGE = join(ESM, "cli/page/browser");
/** Stands for import.meta.url in CommonJS. */
const MODULE_URL = "esModuleUrl";

interface Manifest {
  readonly type?: string;
  readonly exports?: unknown;
}

const manifest: { bin: Record<string, string>; exports: Record<string, string | { import: string }> } = JSON.parse(
  readFileSync(join(ROOT, "package.json"), "utf8"),
);

/** Jest cannot require such a package, so it is compiled into the file that uses it. */
function isEsmOnly(specifier: string): boolean {
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  const { type, exports }: Manifest = JSON.parse(
    readFileSync(join(ROOT, "node_modules", name, "package.json"), "utf8"),
  );
  return type === "module" && !JSON.stringify(exports ?? {}).includes('"require"');
}

const fileByFile: Plugin = {
  name: "file-by-file",
  setup(bundler): void {
    bundler.onResolve({ filter: /./ }, ({ path, importer }) => {
      if (!importer.startsWith(ESM)) return undefined;
      return path.startsWith(".") || isBuiltin(path) || !isEsmOnly(path) ? { path, external: true } : undefined;
    });
    // A module that looks for its neighbours finds the ES ones, so both kinds of app deploy the same bundle.
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const code = readFileSync(path, "utf8");
      if (!path.startsWith(ESM) || !code.includes("import.meta.url")) return undefined;
      const twin = JSON.stringify(relative(dirname(join(CJS, relative(ESM, path))), path));
      const url = `require("node:url").pathToFileURL(require("node:path").join(__dirname, ${twin})).href`;
      return { contents: `const ${MODULE_URL} = ${url};\n${code}` };
    });
  },
};

async function libraryFiles(): Promise<string[]> {
  const { metafile } = await build({
    entryPoints: Object.values(manifest.exports).flatMap((target) =>
      typeof target === "string" ? [] : [join(ROOT, target.import)],
    ),
    absWorkingDir: ESM,
    outdir: CJS,
    write: false,
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}

rmSync(join(ROOT, "dist"), { recursive: true, force: true });
await run(process.execPath, ["node_modules/typescript/bin/tsc", "--project", "tsconfig.build.json"]);
for (const file of Object.values(manifest.bin)) chmodSync(join(ROOT, file), 0o755);

// The page's libraries are compiled in, so that users install none of them.
mkdirSync(PAGE);
const page = await bundleAssets();
for (const [name, text] of Object.entries(page.assets)) writeFileSync(join(PAGE, name), text);

const commonJs = await build({
  entryPoints: await libraryFiles(),
  absWorkingDir: ESM,
  outbase: ESM,
  outdir: CJS,
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  supported: { "dynamic-import": false },
  define: { "import.meta.url": MODULE_URL },
  plugins: [fileByFile],
  metafile: true,
});
const compiledIn = [...page.inputs, ...Object.keys(commonJs.metafile.inputs)];
writeFileSync(join(ROOT, "dist/THIRD-PARTY-NOTICES.txt"), noticesFor(compiledIn));
writeFileSync(join(CJS, "package.json"), '{ "type": "commonjs" }\n');
// The same declarations, which TypeScript reads as CommonJS because of where they lie.
cpSync(ESM, CJS, { recursive: true, filter: (path) => !path.endsWith(".js") && path !== PAGE });
