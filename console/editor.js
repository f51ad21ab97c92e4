// The editor of the query. Its text outlives errors and reloads.
import { complete } from "./completion.js";
import { h } from "./dom.js";

export class Editor {
  element = h("div");
  onRun = () => {};
  #inner = CodeMirror(this.element, {
    value: localStorage.getItem("draft") ?? "",
    mode: "application/sparql-query",
    theme: "diplo",
    lineNumbers: true,
    lineWrapping: true,
    matchBrackets: true,
    screenReaderLabel: "Query",
    hintOptions: { hint: complete, completeSingle: false },
    // Tab leaves the editor, as it does any other field.
    extraKeys: { "Ctrl-Enter": () => this.onRun(), "Cmd-Enter": () => this.onRun(), "Ctrl-Space": "autocomplete",
      Tab: false, "Shift-Tab": false },
  });

  constructor() {
    this.#inner.on("change", () => {
      this.#clearMarks();
      if (this.text.length < 1e6) localStorage.setItem("draft", this.text);
    });
    this.#inner.on("inputRead", (editor, change) => {
      if (change.text[0].endsWith(":") && !/<\S*$/.test(editor.getLine(change.from.line).slice(0, change.from.ch))) {
        editor.showHint();
      }
    });
  }

  get text() { return this.#inner.getValue(); }
  set text(text) { this.#inner.setValue(text); }

  /** Once it is on the page. */
  refresh() { this.#inner.refresh(); }
  focus() { this.#inner.focus(); }

  /** Marks the place that an error names, if it names one. @param {string} message */
  markError(message) {
    this.#clearMarks();
    const place = /^line (\d+), column (\d+): (.*)/.exec(message);
    const line = Number(place?.[1]) - 1;
    if (!place || line > this.#inner.lastLine()) return;
    const text = this.#inner.getLine(line);
    const start = Math.max(Math.min([...text].slice(0, Number(place[2]) - 1).join("").length, text.length - 1), 0);
    const end = start + (/^\S+/.exec(text.slice(start))?.[0].length ?? 1);
    this.#inner.markText({ line, ch: start }, { line, ch: end }, { className: "mistake", title: place[3] });
    this.#inner.scrollIntoView({ line, ch: start });
  }

  #clearMarks() {
    for (const mark of this.#inner.getAllMarks()) mark.clear();
  }
}
