// The labels of IRIs, for data whose IRIs say nothing.
import { ask, termsOf } from "./answers.js";
import { isConstant } from "./terms.js";

const LABELS = ["http://www.w3.org/2000/01/rdf-schema#label", "http://www.w3.org/2004/02/skos/core#prefLabel",
  "http://xmlns.com/foaf/0.1/name", "http://purl.org/dc/terms/title"].map((iri) => `<${iri}>`).join("|");

/**
 * For each IRI among the terms that has one: in the browser's language if it can be, else in English.
 * @type {(terms: string[], signal: AbortSignal) => Promise<Map<string, string>>}
 */
export async function labelsOf(terms, signal) {
  const iris = new Set(terms.filter((term) => term.startsWith("<") && isConstant(term)));
  const pattern = `?it ${LABELS} ?label`;
  const language = JSON.stringify(navigator.language.split("-")[0]);
  const answer = await ask(`SELECT ?it (STR(?label) AS ?text) {
    VALUES ?it { ${[...iris].join(" ")} } { ${pattern} } UNION { GRAPH ?g { ${pattern} } } FILTER isLiteral(?label)
  } ORDER BY (LANG(?label) = ${language}) (LANG(?label) = "en")`, signal);
  return new Map(answer.lines.map((_, at) => termsOf(answer, at)).map(([iri, text]) => [iri, text.slice(1, -1)]));
}
