// Loads the files that the user drops or picks.
import { address, credentials, refusal, UNREACHABLE } from "./api.js";
import { card, field, h, row, stack, table } from "./dom.js";
import { counted, number } from "./format.js";
import { Notice } from "./notice.js";

/**
 * Not by fetch, which tells nothing of an upload's progress.
 * @type {(target: string, body: FormData | Blob, progress: (done: number) => void) => Promise<Loaded>}
 */
const post = (target, body, progress) => new Promise((resolve, reject) => {
  const call = new XMLHttpRequest();
  call.open("POST", target);
  for (const [name, value] of Object.entries(credentials())) call.setRequestHeader(name, value);
  call.upload.onprogress = (event) => progress(event.loaded / event.total);
  call.onerror = () => reject(new Error(UNREACHABLE));
  call.onload = () => (call.status < 300 ? resolve(JSON.parse(call.responseText)) : reject(refusal(call.status, call.responseText)));
  call.send(body);
});

/** @type {(label: string) => [HTMLInputElement, HTMLElement]} */
function choice(label) {
  const input = h("input", { type: "checkbox" });
  return [input, h("label", {}, input, ` ${label}`)];
}

export function uploadCard() {
  const [notice, rejects, progress] = [new Notice(), stack(), h("progress", { hidden: "" })];
  const picker = h("input", { type: "file", multiple: "", "aria-label": "Files" });
  const graph = field("Graph", "the IRI of a graph (default: the default graph)");
  const [[lenient, lenientLabel], [xml, xmlLabel]] = [choice("Skip bad statements"), choice("As XML documents")];
  const zone = h("div", { class: "drop stack" }, "Drop RDF files here, plain or compressed.", h("p", {}, picker));

  /** @type {(done: number) => void} */
  function note(done) {
    progress.value = done;
    if (done < 1) return;
    progress.removeAttribute("value");
    notice.say("Loading…");
  }

  /** @type {(files: File[]) => Promise<string>} */
  async function send(files) {
    if (xml.checked) {
      await post("documents", new Blob(files.flatMap((file) => [`${file.size} ${file.name}\n`, file])), note);
      return `Stored ${counted(files.length, "document")}.`;
    }
    const body = new FormData();
    for (const file of files) body.append("file", file.slice(), file.name);
    const parameters = { base: "file:///", lenient: String(lenient.checked), ...(graph.value ? { graph: graph.value } : {}) };
    const loaded = await post(address("store", parameters), body, note);
    rejects.replaceChildren(table(["File", "#Line", "Cause", "Text"], (loaded.rejects ?? []).map((one) =>
      [one.document, number(one.line), one.cause, h("code", {}, one.text)]), ""));
    return `Added ${counted(loaded.added, "triple")}; the database holds ${number(loaded.total)}.` +
      (loaded.rejected ? ` Skipped ${counted(loaded.rejected, "bad statement")}.` : "");
  }

  /** @type {(list: FileList | null | undefined) => Promise<void>} */
  async function load(list) {
    const files = [...list ?? []];
    if (files.length === 0) return;
    rejects.replaceChildren();
    progress.hidden = false;
    await notice.run("Sending…", () => send(files));
    progress.hidden = true;
    picker.value = "";
  }

  picker.addEventListener("change", () => load(picker.files));
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") void load(event.dataTransfer?.files);
    });
  }
  return card("Files", row(graph, lenientLabel, xmlLabel), zone, progress, notice.element, rejects);
}
