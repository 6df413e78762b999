// Showing a page of rows, and how it was fetched.

import { byId, element } from "./dom.js";

/**
 * @typedef {{ param: string, message: string }} Fault
 * @typedef {{ sql: string, binds: string[], plan: string[] }} Explanation
 * @typedef {{ keys: string[], current: string, change: (key: string) => void }} Sorting
 *
 * @typedef {object} Page
 * @property {Record<string, unknown>[]} items
 * @property {number | null} total
 * @property {number | null} page
 * @property {number | null} pages
 * @property {Fault[]} warnings
 * @property {{ prev: string | null, next: string | null }} links
 */

/** @type {(page: Page, sorting: Sorting, follow: (link: string) => void) => void} */
export function showPage({ items, total, page, pages, links }, sorting, follow) {
  const count = `${(total ?? items.length).toLocaleString("en")} ${total === 1 ? "row" : "rows"}`;
  byId("summary", HTMLElement).textContent =
    page && pages ? `${count}, page ${page} of ${pages}` : count;
  for (const way of /** @type {const} */ (["prev", "next"])) {
    // Unlike `disabled`, this leaves the keyboard's focus on the button.
    const [button, link] = [byId(way, HTMLButtonElement), links[way]];
    button.ariaDisabled = `${!link}`;
    button.onclick = () => link && follow(link);
  }

  const rows = items.map((item) => new Map(cells(item, "")));
  const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const focused = document.activeElement?.id;
  const line = (/** @type {Map<string, string>} */ row) =>
    element("tr", {}, ...columns.map((column) => element("td", {}, row.get(column) ?? "")));
  byId("rows", HTMLTableElement).replaceChildren(
    element("thead", {}, element("tr", {}, ...columns.map((column) => heading(column, sorting)))),
    element("tbody", {}, ...rows.map(line)),
  );
  if (focused) document.getElementById(focused)?.focus();
}

/**
 * Each value of a row as text, under the path that filters know it by.
 * @type {(object: object, prefix: string) => [string, string][]}
 */
function cells(object, prefix) {
  return Object.entries(object).flatMap(([key, value]) => {
    if (Array.isArray(value)) return [[prefix + key, value.join(", ")]];
    if (value instanceof Object) return cells(value, `${prefix}${key}__`);
    return [[prefix + key, `${value ?? ""}`]];
  });
}

/** @type {(column: string, sorting: Sorting) => HTMLElement} */
function heading(column, { keys, current, change }) {
  if (!keys.includes(column)) return element("th", { scope: "col" }, column);
  const [first] = current.split(",");
  const ariaSort = { [column]: "ascending", [`-${column}`]: "descending" }[first] ?? null;
  const onclick = () => change(first === column ? `-${column}` : column);
  const button = element("button", { type: "button", id: `sort-${column}`, onclick }, column);
  return element("th", { scope: "col", ariaSort }, button);
}

/** @type {(explanation: Explanation | null) => void} */
export function showExplanation(explanation) {
  const clauses = / (?=(?:FROM|LEFT JOIN|INNER JOIN|WHERE|ORDER BY|LIMIT) )/g;
  byId("sql", HTMLElement).textContent = explanation?.sql.replace(clauses, "\n") ?? "Not offered.";
  byId("binds", HTMLElement).textContent = explanation?.binds.join(", ") ?? "";
  byId("plan", HTMLElement).textContent = explanation?.plan.join("\n") ?? "";
}
