// The table of an answer. Only the rows in view are on the page, so its length does not matter.
import { termsOf } from "./answers.js";
import { h } from "./dom.js";
import { number } from "./format.js";
import { termElement } from "./terms.js";

const ROW_PIXELS = 28;
const COLUMN_PIXELS = 160;
const SPARE_ROWS = 20;

/** @type {(rows: number) => HTMLElement | false} */
function gap(rows) {
  const cell = h("td");
  cell.style.height = `${rows * ROW_PIXELS}px`;
  return rows > 0 && h("tr", { class: "gap", "aria-hidden": "true" }, cell);
}

/** @type {(answer: import("./answers.js").Answer) => HTMLElement} */
export function resultTable(answer) {
  const total = answer.lines.length;
  const body = h("tbody");
  const grid = h("table", { "aria-rowcount": String(total) }, h("thead", {}, h("tr", {},
    h("th", { class: "number" }, "#"), ...answer.variables.map((name) => h("th", {}, name)))), body);
  grid.style.minWidth = `${COLUMN_PIXELS * (answer.variables.length + 0.5)}px`;
  const view = h("div", { class: "scroll results", tabindex: "0", "aria-label": "Results" }, grid);
  let drawn = -1;
  const draw = () => {
    const first = Math.max(Math.floor(view.scrollTop / ROW_PIXELS / SPARE_ROWS) - 1, 0) * SPARE_ROWS;
    if (first === drawn) return;
    drawn = first;
    const end = Math.min(first + Math.ceil(innerHeight / ROW_PIXELS) + 3 * SPARE_ROWS, total);
    const rows = Array.from({ length: Math.max(end - first, 0) }, (_, at) => h("tr", {},
      h("td", { class: "number quiet" }, number(first + at + 1)),
      ...termsOf(answer, first + at).map((term) => h("td", {}, termElement(term)))));
    body.replaceChildren(...[gap(first), ...rows, gap(total - end)].filter((one) => one !== false));
  };
  view.addEventListener("scroll", draw);
  draw();
  return view;
}
