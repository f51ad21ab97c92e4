// One term: its molecule, what points at it, and the full-paths through it.
import { ask, termsOf } from "./answers.js";
import { address, json, request } from "./api.js";
import { diagram } from "./diagram.js";
import { button, card, columns, h, quiet, stack, table } from "./dom.js";
import { clipped, counted } from "./format.js";
import { labelsOf } from "./labels.js";
import { Notice } from "./notice.js";
import { brief, linkTo, termElement } from "./terms.js";

const MOST_EDGES = 200;
const PATHS_DRAWN = 6;

/** @type {(title: string, pattern: string, headings: string[], signal: AbortSignal) => Promise<HTMLElement>} */
async function edges(title, pattern, headings, signal) {
  const answer = await ask(
    `SELECT DISTINCT ?a ?b { { ${pattern} } UNION { GRAPH ?g { ${pattern} } } } LIMIT ${MOST_EDGES + 1}`, signal);
  answer.lines.sort();
  const terms = answer.lines.slice(0, MOST_EDGES).map((_, at) => termsOf(answer, at));
  const labels = await labelsOf(terms.flat(), signal);
  const rows = terms.map((pair) => pair.map((term, at) => h("span", {}, termElement(term),
    headings[at] !== "Predicate" && h("span", { class: "quiet" }, clipped(` ${labels.get(term) ?? ""}`, 80).trimEnd()))));
  return card(title, table(headings, rows), answer.lines.length > MOST_EDGES && quiet(`Only ${MOST_EDGES} are shown.`));
}

/** @type {(term: string, page: Paths, labels: Map<string, string>) => HTMLElement} */
function drawPaths(term, { paths }, labels) {
  /** @type {Map<string, import("./diagram.js").Box>} */
  const boxes = new Map();
  /** @type {Map<string, import("./diagram.js").Arrow>} */
  const arrows = new Map();
  for (const { nodes, template } of paths) {
    nodes.forEach((node, at) => {
      const text = labels.get(node) ?? brief(node).replace(/^<.*\/([^/]+\/[^/]+)>$/, "…/$1");
      boxes.set(node, { lines: [clipped(text, 32)], kind: node === term ? "marked" : "", href: linkTo(node) });
      if (at > 0) arrows.set(`${nodes[at - 1]} ${node}`, { from: nodes[at - 1], to: node, lines: [brief(template[at - 1])] });
    });
  }
  return diagram("Full-paths", boxes, [...arrows.values()], paths.some(({ nodes }) => nodes.length > 4) ? "TB" : "LR");
}

/** @type {(term: string) => HTMLElement} */
function pathsThrough(term) {
  const [notice, box] = [new Notice(), stack()];
  /** @type {(offset: number, build?: boolean) => Promise<void>} */
  const show = (offset, build = false) => notice.run(build ? "Building…" : "", async (signal) => {
    if (build) await request("paths", { method: "POST", signal });
    /** @type {{built: boolean, stale?: boolean}} */
    const index = await json("paths/status", { signal });
    const builder = button("Build the path index", () => show(0, true));
    box.replaceChildren(index.built && !index.stale ? "" : quiet(builder));
    if (!index.built) return "The index of full-paths shows how the sources of the data lead to its sinks.";
    /** @type {Paths} */
    const page = await json(address("paths", { through: term, limit: `${PATHS_DRAWN}`, offset: `${offset}` }), { signal });
    box.prepend(drawPaths(term, page, await labelsOf(page.paths.flatMap(({ nodes }) => nodes), signal)),
      page.total > PATHS_DRAWN ? quiet(button("Show others", () => show(Math.floor(Math.random() * page.total)))) : "");
    return `${page.paths.length} of ${counted(page.total, "path")}.${page.stale ? " The data has changed since the build." : ""}`;
  });
  void show(0);
  return card("Full-paths through it", notice.element, box);
}

/** `term` must be a constant. @type {(term: string, signal: AbortSignal) => Promise<HTMLElement>} */
export async function molecule(term, signal) {
  const lists = await Promise.all([
    term.startsWith("<") && edges("Its molecule", `${term} ?a ?b`, ["Predicate", "Object"], signal),
    edges("What points at it", `?a ?b ${term}`, ["Subject", "Predicate"], signal)]);
  const [name, label] = [term.replace(/^<(.*)>$/, "$1"), (await labelsOf([term], signal)).get(term)];
  return stack(card(label ?? name, label && quiet(name)), columns(stack(...lists), pathsThrough(term)));
}
