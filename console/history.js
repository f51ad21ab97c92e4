// The queries that were run in this browser.
import { h } from "./dom.js";
import { gist } from "./format.js";

const MOST_KEPT = 50;
const LONGEST_KEPT = 20_000;

/** @type {() => string[]} */
const read = () => JSON.parse(localStorage.getItem("history") ?? "[]");

export class History {
  element = h("select", { "aria-label": "History" });

  /** @param {(query: string) => void} choose */
  constructor(choose) {
    this.element.addEventListener("change", () => choose(this.element.value));
    this.#show();
  }

  /** @param {string} query */
  add(query) {
    if (query.length > LONGEST_KEPT) return;
    localStorage.setItem("history", JSON.stringify([...new Set([query, ...read()])].slice(0, MOST_KEPT)));
    this.#show();
  }

  #show() {
    this.element.replaceChildren(h("option", { disabled: "", selected: "" }, "History"),
      ...read().map((query) => h("option", { value: query }, gist(query))));
  }
}
