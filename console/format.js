// Numbers as people read them.

/** @type {(value: number) => string} */
export const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 0 });

/** @type {(value: number) => string} */
export const rough = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });

/** @type {(count: number, one: string, many?: string) => string} */
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** @type {(ms: number) => string} */
export const duration = (ms) => (ms < 1000 ? `${rough(ms)} ms` : `${rough(ms / 1000)} s`);

/** @type {(count: number) => string} */
export function bytes(count) {
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), 4);
  return `${rough(count / 1000 ** power)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** @type {(text: string, most: number) => string} */
export const clipped = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** The start of a query on one line, without its prefixes. @type {(query: string) => string} */
export const gist = (query) => clipped(query.replace(/PREFIX\s+\S*:\s*<[^>]*>/gi, "").replace(/\s+/g, " ").trim(), 140);
