// Terms on the page. An IRI links to its place in the console, never to where it points.
import { h } from "./dom.js";
import { clipped } from "./format.js";
import { shorten } from "./schema.js";

const IRI = /^<[^\s<>"{}|^`\\]*>$/;
const LITERAL = /^"((?:[^"\\]|\\.)*)"(@[\w-]+|\^\^<[^\s<>"]*>)?$/s;
const LONGEST_SHOWN = 1000;

/** Whether it is one term that a query can name. @type {(term: string) => boolean} */
export const isConstant = (term) => IRI.test(term) || (term.length < LONGEST_SHOWN && LITERAL.test(term));

/** @type {(term: string) => string | undefined} */
export const linkTo = (term) =>
  (isConstant(term) ? `#explore?${new URLSearchParams({ term }).toString()}` : undefined);

/** Shortens each IRI in a text. @type {(text: string) => string} */
export const brief = (text) => text.replace(/<([^\s<>"]+)>/g, (_, /** @type {string} */ iri) => shorten(iri));

/** With `linked`, a literal is a link too. @type {(term: string, linked?: boolean) => HTMLElement} */
export function termElement(term, linked = false) {
  const title = clipped(term, LONGEST_SHOWN);
  if (IRI.test(term)) return h("a", { href: linkTo(term), title }, brief(title).replace(/^<(.*)>$/, "$1"));
  const literal = LITERAL.exec(title);
  if (!literal) return h("span", {}, title);
  const text = literal[1].replace(/\\(["\\nrt])/g, (_, /** @type {string} */ c) => ("nrt".includes(c) ? " " : c));
  return h(linked ? "a" : "span", { title, href: linked ? linkTo(term) : undefined },
    text, literal[2] && h("span", { class: "quiet" }, ` ${brief(literal[2])}`));
}
