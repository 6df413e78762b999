// Talking to the server. Every request goes to the page's own origin.

/**
 * @typedef {{ type: string, in?: string, name?: string }} Scheme
 *
 * @typedef {object} OpenApi
 * @property {{ title: string }} info
 * @property {{ url: string }[]} [servers]
 * @property {{ url: string, description?: string }} [externalDocs]
 * @property {Record<string, import("./endpoints.js").PathItem>} paths
 * @property {{ securitySchemes?: Record<string, Scheme> }} [components]
 *
 * @typedef {{ param: string, message: string }} Fault
 * @typedef {{ sql: string, binds: string[], plan: string[] }} Explanation
 * @typedef {string | number | boolean | null} Scalar
 * @typedef {{ values: { value: Scalar, count: number }[], has_more: boolean }} Counts
 * @typedef {{ min: Scalar, max: Scalar }} Range
 *
 * @typedef {object} Page
 * @property {Record<string, unknown>[]} items
 * @property {number | null} total
 * @property {number} [total_exceeds]
 * @property {number | null} page
 * @property {number | null} pages
 * @property {Fault[]} warnings
 * @property {Record<string, Counts | Range>} [facets]
 * @property {{ prev: string | null, next: string | null }} links
 */

/** @type {(name: string) => Promise<any>} */
const load = async (name) => (await fetch(new URL(name, import.meta.url))).json();

/** @type {[OpenApi, { explain: string | null }]} */
const [openApi, settings] = await Promise.all([load("openapi.json"), load("settings.json")]);

export { openApi };

const servers = (openApi.servers ?? []).flatMap(({ url }) => URL.parse(url, location.origin) ?? []);
const server = servers.find(({ origin }) => origin === location.origin) ?? servers[0];

/** What comes before each path of the document. */
export const root = location.origin + (server?.pathname.replace(/\/$/, "") ?? "");

/** The header that the document asks callers for. */
export const credentialsHeader =
  Object.values(openApi.components?.securitySchemes ?? {}).find((it) => it.in === "header")?.name ??
  "Authorization";

/**
 * A refused request has faults and no page.
 * @type {(request: string, init: RequestInit) => Promise<{ page?: Page, faults: Fault[] }>}
 */
export async function fetchPage(request, init) {
  const response = await fetch(root + request, init);
  const body = parse(await response.text());
  if (response.ok && body?.items && body.links) return { page: body, faults: body.warnings ?? [] };
  if (response.ok) throw new Error("the answer is not a page");
  if (response.status === 422 && body?.errors) return { faults: body.errors };
  throw new Error([`status ${response.status}`, body?.detail].filter(Boolean).join(", "));
}

/**
 * Null unless the server has turned explanations on, for this route and this caller.
 * @type {(request: string, init: RequestInit) => Promise<Explanation | null>}
 */
export async function fetchExplanation(request, init) {
  if (settings.explain === null) return null;
  const response = await fetch(root + settings.explain + request, init);
  const body = response.ok ? parse(await response.text()) : null;
  return body?.sql ? body : null;
}

/**
 * Null if it is not JSON. An integer that a double would round stays as its digits.
 * @type {(text: string) => any}
 */
function parse(text) {
  /** @type {(key: string, value: unknown, context?: { source?: string }) => unknown} */
  const exact = (_, value, context) =>
    Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;
  try {
    return JSON.parse(text, exact);
  } catch {
    return null;
  }
}
