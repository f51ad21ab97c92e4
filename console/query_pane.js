// Query: the editor, and the answer.
import { ask, isUpdate, send } from "./answers.js";
import { status } from "./api.js";
import { button, card, h, quiet, row, stack } from "./dom.js";
import { counted, duration } from "./format.js";
import { History } from "./history.js";
import { Notice } from "./notice.js";
import { resultTable } from "./results.js";
import { samples } from "./samples.js";
import { adoptPrefixes, glanceAtSchema } from "./schema.js";

const TABLE_FILES = { csv: "text/csv", tsv: "text/tab-separated-values", json: "application/sparql-results+json",
  xml: "application/sparql-results+xml" };
const GRAPH_FILES = { ttl: "text/turtle", nt: "application/n-triples" };

/** @type {(query: string, graph: boolean) => HTMLElement} */
function downloads(query, graph) {
  const notice = new Notice();
  return row(quiet("Download"), ...Object.entries(graph ? GRAPH_FILES : TABLE_FILES).map(([ending, type]) =>
    button(ending.toUpperCase(), () => notice.run("Downloading…", async (signal) => {
      const href = URL.createObjectURL(await (await send({ query }, type, signal)).blob());
      h("a", { href, download: `answer.${ending}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    }))), notice.element);
}

const howToLoad = () => card("The database holds no triples yet",
  h("p", {}, "Drop a file under ", h("a", { href: "#load" }, "Load"), ", or run:"),
  h("pre", {}, `dipload --server ${location.origin} data.ttl`));

/** @type {(editor: import("./editor.js").Editor) => Pane} */
export function queryPane(editor) {
  const [notice, start, answerBox] = [new Notice(), stack(), stack()];
  const timeout = h("input", { type: "number", min: "0", step: "any", value: "60", "aria-label": "Timeout" });
  const history = new History((query) => { editor.text = query; });
  const cancel = button("Cancel", () => notice.cancel(), { disabled: "" });

  async function offerSamples() {
    const [now] = await Promise.all([status(), glanceAtSchema()]);
    const all = samples(now);
    if (now.triples > 0 && !editor.text) editor.text = all[0][1];
    start.replaceChildren(now.triples === 0 ? howToLoad() : row(quiet("Try"), ...all.map(([title, query]) =>
      button(title, () => { editor.text = query; void run(); }))));
  }

  /** @type {(text: string, signal: AbortSignal) => Promise<string>} */
  async function answer(text, signal) {
    const began = performance.now();
    const took = () => duration(performance.now() - began);
    if (isUpdate(text)) {
      const { total } = await (await send({ update: text, timeout: timeout.value }, "application/json", signal)).json();
      const outcome = `Updated in ${took()}. The database holds ${counted(total, "triple")}.`;
      await offerSamples();
      return outcome;
    }
    const found = await ask(text, signal, timeout.value);
    const rows = counted(found.lines.length, found.graph ? "triple" : "row");
    const outcome = found.whole ? `${rows} in ${took()}` : `Only the first ${rows}. A download has them all.`;
    answerBox.replaceChildren(h("section", { class: "card" }, resultTable(found), downloads(text, found.graph)));
    return outcome;
  }

  let runs = 0;
  async function run() {
    const [text, own] = [editor.text, ++runs];
    history.add(text);
    adoptPrefixes(text);
    answerBox.replaceChildren();
    cancel.disabled = false;
    await notice.run("Running…", (signal) => answer(text, signal));
    cancel.disabled = own === runs || cancel.disabled;
    if (text === editor.text) editor.markError(notice.element.textContent ?? "");
  }
  editor.onRun = () => void run();

  const share = () => notice.run("", async () => {
    const link = new URL(`#query?${new URLSearchParams({ text: editor.text }).toString()}`, location.href).href;
    // Only a secure page has a clipboard.
    return await navigator.clipboard?.writeText(link).then(() => `Copied: ${link}`, () => link) ?? link;
  });

  return {
    element: stack(start, h("section", { class: "card" }, editor.element,
      row(button("Run", editor.onRun, { class: "main", title: "Ctrl-Enter" }), cancel,
        button("Show plan", () => { location.hash = "plan"; }), button("Share", share), history.element,
        h("label", { class: "quiet" }, "Timeout ", timeout, " s"), h("span", { class: "grow" }),
        quiet("Ctrl-Enter runs, Ctrl-Space completes")),
      notice.element), answerBox),
    open(parameters) {
      // A link only fills the editor, since it may hold an update.
      const text = parameters.get("text");
      if (text !== null) {
        if (editor.text) history.add(editor.text);
        editor.text = text;
        window.history.replaceState(null, "", "#query");
      }
      editor.refresh();
      editor.focus();
      offerSamples().catch(() => {}); // The page's own notice says why.
    },
  };
}
