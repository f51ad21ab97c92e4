// Load and jobs.
import { json, request } from "./api.js";
import { batchCard } from "./batch.js";
import { button, card, field, form, h, stack, table, update } from "./dom.js";
import { counted } from "./format.js";
import { Notice } from "./notice.js";
import { uploadCard } from "./upload.js";

/** @type {(job: Job) => Child} */
function outcomeOf({ progress, summary, error, load }) {
  if (progress) return h("span", {}, h("progress", { value: `${progress.done ?? 0}` }), ` ${progress.phase ?? ""}`);
  if (!summary) return error && h("span", { class: "bad" }, error);
  return load ? `${counted(summary.files, "file")}, ${counted(summary.statements, "statement")}` : counted(summary.rows, "row");
}

/** @type {() => Pane} */
export function loadPane() {
  const [notice, list, batch] = [new Notice(), stack(), batchCard()];
  const url = field("URL", "s3://bucket/folder/ or https://…");
  const kind = h("select", { "aria-label": "Kind" }, h("option", { value: "" }, "RDF"), h("option", { value: "xml" }, "XML documents"));
  const submit = () => notice.run("Submitting…", async (signal) => {
    /** @type {Job} */
    const job = await json("jobs", { method: "POST", body: JSON.stringify({ load: url.value.trim(), format: kind.value }), signal });
    return `Submitted job ${job.id}.`;
  });
  /** @type {(job: Job) => Child} */
  const canceller = ({ id, state }) => ["queued", "running"].includes(state) &&
    button("Cancel", () => notice.run("", async () => { await request(`jobs/${id}`, { method: "DELETE" }); }), { "data-job": `${id}` });
  return {
    element: stack(uploadCard(), card("Jobs", form("Load", submit, url, kind), notice.element, list), batch.element),
    async refresh() {
      /** @type {{jobs: Job[]}} */
      const { jobs } = await json("jobs");
      update(list, table(["#Job", "State", "URL", "Outcome", ""], jobs.map((job) =>
        [`${job.id}`, job.state, job.load ?? job.result, outcomeOf(job), canceller(job)]), "There are no jobs yet."));
      await batch.refresh();
    },
  };
}
