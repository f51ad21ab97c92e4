// Makes elements. A string always becomes text, so no data can turn into markup.

/**
 * @template {Element} E
 * @param {E} element
 * @param {Record<string, string | undefined>} attributes
 * @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children) {
    if (child) element.append(child);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | undefined>} attributes
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @type {(tag: string, attributes: Record<string, string | undefined>, ...children: Child[]) => SVGElement} */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @type {(...children: Child[]) => HTMLElement} */
export const row = (...children) => h("div", { class: "row" }, ...children);
/** @type {(...children: Child[]) => HTMLElement} */
export const stack = (...children) => h("div", { class: "stack" }, ...children);
/** @type {(...children: Child[]) => HTMLElement} */
export const columns = (...children) => h("div", { class: "columns" }, ...children);
/** @type {(...children: Child[]) => HTMLElement} */
export const quiet = (...children) => h("p", { class: "quiet" }, ...children);
/** @type {(title: Child, ...children: Child[]) => HTMLElement} */
export const card = (title, ...children) => h("section", { class: "card" }, h("h2", {}, title), ...children);

/** @type {(label: string, act: () => void, attributes?: Record<string, string>) => HTMLButtonElement} */
export function button(label, act, attributes = {}) {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", act);
  return element;
}

/** @type {(label: string, placeholder: string) => HTMLInputElement} */
export const field = (label, placeholder) => h("input", { "aria-label": label, placeholder, class: "grow" });

/** @type {(label: string, act: () => void, ...fields: Child[]) => HTMLElement} */
export function form(label, act, ...fields) {
  const element = h("form", { class: "row" }, ...fields, h("button", { class: "main" }, label));
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
  return element;
}

/**
 * A heading that starts with "#" is that of numbers.
 * @type {(headings: string[], rows: Child[][], ifEmpty?: string) => HTMLElement}
 */
export function table(headings, rows, ifEmpty = "None.") {
  if (rows.length === 0) return quiet(ifEmpty);
  const styles = headings.map((heading) => ({ class: heading.startsWith("#") ? "number" : undefined }));
  return h("div", { class: "scroll", tabindex: "0" }, h("table", {},
    h("thead", {}, h("tr", {}, ...headings.map((text, at) => h("th", styles[at], text.replace(/^#/, ""))))),
    h("tbody", {}, ...rows.map((cells) => h("tr", {}, ...cells.map((cell, at) => h("td", styles[at], cell)))))));
}

/** @type {(parts: [share: number, style: string][]) => HTMLElement} */
export const bar = (parts) => h("div", { class: "bar" }, ...parts.map(([share, style]) => {
  const part = h("span", { class: style });
  part.style.width = `${100 * share}%`;
  return part;
}));

/**
 * Replaces only what differs, so that focus, selection and scrolling outlive a refresh. A button that acts on
 * something must name that in an attribute.
 * @type {(parent: Node, ...children: Child[]) => void}
 */
export function update(parent, ...children) {
  const wanted = [...h("div", {}, ...children).childNodes];
  wanted.forEach((next, at) => {
    const old = parent.childNodes[at];
    if (!old) parent.appendChild(next);
    else if (old.cloneNode().isEqualNode(next.cloneNode())) update(old, ...next.childNodes);
    else old.replaceWith(next);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}
