// A bar for each group of a page.

import { byId, element, offer } from "./dom.js";

/**
 * `groupBy` holds the values of that parameter, such as `status,created_at:month`.
 * @type {(groups: Record<string, unknown>[], groupBy: string[]) => void}
 */
export function showChart(groups, groupBy) {
  const asked = groupBy.flatMap((list) => list.split(","));
  const keys = asked.map((key) => key.split(":")[0].trim().replaceAll(".", "__"));
  const columns = Object.keys(groups[0] ?? {});
  // Decimals arrive as text.
  const isNumeric = (/** @type {string} */ column) =>
    groups.every((group) => Number.isFinite(Number(group[column])));
  const measures = columns.filter((column) => !keys.includes(column) && isNumeric(column));
  byId("chart", HTMLElement).hidden = measures.length === 0;

  const menu = byId("measure", HTMLSelectElement);
  const draw = () => {
    const numbers = groups.map((group) => Number(group[menu.value]));
    const [low, high] = [Math.min(0, ...numbers), Math.max(0, ...numbers)];
    const share = (/** @type {number} */ length) => `${(100 * length) / (high - low || 1)}%`;
    const lines = groups.map((group, at) => {
      const [bar, number] = [element("span", { className: "bar" }), numbers[at]];
      bar.style.marginLeft = share(Math.min(number, 0) - low);
      bar.style.width = share(Math.abs(number));
      const parts = columns.filter((it) => keys.includes(it)).map((it) => group[it] ?? "none");
      const shown = group[menu.value] === null ? "none" : number.toLocaleString("en");
      const cells = [parts.join(", ") || "All rows", bar, shown];
      return element("li", {}, ...cells.map((cell) => element("span", {}, cell)));
    });
    byId("bars", HTMLElement).replaceChildren(...lines);
  };
  offer(menu, measures, menu.value).onchange = draw;
  draw();
}
