// Draws a directed graph, which dagre lays out.
import { h, svg } from "./dom.js";
import { clipped } from "./format.js";

const LETTER = 7.3;
const LINE = 16;
const MOST_LETTERS = 80;

/** @typedef {{lines: string[], kind?: string, href?: string}} Box */
/** @typedef {{from: string, to: string, lines: string[], kind?: string}} Arrow */

/** @type {(lines: string[], margin: number) => {width: number, height: number}} */
const sizeOf = (lines, margin) => ({
  width: LETTER * Math.max(0, ...lines.map((line) => Math.min(line.length, MOST_LETTERS))) + 2 * margin,
  height: LINE * lines.length + margin,
});

/** @type {(lines: string[], x: number, y: number) => SVGElement[]} */
const label = (lines, x, y) => [svg("title", {}, lines.join("\n")), ...lines.map((line, at) =>
  svg("text", { x: `${x}`, y: `${y + 4 + LINE * (at - (lines.length - 1) / 2)}` }, clipped(line, MOST_LETTERS)))];

/** Rounds the corners. @type {(points: {x: number, y: number}[]) => string} */
const curve = (points) => points.map(({ x, y }, at) => {
  const next = points[at + 1];
  if (at === 0 || !next) return `${at === 0 ? "M" : "L"}${x} ${y}`;
  return `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
}).join("");

let drawn = 0;

/** @type {(title: string, boxes: Map<string, Box>, arrows: Arrow[], direction?: "LR" | "TB") => HTMLElement} */
export function diagram(title, boxes, arrows, direction = "LR") {
  const graph = new dagre.graphlib.Graph({ multigraph: true });
  graph.setGraph({ rankdir: direction, nodesep: 16, ranksep: 36, edgesep: 12, marginx: 8, marginy: 8 });
  // dagre keeps nodes in plain objects, where a name such as "constructor" is taken.
  const names = new Map([...boxes.keys()].map((key, at) => [key, `n${at}`]));
  /** @type {(key: string) => string} */
  const nameOf = (key) => names.get(key) ?? "";
  for (const [key, box] of boxes) graph.setNode(nameOf(key), sizeOf(box.lines, 10));
  const edges = arrows.map((arrow, at) => ({ v: nameOf(arrow.from), w: nameOf(arrow.to), name: `e${at}` }));
  edges.forEach((edge, at) => graph.setEdge(edge, { ...sizeOf(arrows[at].lines, 2), labelpos: "c" }));
  dagre.layout(graph);

  const tip = `tip-${++drawn}`;
  const { width = 0, height = 0 } = boxes.size > 0 ? graph.graph() : {};
  const picture = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": title },
    svg("marker", { id: tip, viewBox: "0 0 8 8", refX: "8", refY: "4", markerWidth: "8", markerHeight: "8",
      markerUnits: "userSpaceOnUse", orient: "auto" }, svg("path", { d: "M0 0 8 4 0 8z" })),
    ...arrows.map((arrow, at) => {
      const { points, x, y } = graph.edge(edges[at]);
      return svg("g", { class: `edge ${arrow.kind ?? ""}` },
        svg("path", { d: curve(points), "marker-end": `url(#${tip})` }), ...label(arrow.lines, x, y));
    }),
    ...[...boxes].map(([key, box]) => {
      const { x, y, width: w, height: tall } = graph.node(nameOf(key));
      return svg(box.href ? "a" : "g", { class: box.kind, href: box.href },
        svg("rect", { x: `${x - w / 2}`, y: `${y - tall / 2}`, width: `${w}`, height: `${tall}`, rx: "6" }),
        ...label(box.lines, x, y));
    }));
  // It shrinks to fit while it can still be read, and then scrolls.
  Object.assign(picture.style, { maxWidth: `${width}px`, minWidth: `${0.7 * width}px` });
  return h("div", { class: "diagram", tabindex: "0" }, picture);
}
