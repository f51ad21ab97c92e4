// The queries that the master has in hand.
import { json, request } from "./api.js";
import { button, h, table } from "./dom.js";
import { duration, gist } from "./format.js";

/** @type {(notice: import("./notice.js").Notice) => Promise<HTMLElement>} */
export async function runningQueries(notice) {
  /** @type {Running} */
  const { queries } = await json("queries");
  return table(["Query", "State", "#For", ""], queries.map(({ id, query, state, seconds }) => [
    h("code", {}, gist(query)), state, duration(1000 * seconds),
    button("Cancel", () => notice.run("", async () => { await request(`queries/${id}`, { method: "DELETE" }); }),
      { "data-query": `${id}` }),
  ]), "No query is running.");
}
