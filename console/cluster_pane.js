// Cluster: who holds what, and what runs.
import { json, status } from "./api.js";
import { card, columns, h, quiet, stack, table, update } from "./dom.js";
import { counted, number } from "./format.js";
import { Notice } from "./notice.js";
import { runningQueries } from "./running.js";
import { brief } from "./terms.js";

/** @type {(text: string, good: boolean) => HTMLElement} */
const state = (text, good) => h("strong", { class: good ? "good" : "bad" }, text);

/** @type {(now: Status) => Child[]} */
const members = ({ workers, shards, masters, problem }) => [
  problem && h("p", { class: "notice bad" }, problem),
  columns(
    card("Workers", table(["Address", "State", "#Triples", ""], workers.map((one) =>
      [one.address, state(one.up ? "up" : "down", one.up), number(one.triples), one.leaving ? "leaving" : one.problem]))),
    card("Shards", table(["#Shard", "#Triples", "Copy on", "State", "#Lag"], shards.flatMap((shard, at) =>
      shard.copies.map((copy, place) => [place === 0 && `${at}`, place === 0 && number(shard.triples), copy.worker,
        state(copy.state, copy.state === "live"), number(copy.lag)])), "Nothing is loaded yet."))),
  masters.length > 0 && card("Masters", table(["Address", "Role", "State", "#Lag"], masters.map((one) =>
    [one.url, one.leader ? "leader" : "standby", state(one.in_sync ? "in sync" : "behind", one.in_sync), number(one.lag)]))),
];

/** @type {(layout: Layout, now: Status) => HTMLElement} */
const layoutCard = (layout, now) => card("Layout",
  h("p", {}, `Strategy ${layout.strategy}${layout.strategy === "scope" ? ` ${layout.scope}` : ""}, ${layout.allocation}, `,
    `blocks of ${counted(layout.block_size, "molecule")}, ${counted(now.layout.replicas, "replica")} of each shard, `,
    `${counted(layout.copied_triples, "copied triple")}.`),
  now.phase && quiet(h("progress", { value: `${now.done}` }), ` ${now.phase}`),
  table(["Molecule", "#Copied triples"], layout.paths.map((one) => [brief(one.path), number(one.copied_triples)]),
    "No molecule reaches beyond its root."),
  layout.strategy === "adaptive" &&
    table(["Adaptive steps, the latest first"], layout.steps.toReversed().map((step) => [brief(step)]), "It has taken no adaptive step yet."));

/** @type {() => Pane} */
export function clusterPane() {
  const [notice, top, layout, queries] = [new Notice(), stack(), stack(), stack()];
  return {
    element: stack(top, layout, card("Running queries", notice.element, queries)),
    async refresh() {
      const now = await status();
      update(top, ...members(now));
      update(queries, await runningQueries(notice));
      update(layout, layoutCard(await json("layout"), now));
    },
  };
}
