// Cost: what has been spent, and what the advisor makes of it.
import { address, json, request } from "./api.js";
import { button, card, h, quiet, row, stack, table } from "./dom.js";
import { bytes, counted, duration, gist, number, rough } from "./format.js";
import { Notice } from "./notice.js";
import { brief } from "./terms.js";

const HEADINGS = ["#Runs", "#CPU", "#Read", "#Sent", "#S3 requests", "#Price"];

/** @type {(value: number) => string} */
const price = (value) => (value > 0 && value < 1e-4 ? value.toExponential(1) : rough(value));

/** @type {(one: Spending) => string[]} */
const figures = (one) => [number(one.runs), duration(1000 * one.cpu_seconds), bytes(one.bytes_read),
  bytes(one.bytes_sent), number(one.s3_requests), price(one.price)];

/** @type {(cost: Cost) => HTMLElement[]} */
const spending = ({ total, queries, jobs, indexes }) => [
  card("Queries", quiet(`All work so far has cost ${price(total.price)}. Storing ${bytes(total.bytes_stored)} costs `,
    `${price(total.price_a_month)} a month. Prices are those of the config.`),
  table(["Query", ...HEADINGS], queries.map((one) =>
    [one.query ? h("code", {}, gist(one.query)) : `other ${one.kind} requests`, ...figures(one)]))),
  card("Jobs", table(["Job", ...HEADINGS], jobs.map((one) => [`${one.id}`, ...figures(one)]))),
  card("Indexes", table(["Index", "#Size", "#A month", ...HEADINGS], indexes.filter((one) => one.bytes_stored > 0)
    .map((one) => [one.name, bytes(one.bytes_stored), price(one.price_a_month), ...figures(one)]))),
];

/** @type {(count: number | null) => string} */
const after = (count) => (count === null ? "never" : counted(count, "query", "queries"));

/** @type {() => Pane} */
export function costPane() {
  const [costNotice, costs, notice, proposals] = [new Notice(), stack(), new Notice(), stack()];
  const weight = h("input", { type: "range", min: "0", max: "1", step: "0.1", value: "0.5", "aria-label": "Weight of time" });

  /** @type {(config: string) => Promise<void>} */
  const apply = (config) => notice.run("Applying…", async (signal) => {
    await request("layout", { method: "POST", body: config, signal });
    proposals.replaceChildren();
    return "The advice is applied.";
  });
  const advise = () => notice.run("Weighing…", async (signal) => {
    /** @type {Advice} */
    const advice = await json(address("advice", { weight: weight.value }), { signal });
    proposals.replaceChildren(stack(
      table(["", "Proposal", "#Size", "#To build", "#Saves a query", "#Time is back after", "#Money is back after"],
        advice.proposals.map((one) => [one.chosen && h("strong", { class: "good" }, "chosen"), brief(one.what), bytes(one.bytes),
          duration(1000 * one.build_seconds), duration(one.saved_ms), after(one.pays_in_time_after), after(one.pays_in_money_after)]),
        "The recorded workload calls for no copy, list or index."),
      advice.proposals.some((one) => one.chosen) && h("details", {}, h("summary", {}, "As a config"),
        stack(h("pre", {}, advice.config), row(button("Apply it", () => apply(advice.config)))))));
  });
  weight.addEventListener("change", advise);

  return {
    element: stack(card("Advice", row("Least money", weight, "Least time"), notice.element, proposals), costNotice.element, costs),
    open() {
      void advise();
      void costNotice.run("", async (signal) => costs.replaceChildren(...spending(await json("cost", { signal }))));
    },
  };
}
