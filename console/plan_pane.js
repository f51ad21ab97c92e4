// Plan: how the query of the editor is run.
import { json, status } from "./api.js";
import { bar, button, card, h, quiet, row, stack, table } from "./dom.js";
import { bytes, counted, duration, gist } from "./format.js";
import { Notice } from "./notice.js";
import { planGraph, queryGraph } from "./plan_diagrams.js";
import { adoptPrefixes } from "./schema.js";
import { brief } from "./terms.js";

const MOST_DRAWN = 150;

/** @type {(totals: NonNullable<Explanation["totals"]>) => HTMLElement} */
function times(totals) {
  // Calls side by side each count their own wait.
  const network = Math.min(totals.network_ms, totals.execute_ms);
  const parts = Object.entries({ planning: totals.plan_ms, execution: totals.execute_ms - network, communication: network });
  const all = totals.plan_ms + totals.execute_ms;
  return card("Time", bar(parts.map(([, ms], at) => [ms / all, `part-${at}`])),
    row(...parts.map(([name, ms], at) => h("span", {}, h("span", { class: `swatch part-${at}` }), `${name} ${duration(ms)}`)),
      quiet(`${counted(totals.rows, "row")}, ${counted(totals.cross_shard_joins, "join")} across shards, `,
        `${bytes(totals.network_bytes)} moved`)));
}

/** @type {(report: Explanation, workers: string[]) => HTMLElement} */
function describe({ totals, patterns, plan, candidates }, workers) {
  const small = Math.max(patterns.length, plan.length) <= MOST_DRAWN;
  return stack(
    totals && times(totals),
    small && card("Query graph", queryGraph(patterns),
      quiet("Blue boxes are join vertices. A dashed pattern is shared by two of them; the others are exclusive.")),
    card("Chosen plan", small ? planGraph(plan, workers) : quiet("It is too large to draw."),
      h("details", {}, h("summary", {}, "Step by step"), h("pre", {}, brief(plan.join("\n"))))),
    card("Candidates", table(["Kind", "#Estimated", "Workers", "Sets of patterns", ""], candidates.map((one) => [
      one.kind, duration(one.cost_ms), one.workers.join(", "),
      h("pre", {}, one.sets.map((set) => brief(set.join(" . "))).join("\n")),
      one.chosen && h("strong", { class: "good" }, "chosen"),
    ]), "The layout decides where each part runs. Candidates compete where every worker has all data.")));
}

/** @type {(editor: import("./editor.js").Editor) => Pane} */
export function planPane(editor) {
  const [notice, text, box] = [new Notice(), h("code"), stack()];
  /** @type {(analyze: boolean) => Promise<void>} */
  const explain = (analyze) => notice.run(analyze ? "Running…" : "Planning…", async (signal) => {
    text.textContent = gist(editor.text);
    adoptPrefixes(editor.text);
    box.replaceChildren();
    if (!editor.text.trim()) return "Write a query under Query first.";
    const body = new URLSearchParams({ query: editor.text, analyze: String(analyze) });
    /** @type {Explanation} */
    const report = await json("explain", { method: "POST", body, signal });
    box.replaceChildren(describe(report, (await status(signal)).workers.map(({ address }) => address)));
  });
  return {
    element: stack(h("section", { class: "card" }, text,
      row(button("Run and measure", () => explain(true), { class: "main" }), button("Cancel", () => notice.cancel()),
        h("a", { href: "#query" }, "Edit the query")), notice.element), box),
    open: () => void explain(false),
  };
}
