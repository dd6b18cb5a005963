import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../processes.js";

const HEADING = "This package holds compiled copies of the following libraries, under their own licences.\n";
const PACKAGE_OF_FILE = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/;

/** The licences of the libraries that `files`, the inputs of a bundle, belong to. */
export function noticesFor(files: readonly string[]): string {
  const names = new Set(files.flatMap((file) => PACKAGE_OF_FILE.exec(file)?.[1] ?? []));
  const notices: string[] = [];
  for (const name of names) {
    const folder = join(ROOT, "node_modules", name);
    const { version, dependencies = {} } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    // A library may come with its own dependencies compiled in, as dagre does.
    for (const dependency of Object.keys(dependencies)) names.add(dependency);
    const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
    if (!licence) throw new Error(`${name} is compiled into the package, but has no licence file`);
    notices.push(`== ${name} ${version}\n\n${readFileSync(join(folder, licence), "utf8").trim()}\n`);
  }
  return [HEADING, ...notices.sort()].join("\n");
}
