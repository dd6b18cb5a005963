// Most streams repeat one object with other values. A regular expression and an object literal made for that shape
// read it in under half the time of `JSON.parse`, which reads whatever does not match.
import { compileFunction } from "node:vm";

/** Gives what `JSON.parse` would, or undefined for text of another shape. */
export type ShapeReader = (text: string) => unknown;

const PATTERNS = {
  string: String.raw`"([^"\\\x00-\x1f]*)"`,
  number: String.raw`(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)`,
  boolean: "(true|false)",
};
const MOST_FIELDS = 40;
const LONGEST_SAMPLE = 4096;
/** V8 makes a slice of this length or more a view, which would keep all of a file's chunk alive as long as a key. */
const SHORTEST_VIEW = 13;
const EXACT_DIGITS = 15;

const CONVERTERS = {
  string: (text: string): string => (text.length < SHORTEST_VIEW ? text : [text[0], text.slice(1)].join("")),
  number(text: string): number {
    if (text.length > EXACT_DIGITS) return Number(text);
    let whole = 0;
    for (let at = 0; at < text.length; at++) {
      const digit = text.charCodeAt(at) - 48;
      if (digit < 0 || digit > 9) return Number(text);
      whole = whole * 10 + digit;
    }
    return whole;
  },
  boolean: (text: string): boolean => text === "true",
};

/** A reader for objects with the fields and types of the JSON in `sample`. None is made for one that holds an array. */
export function shapeReader(sample: string): ShapeReader | undefined {
  if (sample.length > LONGEST_SAMPLE) return undefined;
  let captures = 0;
  let fields = 0;
  const describe = (value: unknown): [pattern: string, code: string] | undefined => {
    if (value === null) return ["null", "null"];
    const type = typeof value as keyof typeof PATTERNS | "object";
    if (type !== "object") return [PATTERNS[type], `${type}(match[${++captures}])`];
    if (Array.isArray(value)) return undefined;
    const [patterns, codes]: string[][] = [[], []];
    for (const [name, field] of Object.entries(value as object)) {
      // Names come from the data and go into code, so only harmless ones are taken. A literal's __proto__ is no field.
      const part = /^[\w@ -]+$/.test(name) && name !== "__proto__" && ++fields <= MOST_FIELDS && describe(field);
      if (!part) return undefined;
      patterns.push(`"${name}": ?${part[0]}`);
      codes.push(`"${name}": ${part[1]}`);
    }
    return [`\\{${patterns.join(", ?")}\\}`, `{ ${codes.join(", ")} }`];
  };
  const [pattern, code] = describe(JSON.parse(sample)) ?? [];
  if (pattern === undefined) return undefined;
  const body = `return (text) => { const match = shape.exec(text); return match === null ? undefined : ${code}; };`;
  const make = compileFunction(body, ["shape", ...Object.keys(CONVERTERS)]);
  return make(new RegExp(`^${pattern}\\n?$`), ...Object.values(CONVERTERS));
}
