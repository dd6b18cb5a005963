import { format } from "node:util";
import { compileFunction } from "node:vm";
import { transformSync } from "esbuild";

/**
 * Runs a module given as TypeScript, with `load` for its imports, `given` for the names that it leaves to the reader,
 * and `self` as `this`. Returns what it printed, and its default export.
 */
export async function runScript(code, load, given = {}, self = undefined) {
  const body = code
    .replace(/^import (.*) from (".*");$/gm, (_line, names, module) => {
      const pattern = /^\w+$/.test(names) ? `{ default: ${names} }` : names.replace(/\* as |type \w+,?/g, "");
      return `const ${pattern} = await load(${module});`;
    })
    .replace(/^export default /m, "return ")
    .replace(/^export /gm, "");
  let printed = "";
  const log = (...values) => {
    printed += `${format(...values)}\n`;
  };
  const names = { ...given, load, console: { log } };
  const script = transformSync(`async function sample() { ${body} }`, { loader: "ts" }).code;
  const sample = compileFunction(`${script}; return sample;`, Object.keys(names))(...Object.values(names));
  const exported = await sample.call(self);
  return { printed, exported };
}
