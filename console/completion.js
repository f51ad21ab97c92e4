// Completes prefixes, classes and predicates in the editor.
import { number } from "./format.js";
import { missingPrefixes, prefixes, schema, shorten } from "./schema.js";

const MOST_SHOWN = 50;

/** @type {NonNullable<CodeMirror.Hint["hint"]>} */
function insert(editor, { from, to }, { text }) {
  editor.replaceRange(`${text} `, from, to);
  editor.replaceRange(missingPrefixes(editor.getValue()), { line: 0, ch: 0 });
}

/** @type {(iri: string, count: number) => CodeMirror.Hint} */
const offer = (iri, count) => ({ text: shorten(iri), displayText: `${shorten(iri)}  ${number(count)}`, hint: insert });

/** @type {(before: string) => CodeMirror.Hint[]} */
function offersAfter(before) {
  if (/PREFIX\s+$/i.test(before)) return [...prefixes].map(([space, prefix]) => ({ text: `${prefix}: <${space}>` }));
  const types = schema.types.map(({ iri, subjects }) => offer(iri, subjects));
  if (/(\sa|rdf:type)\s+$/.test(before)) return types;
  return [...schema.predicates.map(({ iri, triples }) => offer(iri, triples)), ...types];
}

/** The commonest come first. @type {(editor: CodeMirror.Editor) => CodeMirror.Hints} */
export function complete(editor) {
  const to = editor.getCursor();
  const line = editor.getLine(to.line).slice(0, to.ch);
  const word = /[\w:-]{0,100}$/.exec(line)?.[0] ?? "";
  const list = offersAfter(line.slice(0, line.length - word.length))
    .filter(({ text }) => text.toLowerCase().includes(word.toLowerCase()));
  return { list: list.slice(0, MOST_SHOWN), from: { line: to.line, ch: to.ch - word.length }, to };
}
