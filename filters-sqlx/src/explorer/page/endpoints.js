// What the OpenAPI document offers. Each parameter's `x-filter` says what it is for.

import { openApi } from "./api.js";

/**
 * @typedef {object} Schema
 * @property {string} [type]
 * @property {string} [format]
 * @property {string[]} [enum]
 * @property {Schema} [items]
 * @property {number} [minItems]
 * @property {number} [minimum]
 * @property {number} [maximum]
 *
 * @typedef {object} Described
 * @property {string} name
 * @property {string} in
 * @property {string} [description]
 * @property {boolean} [required]
 * @property {boolean} [explode]
 * @property {Schema} schema
 *
 * @typedef {{ path?: string, operator?: string, role?: string, default?: string }} Meaning
 * @typedef {Described & Meaning} Parameter
 * @typedef {{ parameters?: (Described & { "x-filter"?: Meaning })[] }} Operation
 * @typedef {Operation & { get?: Operation }} PathItem
 *
 * @typedef {object} Endpoint
 * @property {string} path With `{name}` for each variable.
 * @property {Parameter[]} filters
 * @property {Record<string, Parameter | undefined>} roles
 * @property {string[]} required The query parameters that must be sent.
 */

/**
 * The endpoints that return pages, the richest first.
 * @type {Endpoint[]}
 */
export const endpoints = Object.entries(openApi.paths ?? {})
  .map(([path, item]) => describe(path, item))
  .filter(({ roles }) => roles.page)
  .sort((a, b) => variables(a).length - variables(b).length || b.filters.length - a.filters.length);

/** @type {(path: string, item: PathItem) => Endpoint} */
function describe(path, { get, parameters = [] }) {
  const all = [...parameters, ...(get?.parameters ?? [])].map(resolved).map((each) => {
    const schema = resolved(each.schema ?? {});
    const items = schema.items && resolved(schema.items);
    return { ...each, ...each["x-filter"], schema: { ...schema, items } };
  });
  return {
    path,
    // An exploded list is a repeated `eq`, which is a row for each value here.
    filters: all.filter((each) => each.path && !each.explode),
    roles: Object.fromEntries(all.flatMap((each) => (each.role ? [[each.role, each]] : []))),
    required: all.filter((each) => each.required && each.in === "query").map(({ name }) => name),
  };
}

/** @type {<Part extends object>(part: Part) => Part} */
function resolved(part) {
  if (!("$ref" in part)) return part;
  const steps = `${part.$ref}`.split("/").slice(1);
  return steps.reduce((/** @type {any} */ at, step) => at?.[step], openApi) ?? {};
}

/** @type {(endpoint: Endpoint) => string[]} */
export function variables({ path }) {
  return [...path.matchAll(/\{([^}]+)\}/g)].map(([, name]) => name);
}

/**
 * The endpoint's path. A variable with no value keeps its braces.
 * @type {(endpoint: Endpoint, values: Map<string, string>) => string}
 */
export function fill({ path }, values) {
  return path.replace(
    /\{([^}]+)\}/g,
    (whole, name) => encodeURIComponent(values.get(name) ?? "") || whole,
  );
}

/**
 * The endpoint that `path` belongs to, or else the first, and the values of its variables.
 * @type {(path: string) => { endpoint: Endpoint, values: Map<string, string> }}
 */
export function locate(path) {
  for (const endpoint of endpoints) {
    const parts = endpoint.path.split(/\{[^}]+\}/);
    const literals = parts.map((part) => part.replace(/[^\w/]/g, "\\$&"));
    const found = path.match(`^${literals.join("([^/]+)")}$`);
    if (!found) continue;
    const values = variables(endpoint).map((name, at) => [name, variable(found[at + 1], name)]);
    return { endpoint, values: new Map(/** @type {[string, string][]} */ (values)) };
  }
  return { endpoint: endpoints[0], values: new Map() };
}

/** @type {(segment: string, name: string) => string} */
function variable(segment, name) {
  try {
    const value = decodeURIComponent(segment);
    // Dots would lead a link, and the caller's credentials, to a route that is not listed.
    return [`{${name}}`, ".", ".."].includes(value) ? "" : value;
  } catch {
    return "";
  }
}
