// What the OpenAPI document offers. Each parameter's `x-filter` says what it is for.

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
 * @typedef {{ path?: string, operator?: string, role?: string }} Meaning
 * @typedef {{ name: string, description: string, required: boolean, schema: Schema }} Described
 * @typedef {Described & Meaning} Parameter
 * @typedef {{ parameters?: (Described & { "x-filter"?: Meaning })[] }} Operation
 * @typedef {{ path: string, filters: Parameter[], roles: Record<string, Parameter> }} Endpoint
 */

/**
 * The endpoints that return pages and need nothing but a query string, the richest first.
 * @returns {Promise<Endpoint[]>}
 */
export async function loadEndpoints() {
  /** @type {{ paths: Record<string, { get?: Operation }> }} */
  const api = await (await fetch("/openapi.json")).json();
  return Object.entries(api.paths)
    .map(([path, { get }]) => {
      const all = (get?.parameters ?? []).map((each) => ({ ...each, ...each["x-filter"] }));
      const roles = all.flatMap((each) => (each.role ? [[each.role, each]] : []));
      return { path, filters: all.filter((each) => each.path), roles: Object.fromEntries(roles) };
    })
    .filter(({ path, roles }) => roles.page && !path.includes("{"))
    .sort((a, b) => b.filters.length - a.filters.length);
}
