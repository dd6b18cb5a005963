import { type Edge, Graph as Layout, layout } from "@dagrejs/dagre";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { GraphNode } from "../view.js";
import { useWidth } from "./hooks.js";
import { counted, rounded, watermarkText } from "./text.js";

const SIZES = { source: [176, 72], stage: [250, 92], output: [176, 72] };
const HOLD_HEIGHT = 18;

interface Point {
  readonly x: number;
  readonly y: number;
}

function arrange(nodes: readonly GraphNode[], rankdir: "LR" | "TB"): Layout {
  const graph = new Layout()
    .setGraph({ rankdir, nodesep: 14, ranksep: rankdir === "LR" ? 64 : 40, marginx: 1, marginy: 1 })
    .setDefaultEdgeLabel(() => ({}));
  for (const { id, kind, from } of nodes) {
    const [width, height] = SIZES[kind];
    const canHold = kind === "stage" && nodes.some((next) => next.kind === "stage" && next.from.includes(id));
    graph.setNode(id, { width, height: height + (canHold ? HOLD_HEIGHT : 0) });
    for (const feeder of from) graph.setEdge(feeder, id);
  }
  layout(graph);
  return graph;
}

/** From the side of one box to the side of the next, and between the boxes of any ranks that it skips. */
function curve(graph: Layout, edge: Edge): string {
  const isAcross = graph.graph().rankdir === "LR";
  const sideOf = (id: string, sign: number): Point => {
    const { x, y, width, height } = graph.node(id);
    return isAcross ? { x: x + (sign * width) / 2, y } : { x, y: y + (sign * height) / 2 };
  };
  const bends: Point[] = graph.edge(edge).points.slice(1, -1);
  const points = [sideOf(edge.v, 1), ...(bends.length > 1 ? bends : []), sideOf(edge.w, -1)];
  const pieces = points.slice(1).map(({ x, y }, index) => {
    const from = points[index];
    const [midX, midY] = [(from.x + x) / 2, (from.y + y) / 2];
    return isAcross ? `C${midX} ${from.y} ${midX} ${y} ${x} ${y}` : `C${from.x} ${midY} ${x} ${midY} ${x} ${y}`;
  });
  return `M${points[0].x} ${points[0].y}${pieces.join("")}`;
}

/** Without a box it has no arrows, and names what feeds it. */
function Node({ node, box }: { node: GraphNode; box?: Record<string, string> }): JSX.Element {
  const { kind, title, detail, from, perSecond, openWindows, watermark, hold } = node;
  return (
    <li class={`node ${kind}`} style={box}>
      <small>{kind === "stage" ? title : kind}</small>
      <strong title={detail ?? title}>{detail ?? title}</strong>
      {!box && from.length > 0 && <span>From {from.join(", ")}</span>}
      <span>
        {rounded(perSecond)} {kind === "source" ? "records" : "panes"}/s
        {openWindows !== undefined && ` · ${counted(openWindows, "open window")}`}
      </span>
      {watermark !== undefined && <span class="watermark">Watermark: {watermarkText(watermark)}</span>}
      {hold && (
        <span class="hold" title={hold}>
          {hold}
        </span>
      )}
    </li>
  );
}

function Drawing({ nodes, graph }: { nodes: readonly GraphNode[]; graph: Layout }): JSX.Element {
  const { width, height } = graph.graph();
  const boxOf = (id: string): Record<string, string> => {
    const { x, y, width, height } = graph.node(id);
    return { left: `${x - width / 2}px`, top: `${y - height / 2}px`, width: `${width}px`, height: `${height}px` };
  };
  return (
    <div class="graph" style={{ width: `${width}px`, height: `${height}px` }}>
      <svg width={width} height={height} aria-hidden="true">
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {graph.edges().map((edge) => (
          <path key={`${edge.v} ${edge.w}`} class="edge" d={curve(graph, edge)} />
        ))}
      </svg>
      <ul>
        {nodes.map((node) => (
          <Node key={node.id} node={node} box={boxOf(node.id)} />
        ))}
      </ul>
    </div>
  );
}

/** Drawn across or else downwards, and listed where neither fits. */
export function Graph({ nodes }: { nodes: readonly GraphNode[] }): JSX.Element {
  const [ref, room] = useWidth();
  const shape = JSON.stringify(nodes.map(({ id, from }) => [id, from]));
  const layouts = useMemo(() => [arrange(nodes, "LR"), arrange(nodes, "TB")], [shape]);
  const graph = layouts.find((each) => each.graph().width <= room);
  return (
    <section aria-labelledby="graph-title">
      <h2 id="graph-title">Pipeline</h2>
      <div class="scroller" ref={ref}>
        {graph ? (
          <Drawing nodes={nodes} graph={graph} />
        ) : (
          <ul class="listed">
            {nodes.map((node) => (
              <Node key={node.id} node={node} />
            ))}
          </ul>
        )}
      </div>
    </section>
  );
}
