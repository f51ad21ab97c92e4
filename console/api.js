// Requests to the server's public routes. Errors are sentences for the user.

export const UNREACHABLE = "The server does not answer. Is it running?";

/** @type {(route: string, parameters?: Record<string, string>) => string} */
export const address = (route, parameters = {}) => `${route}?${new URLSearchParams(parameters).toString()}`;

/** @type {() => Record<string, string>} */
export function credentials() {
  const token = sessionStorage.getItem("token");
  // The first header keeps the browser from asking for a password of its own.
  return { "X-Requested-With": "console", ...(token ? { Authorization: `Bearer ${token}` } : {}) };
}

/** @type {(status: number, text: string) => Error} */
export function refusal(status, text) {
  if (status === 401) return new Error("The server wants another token. Enter one under Token.");
  return new Error(text.trimEnd() || `The server answered ${status}.`);
}

/** @type {(target: string, options?: RequestInit & {headers?: Record<string, string>}) => Promise<Response>} */
export async function request(target, options = {}) {
  const response = await fetch(target, { ...options, headers: { ...credentials(), ...options.headers } })
    .catch(() => { throw new Error(UNREACHABLE); });
  if (!response.ok) throw refusal(response.status, await response.text());
  return response;
}

/**
 * @template T
 * @param {string} target
 * @param {Parameters<typeof request>[1]} [options]
 * @returns {Promise<T>}
 */
export const json = async (target, options) => (await request(target, options)).json();

/** @type {(signal?: AbortSignal) => Promise<Status>} */
export const status = (signal) => json("status", { signal });
