// The frame of the console. The address after "#" names a pane and what it shows.
import { status } from "./api.js";
import { clusterPane } from "./cluster_pane.js";
import { costPane } from "./cost_pane.js";
import { button, form, h, quiet } from "./dom.js";
import { Editor } from "./editor.js";
import { explorePane } from "./explore_pane.js";
import { counted } from "./format.js";
import { loadPane } from "./load_pane.js";
import { Notice } from "./notice.js";
import { planPane } from "./plan_pane.js";
import { queryPane } from "./query_pane.js";
import { glanceAtSchema } from "./schema.js";

const LIVE_MS = 1000;
const IDLE_MS = 10_000;

const editor = new Editor();
const tabs = Object.entries({
  Query: queryPane(editor), Plan: planPane(editor), Explore: explorePane(), Load: loadPane(), Cluster: clusterPane(), Cost: costPane(),
}).map(([title, pane]) => ({ title, pane, link: h("a", { href: `#${title.toLowerCase()}` }, title) }));
const [notice, size] = [new Notice(), quiet()];
let shown = tabs[0];
let timer = 0;

async function refresh() {
  clearTimeout(timer);
  try {
    if (!document.hidden) {
      size.textContent = counted((await status()).triples, "triple");
      await shown.pane.refresh?.();
      notice.say("");
    }
  } catch (error) {
    notice.say(error instanceof Error ? error.message : String(error), true);
  }
  clearTimeout(timer);
  timer = window.setTimeout(refresh, shown.pane.refresh || notice.element.textContent ? LIVE_MS : IDLE_MS);
}

function route() {
  const [name, ...rest] = location.hash.split("?");
  shown = tabs.find(({ link }) => link.hash === name) ?? tabs[0];
  for (const tab of tabs) {
    tab.pane.element.hidden = tab !== shown;
    tab.link.ariaCurrent = tab === shown ? "page" : null;
  }
  document.title = `${shown.title} · Diplo`;
  shown.pane.open?.(new URLSearchParams(rest.join("?")));
  void refresh();
}

function themeButton() {
  const { dataset } = document.documentElement;
  dataset.theme = localStorage.getItem("theme") ?? "";
  return button("Theme", () => {
    const dark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
    localStorage.setItem("theme", dataset.theme = dark ? "light" : "dark");
  });
}

const token = h("input", { type: "password", "aria-label": "Token", autocomplete: "off", class: "grow" });
const tokenForm = form("Use in this tab", () => {
  sessionStorage.setItem("token", token.value.trim());
  tokenForm.hidden = true;
  route();
}, token);
tokenForm.hidden = true;

document.body.append(
  h("header", {}, h("h1", {}, "Diplo"), h("nav", {}, ...tabs.map(({ link }) => link)), size, themeButton(),
    button("Token", () => { tokenForm.hidden = !tokenForm.hidden; token.focus(); })),
  h("main", { class: "stack" }, tokenForm, notice.element, ...tabs.map(({ pane }) => pane.element)));
for (const { pane } of tabs) pane.element.hidden = true;
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", refresh);
void glanceAtSchema().then(route);
