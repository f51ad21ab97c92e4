// The line in which a part of the page says what it is doing, or what went wrong.
import { h } from "./dom.js";

export class Notice {
  element = h("p", { class: "notice", role: "status" });
  #running = new AbortController();

  /** @param {string} text */
  say(text, bad = false) {
    this.element.classList.toggle("bad", bad);
    if (this.element.textContent !== text) this.element.textContent = text;
  }

  cancel() {
    this.#running.abort();
    this.say("Cancelled.");
  }

  /**
   * Cancels the work before it. What the work returns or throws is shown.
   * @param {string} meanwhile
   * @param {(signal: AbortSignal) => Promise<string | void>} work
   */
  async run(meanwhile, work) {
    this.#running.abort();
    const { signal } = this.#running = new AbortController();
    this.say(meanwhile);
    try {
      const outcome = await work(signal);
      if (!signal.aborted) this.say(outcome ?? "");
    } catch (error) {
      if (!signal.aborted) this.say(error instanceof Error ? error.message : String(error), true);
    }
  }
}
