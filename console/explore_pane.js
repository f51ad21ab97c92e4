// Explore: from the schema, a word or an XPath to the data. Each view has an address, so Back works.
import { address, json } from "./api.js";
import { card, columns, field, form, h, quiet, row, stack, table } from "./dom.js";
import { clipped, counted, number } from "./format.js";
import { molecule } from "./molecule.js";
import { Notice } from "./notice.js";
import { glanceAtSchema, readSchema } from "./schema.js";
import { schemaView } from "./schema_view.js";
import { isConstant, termElement } from "./terms.js";

const PAGE = 50;

/** @type {(asked: Record<string, string>, offset: number, total: number) => HTMLElement} */
function pages(asked, offset, total) {
  /** @type {(label: string, to: number) => HTMLElement} */
  const link = (label, to) => h("a", { href: address("#explore", { ...asked, offset: `${to}` }) }, label);
  return row(total > PAGE && quiet(`${number(offset + 1)} to ${number(Math.min(offset + PAGE, total))}`),
    offset > 0 && link("Previous", Math.max(offset - PAGE, 0)), offset + PAGE < total && link("Next", offset + PAGE));
}

/** @type {(parameters: URLSearchParams, signal: AbortSignal) => Promise<HTMLElement>} */
async function view(parameters, signal) {
  const { term, q, xpath } = Object.fromEntries(parameters);
  const offset = Number(parameters.get("offset")) || 0;
  const page = { limit: `${PAGE}`, offset: `${offset}` };
  await (term || q || xpath ? glanceAtSchema() : readSchema());
  if (term) return isConstant(term) ? molecule(term, signal) : quiet("That is no IRI or literal.");
  if (q) {
    /** @type {Hits} */
    const { total, hits } = await json(address("search", { q, ...page }), { signal });
    return card(counted(total, "hit"), table(["Term", "#Score"],
      hits.map((hit) => [termElement(hit.term, true), hit.score.toFixed(2)])), pages({ q }, offset, total));
  }
  if (!xpath) return schemaView();
  /** @type {Matches} */
  const found = await json(address("xpath", { query: xpath, ...page }), { signal });
  return card(`${counted(found.total, "match", "matches")}; ${counted(found.documents_opened, "document")} opened`,
    table(["Document", "Match"], found.matches.map((match) => [match.document, h("pre", {}, clipped(match.xml, 5000))])),
    pages({ xpath }, offset, found.total));
}

/** @type {() => Pane} */
export function explorePane() {
  const [notice, box] = [new Notice(), stack()];
  const words = field("Words", 'words, "a phrase", prefix* or an IRI');
  const xpath = field("XPath", "XPath over the XML documents, such as //title");
  /** @type {(parameters: URLSearchParams) => void} */
  function open(parameters) {
    words.value = parameters.get("q") ?? "";
    xpath.value = parameters.get("xpath") ?? "";
    box.replaceChildren();
    void notice.run(words.value ? "Searching… The first search builds the word index." : "Loading…", async (signal) => {
      const element = await view(parameters, signal);
      if (!signal.aborted) box.replaceChildren(element);
    });
  }
  /** @type {(asked: Record<string, string>) => void} */
  function go(asked) {
    const hash = address("#explore", asked);
    if (location.hash === hash) open(new URLSearchParams(asked));
    location.hash = hash;
  }
  function search() {
    const iri = /^<?((?:https?:\/\/|urn:)[^\s<>]+)>?$/.exec(words.value.trim());
    go(iri ? { term: `<${iri[1]}>` } : { q: words.value });
  }
  return {
    element: stack(h("section", { class: "card" },
      columns(form("Search", search, words), form("Evaluate", () => go({ xpath: xpath.value }), xpath)), notice.element), box),
    open,
  };
}
