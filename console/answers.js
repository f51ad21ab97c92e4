// Runs queries. A term is a string as in Turtle, and an unbound one is empty.
import { request } from "./api.js";

const MOST_ROWS = 500_000;
const MOST_LETTERS = 100e6;

/** @typedef {{variables: string[], lines: string[], graph: boolean, whole: boolean}} Answer */

/** @type {(text: string) => boolean} */
export function isUpdate(text) {
  const body = text.replace(/<[^<>\s]*>|#.*/g, " ").replace(/^(\s|BASE\b|PREFIX\s+\S*:)*/i, "");
  return /^(INSERT|DELETE|WITH|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY)\b/i.test(body);
}

/** @type {(parameters: Record<string, string>, accept: string, signal: AbortSignal) => Promise<Response>} */
export const send = (parameters, accept, signal) =>
  request("sparql", { method: "POST", body: new URLSearchParams(parameters), headers: { Accept: accept }, signal });

/**
 * Stops at what a page can hold, and then says that the answer is not whole.
 * @type {(query: string, signal: AbortSignal, timeout?: string) => Promise<Answer>}
 */
export async function ask(query, signal, timeout = "") {
  const response = await send({ query, timeout }, "text/tab-separated-values, application/n-triples", signal);
  const reader = (response.body ?? new ReadableStream()).pipeThrough(new TextDecoderStream()).getReader();
  /** @type {string[]} */
  const lines = [];
  let [rest, letters, whole] = ["", 0, false];
  while (!whole && lines.length <= MOST_ROWS && letters < MOST_LETTERS) {
    const piece = await reader.read().catch(() => {
      throw new Error("The answer broke off: the query timed out or failed, or the server has stopped.");
    });
    const parts = (piece.value ?? "").split("\n");
    parts[0] = rest + parts[0];
    rest = parts.pop() ?? "";
    for (const line of parts) lines.push(line);
    letters += piece.value?.length ?? 0;
    whole = piece.done;
  }
  await reader.cancel();
  const graph = response.headers.get("Content-Type")?.includes("n-triples") ?? false;
  if (graph) return { variables: ["subject", "predicate", "object"], lines, graph, whole };
  const heading = /^(true|false)$/.test(lines[0] ?? "") ? "answer" : lines.shift() ?? "";
  return { variables: heading.split("\t"), lines, graph, whole };
}

/** @type {(answer: Answer, place: number) => string[]} */
export function termsOf(answer, place) {
  const line = answer.lines[place];
  return answer.graph ? /^(\S+) (\S+) (.*) \.$/s.exec(line)?.slice(1) ?? [line] : line.split("\t");
}
