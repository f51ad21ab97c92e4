// First queries, made from the data that is loaded.
import { missingPrefixes, schema, shorten } from "./schema.js";

/** @type {(iri: string) => string} */
const variableFor = (iri) => `?${iri.replace(/.*[#/:]/, "").replace(/\W/g, "") || "value"}`;

/** @type {(status: Status) => [title: string, query: string][]} */
export function samples(status) {
  const named = !status.union_default_graph && status.default_graph_triples * 2 < status.triples;
  /** @type {(...patterns: string[]) => string} */
  const where = (...patterns) => `WHERE { ${named ? "GRAPH ?g {" : ""}\n  ${patterns.join("\n  ")}\n${named ? "} " : ""}}`;
  /** @type {[string, string][]} */
  const all = [];
  const described = new Set(schema.templates.map(({ from }) => from));
  for (const { iri } of schema.types.filter((type) => described.has(type.iri)).slice(0, 3)) {
    const own = schema.templates.filter(({ from, predicate }) => from === iri && !predicate.endsWith("#type"));
    own.sort((a, b) => Number(b.to === "literal") - Number(a.to === "literal"));
    const predicates = new Map(own.map(({ predicate }) => [variableFor(predicate), shorten(predicate)]));
    const lines = [...predicates].slice(0, 3).map(([variable, name]) => `OPTIONAL { ?it ${name} ${variable} }`);
    all.push([`Some of ${shorten(iri)}`, `SELECT * ${where(`?it a ${shorten(iri)} .`, ...lines)}\nLIMIT 100`]);
  }
  /** @type {(variable: string, pattern: string) => string} */
  const count = (variable, pattern) =>
    `SELECT ${variable} (COUNT(*) AS ?count) ${where(pattern)}\nGROUP BY ${variable} ORDER BY DESC(?count)`;
  if (schema.types.length > 0) all.push(["Classes", count("?class", "?it a ?class")]);
  all.push(["Predicates", count("?predicate", "?s ?predicate ?o")]);
  all.push(["Any triples", `SELECT * ${where("?s ?p ?o")}\nLIMIT 100`]);
  return all.map(([title, query]) => [title, missingPrefixes(query) + query]);
}
