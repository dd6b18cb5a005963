export const legendOf = (svg) => /<desc>.*: (.*)\.<\/desc>/.exec(svg)[1];

/** Where each shape of a kind starts, in the main panel. The first path of a kind is the legend's. */
export function shapesOf(svg, kind) {
  const [, [, d]] = svg.matchAll(new RegExp(`<path class="${kind}" d="([^"]*)"`, "g"));
  return [...d.matchAll(/M([\d.]+) ([\d.]+)/g)].map(([, x, y]) => ({ x: Number(x), y: Number(y) }));
}
