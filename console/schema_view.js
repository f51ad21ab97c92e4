// The templates as a diagram: a box for each type with its literals, and arrows between types.
import { diagram } from "./diagram.js";
import { card, quiet, stack, table } from "./dom.js";
import { counted, number } from "./format.js";
import { schema, shorten } from "./schema.js";
import { linkTo, termElement } from "./terms.js";

const MOST_DRAWN = 45;
const MOST_LITERALS = 4;

/** @type {(type: string) => Child} */
const typeElement = (type) => (type.includes(":") ? termElement(`<${type}>`) : type || "untyped");

/** @type {(templates: Schema["templates"]) => HTMLElement} */
function draw(templates) {
  /** @type {Map<string, import("./diagram.js").Box>} */
  const boxes = new Map();
  /** @type {Map<string, import("./diagram.js").Arrow>} */
  const arrows = new Map();
  /** @type {(type: string) => string[]} */
  const linesOf = (type) => {
    const box = boxes.get(type) ??
      (type ? { lines: [shorten(type)], kind: "marked", href: linkTo(`<${type}>`) } : { lines: ["untyped"] });
    boxes.set(type, box);
    return box.lines;
  };
  for (const { from, predicate, to } of templates) {
    const lines = linesOf(from);
    if (to === "literal" || to === from) {
      if (lines.length <= MOST_LITERALS) lines.push(`${to === from ? "↻" : "·"} ${shorten(predicate)}`);
      continue;
    }
    linesOf(to);
    const arrow = arrows.get(`${from} ${to}`) ?? { from, to, lines: [] };
    arrows.set(`${from} ${to}`, { ...arrow, lines: [...arrow.lines, shorten(predicate)] });
  }
  return diagram("The schema", boxes, [...arrows.values()]);
}

export function schemaView() {
  const templates = schema.templates.filter(({ predicate }) => shorten(predicate) !== "rdf:type");
  if (templates.length === 0) return card("Schema", quiet("There is no data to show yet."));
  return stack(
    card("Schema", draw(templates.slice(0, MOST_DRAWN)),
      quiet(`The commonest of ${counted(schema.total_templates, "template")}. In a box, · leads to a literal, and ↻ to the same type.`)),
    card("Templates", table(["From", "Predicate", "To", "#Triples"], templates.map((one) =>
      [typeElement(one.from), termElement(`<${one.predicate}>`), typeElement(one.to), number(one.triples)]))));
}
