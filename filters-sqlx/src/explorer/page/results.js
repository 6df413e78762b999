// Showing a page of rows, and how it was fetched.

/** @import { Explanation, Page } from "./api.js" */
import { byId, element } from "./dom.js";

/** @typedef {{ keys: string[], current: string, change: (key: string) => void }} Sorting */

/** @type {(page: Page, noun: string, sorting: Sorting, follow: (link: string) => void) => void} */
export function showPage(page, noun, sorting, follow) {
  byId("summary", HTMLElement).textContent = summary(page, noun);
  for (const way of /** @type {const} */ (["prev", "next"])) {
    // Unlike `disabled`, this leaves the keyboard's focus on the button.
    const [button, link] = [byId(way, HTMLButtonElement), page.links[way]];
    button.ariaDisabled = `${!link}`;
    button.onclick = () => link && follow(link);
  }

  const rows = page.items.map((item) => new Map(cells(item, "")));
  const paths = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  // A related row that is null somewhere needs no column beside those of its fields.
  const columns = paths.filter(
    (path) =>
      rows.some((row) => row.get(path)) || !paths.some((other) => other.startsWith(`${path}__`)),
  );
  const line = (/** @type {Map<string, string>} */ row) =>
    element("tr", {}, ...columns.map((column) => element("td", {}, row.get(column) ?? "")));
  byId("rows", HTMLTableElement).replaceChildren(
    element("thead", {}, element("tr", {}, ...columns.map((column) => heading(column, sorting)))),
    element("tbody", {}, ...rows.map(line)),
  );
}

/** @type {(page: Page, noun: string) => string} */
function summary({ items, total, total_exceeds, page, pages }, noun) {
  const count = total ?? total_exceeds ?? items.length;
  const counted = `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  if (total_exceeds !== undefined) return `More than ${counted}${page ? `, page ${page}` : ""}`;
  if (total === null) return `${counted} on this page`;
  return page && pages ? `${counted}, page ${page} of ${pages}` : counted;
}

/**
 * Each value of a row as text, under the path that filters know it by.
 * @type {(value: unknown, path: string) => [string, string][]}
 */
function cells(value, path) {
  if (!(value instanceof Object) || Array.isArray(value)) return [[path, text(value)]];
  return Object.entries(value).flatMap(([key, it]) => cells(it, path ? `${path}__${key}` : key));
}

/**
 * Included rows get a line each.
 * @type {(value: unknown) => string}
 */
function text(value) {
  if (!(value instanceof Object)) return `${value ?? ""}`;
  const parts = Object.values(value).map(text);
  if (!Array.isArray(value)) return parts.filter(Boolean).join(" · ");
  return parts.join(value[0] instanceof Object ? "\n" : ", ");
}

/** @type {(column: string, sorting: Sorting) => HTMLElement} */
function heading(column, { keys, current, change }) {
  if (!keys.includes(column)) return element("th", { scope: "col" }, column);
  const [first] = current.split(",");
  const ariaSort = first === column ? "ascending" : first === `-${column}` ? "descending" : null;
  const onclick = () => change(first === column ? `-${column}` : column);
  const button = element("button", { type: "button", id: `sort-${column}`, onclick }, column);
  return element("th", { scope: "col", ariaSort }, button);
}

/** @type {(explanation: Explanation | null) => void} */
export function showExplanation(explanation) {
  const clauses = / (?=(?:FROM|LEFT JOIN|INNER JOIN|WHERE|GROUP BY|ORDER BY|LIMIT) )/g;
  byId("explained", HTMLElement).hidden = !explanation;
  byId("sql", HTMLElement).textContent = explanation?.sql.replace(clauses, "\n") ?? "";
  byId("binds", HTMLElement).textContent = explanation?.binds.join(", ") ?? "";
  byId("plan", HTMLElement).textContent = explanation?.plan.join("\n") ?? "";
}
