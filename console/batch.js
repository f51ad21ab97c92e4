// Sends several queries as one batch, and shows what the scheduler makes of them.
import { request } from "./api.js";
import { bar, button, card, h, row, stack, table, update } from "./dom.js";
import { counted, duration, gist, number } from "./format.js";
import { Notice } from "./notice.js";
import { runningQueries } from "./running.js";

/** The answers are dropped as they come. @type {(response: Response) => Promise<Outcome[]>} */
async function outcomesOf(response) {
  const boundary = response.headers.get("Content-Type")?.split("boundary=")[1];
  const mark = `--${boundary}\r\nContent-Type: application/json\r\nContent-Disposition: attachment; filename="report"\r\n\r\n`;
  const reader = (response.body ?? new ReadableStream()).pipeThrough(new TextDecoderStream()).getReader();
  let tail = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    tail += piece.value;
    tail = tail.slice(tail.includes(mark) ? tail.indexOf(mark) : -mark.length);
  }
  return JSON.parse(tail.slice(mark.length, tail.lastIndexOf("\r\n--"))).queries;
}

/** @type {(queries: string[], outcomes: Outcome[]) => HTMLElement} */
function timeline(queries, outcomes) {
  const end = Math.max(...outcomes.map((one) => one.end_ms), 0.001);
  return table(["Query", "#Rows", "Workers", "#Took", "When"], outcomes.map((one, at) => [
    h("code", {}, gist(queries[at])), number(one.rows), one.workers.join(", "), duration(one.end_ms - one.start_ms),
    one.error ? h("span", { class: "bad" }, one.error)
      : bar([[one.start_ms / end, ""], [Math.max((one.end_ms - one.start_ms) / end, 0.01), "part-1"]]),
  ]));
}

/** @type {() => Required<Omit<Pane, "open">>} */
export function batchCard() {
  const [notice, queue, done] = [new Notice(), stack(), stack()];
  const text = h("textarea", { rows: "6", "aria-label": "Batch", placeholder: "Queries, with a line of --- between them" });
  const scheduler = h("select", { "aria-label": "Scheduler" }, h("option", {}, "greedy"), h("option", {}, "random"));
  const run = () => notice.run("Running…", async (signal) => {
    const queries = text.value.split(/^---+\s*$/m).filter((query) => query.trim());
    done.replaceChildren();
    const body = JSON.stringify({ scheduler: scheduler.value, queries: queries.map((query) => ({ query })) });
    done.replaceChildren(timeline(queries, await outcomesOf(await request("batch", { method: "POST", body, signal }))));
    return `Ran ${counted(queries.length, "query", "queries")}.`;
  });
  return {
    element: card("Batch", text, row(button("Run the batch", run, { class: "main" }), scheduler), notice.element, done,
      h("h3", {}, "Queue"), queue),
    refresh: async () => update(queue, await runningQueries(notice)),
  };
}
