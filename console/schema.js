// The templates of the database, and short names for its IRIs.
import { json } from "./api.js";

const PATIENCE_MS = 2000;

const WELL_KNOWN = {
  rdf: "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  xsd: "http://www.w3.org/2001/XMLSchema#",
  owl: "http://www.w3.org/2002/07/owl#",
  skos: "http://www.w3.org/2004/02/skos/core#",
  foaf: "http://xmlns.com/foaf/0.1/",
  dc: "http://purl.org/dc/elements/1.1/",
  dct: "http://purl.org/dc/terms/",
  prov: "http://www.w3.org/ns/prov#",
};

/** @type {Schema} */
export let schema = { types: [], predicates: [], templates: [], total_templates: 0, prefixes: [] };

/** Each namespace with its prefix. */
export const prefixes = new Map(Object.entries(WELL_KNOWN).map(([prefix, space]) => [space, prefix]));

/** @type {(iri: string) => [space: string, local: string]} */
function split(iri) {
  const cut = Math.max(iri.lastIndexOf("#"), iri.lastIndexOf("/")) + 1;
  return [iri.slice(0, cut), iri.slice(cut)];
}

/** @type {(space: string, wanted: string) => void} */
function name(space, wanted) {
  if (!space || prefixes.has(space)) return;
  const taken = new Set(prefixes.values());
  let prefix = wanted;
  for (let count = 2; taken.has(prefix); ++count) prefix = `${wanted}${count}`;
  prefixes.set(space, prefix);
}

/** Namespaces that the config does not name get the last word in them, or its initials. */
export async function readSchema() {
  schema = await json("templates?");
  for (const [prefix, space] of schema.prefixes) name(space, prefix);
  for (const { iri } of [...schema.predicates, ...schema.types]) {
    const [space] = split(iri);
    const words = space.toLowerCase().match(/[a-z][a-z0-9-]*/g) ?? [];
    const word = words.findLast((one) => !/^(https?|www|org|com|net|owl|rdfs?|ns|core|terms)$/.test(one)) ?? "ns";
    name(space, word.includes("-") ? word.split("-").map((part) => part[0]).join("") : word);
  }
}

let overdue = false;

/**
 * For what only looks better with the schema. After a write the server counts it anew, which takes long on much data.
 * So this gives up after a moment, and at once while such a count goes on.
 */
export async function glanceAtSchema() {
  if (overdue) return;
  await new Promise((resolve) => {
    const timer = setTimeout(() => { overdue = true; resolve(null); }, PATIENCE_MS);
    // The view of the schema says why it cannot be read.
    void readSchema().catch(() => {}).then(() => { clearTimeout(timer); overdue = false; resolve(null); });
  });
}

/** What a query declares wins, unless the prefix is taken. @type {(query: string) => void} */
export function adoptPrefixes(query) {
  for (const [, prefix, space] of query.matchAll(/PREFIX\s+([a-z][\w-]*):\s*<([^\s<>]+)>/gi)) {
    if (![...prefixes.values()].includes(prefix)) prefixes.set(space, prefix);
  }
}

/** A prefixed name where there is one, else the IRI in brackets. @type {(iri: string) => string} */
export function shorten(iri) {
  const [space, local] = split(iri);
  return prefixes.has(space) && /^\w([\w-]*)$/.test(local) ? `${prefixes.get(space)}:${local}` : `<${iri}>`;
}

/** The declarations that a query uses and lacks. @type {(query: string) => string} */
export function missingPrefixes(query) {
  const declared = new Set([...query.matchAll(/PREFIX\s+(\S*):/gi)].map((match) => match[1]));
  const used = new Set([...query.replace(/<[^<>\s]*>/g, "").matchAll(/([\w-]+):/g)].map((match) => match[1]));
  return [...prefixes].filter(([, prefix]) => used.has(prefix) && !declared.has(prefix))
    .map(([space, prefix]) => `PREFIX ${prefix}: <${space}>\n`).join("");
}
