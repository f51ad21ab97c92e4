// A query and its plan as graphs.
import { diagram } from "./diagram.js";
import { bytes, counted, number } from "./format.js";
import { brief } from "./terms.js";

/** @typedef {import("./diagram.js").Box} Box */
/** @typedef {import("./diagram.js").Arrow} Arrow */
/** @typedef {{text: string, figures: string, inner: Step[]}} Step */

const MOST_INNER_LINES = 10;

/** A join vertex is a variable of several patterns. @type {(patterns: string[][]) => HTMLElement} */
export function queryGraph(patterns) {
  const ends = patterns.flatMap(([subject, , object]) => [subject, object]);
  /** @type {(term: string) => boolean} */
  const joins = (term) => term.startsWith("?") && ends.indexOf(term) !== ends.lastIndexOf(term);
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  const arrows = patterns.map(([subject, predicate, object]) => {
    for (const term of [subject, object]) boxes.set(term, { lines: [brief(term)], kind: joins(term) ? "marked" : "" });
    return { from: subject, to: object, lines: [brief(predicate)], kind: joins(subject) && joins(object) ? "shared" : "" };
  });
  return diagram("The query as a graph", boxes, arrows);
}

/** @type {(lines: string[]) => Step[]} */
function stepsOf(lines) {
  /** @type {Step[][]} */
  const levels = [[]];
  for (const line of lines) {
    const [, indent, text, figures] = /^( *)(.*?)(?: {2}\[([^[]*)\])?$/s.exec(line) ?? [];
    const step = { text, figures: figures ?? "", inner: [] };
    levels.length = Math.min(indent.length / 2 + 1, levels.length);
    levels.at(-1)?.push(step);
    levels.push(step.inner);
  }
  return levels[0];
}

/** @type {(figures: string) => string[]} */
function figuresOf(figures) {
  const [estimated, actual, moved] = [/^(\S+) rows/, /(\d+) actual/, /(\d+) bytes/].map((one) => one.exec(figures)?.[1]);
  const rows = `${counted(Math.round(Number(estimated)), "row")} estimated${actual ? `, ${number(Number(actual))} actual` : ""}`;
  return estimated ? [moved ? `${rows}; ${bytes(Number(moved))}` : rows] : [];
}

/** @type {(step: Step) => string[]} */
const textsIn = (step) => step.inner.flatMap((inner) => [brief(inner.text), ...textsIn(inner)]);

/** Each subquery is one box, below the workers that run it. @type {(lines: string[], workers: string[]) => HTMLElement} */
export function planGraph(lines, workers) {
  /** @type {Map<string, Box>} */
  const boxes = new Map();
  /** @type {Arrow[]} */
  const arrows = [];

  /** @type {(step: Step, key: string) => void} */
  function addSubquery(step, key) {
    const named = workers.filter((worker) => step.text.split(/[\s,]+/).includes(worker));
    for (const worker of named.length > 0 ? named : workers) {
      boxes.set(worker, { lines: [`worker ${worker}`], kind: "worker" });
      arrows.push({ from: worker, to: key, lines: [] });
    }
    const inner = textsIn(step);
    if (inner.length > MOST_INNER_LINES) inner.splice(MOST_INNER_LINES - 1, inner.length, "…");
    boxes.set(key, { lines: inner, kind: "marked" });
  }

  /** @type {(steps: Step[], end: string) => void} */
  function addChain(steps, end) {
    steps.forEach((step, at) => {
      const key = `${end}/${at}`;
      if (step.text.startsWith("subquery on")) {
        addSubquery(step, key);
      } else {
        boxes.set(key, { lines: [`master: ${brief(step.text)}`] });
        addChain(step.inner, key);
      }
      arrows.push({ from: key, to: at + 1 < steps.length ? `${end}/${at + 1}` : end, lines: figuresOf(step.figures) });
    });
  }

  boxes.set("answer", { lines: ["answer"] });
  addChain(stepsOf(lines), "answer");
  return diagram("The plan on the workers", boxes, arrows, "TB");
}
