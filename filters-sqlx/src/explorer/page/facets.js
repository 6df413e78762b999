// The sidebar of facets. Choosing a value sends the filter that its count stands for.

/** @import { Counts, Range, Scalar } from "./api.js" */
/** @import { Query } from "./form.js" */
import { byId, element } from "./dom.js";

/**
 * @typedef {(edit: (params: URLSearchParams) => void) => void} Change
 *
 * @typedef {object} Facet
 * @property {string} path
 * @property {URLSearchParams} params
 * @property {(operator: string) => string | undefined} key The parameter, if the path has it.
 * @property {Change} change
 */

/** @type {(facets: Record<string, Counts | Range>, query: Query, change: Change) => void} */
export function showFacets(facets, { endpoint, params }, change) {
  const groups = Object.entries(facets).map(([name, found]) => {
    const path = name.replaceAll(".", "__");
    const key = (/** @type {string} */ operator) =>
      endpoint.filters.find((it) => it.path === path && it.operator === operator)?.name;
    const facet = { path, params, key, change };
    const body = "values" in found ? counts(facet, found) : range(facet, found);
    return element("fieldset", {}, element("legend", {}, name), ...body);
  });
  const sidebar = byId("facets", HTMLElement);
  sidebar.replaceChildren(...groups);
  sidebar.hidden = groups.length === 0;
}

/** @type {(facet: Facet, counts: Counts) => HTMLElement[]} */
function counts(facet, { values, has_more }) {
  const lines = values.map(({ value, count }) => {
    const [key, text] = filterFor(facet, value);
    const box = element("input", {
      type: "checkbox",
      id: `facet-${facet.path}-${encodeURIComponent(JSON.stringify(value))}`,
      disabled: !key,
      checked: facet.params.has(key ?? "", text),
    });
    box.onchange = () => key && facet.change((params) => choose(params, key, text, box.checked));
    const name = value === null ? element("em", {}, "none") : element("span", {}, `${value}`);
    return element("label", {}, box, name, element("small", {}, count.toLocaleString("en")));
  });

  /** @type {(params: URLSearchParams, key: string, text: string, isOn: boolean) => void} */
  function choose(params, key, text, isOn) {
    if (!isOn) return params.delete(key, text);
    // Repeats of `eq` or `in` are alternatives. Any other filter on the path would narrow the count.
    const [equal, among] = [facet.key("eq"), facet.key("in")];
    for (const other of [equal, among, facet.key("isnull"), facet.key("arr_contains")]) {
      if (other && (other !== key || ![equal, among].includes(key))) params.delete(other);
    }
    params.append(key, text);
  }

  const note = has_more ? "and more" : lines.length === 0 ? "No values" : "";
  return note ? [...lines, element("small", {}, note)] : lines;
}

/**
 * The key and the text that choose `value`. There is no key if the endpoint lacks that filter.
 * @type {(facet: Facet, value: Scalar) => [string | undefined, string]}
 */
function filterFor({ key }, value) {
  if (value === null) return [key("isnull"), "true"];
  // A blank value is no filter, so only a list can hold the empty text.
  const whole = value === "" ? undefined : (key("arr_contains") ?? key("eq"));
  return whole ? [whole, `${value}`] : [key("in"), `"${`${value}`.replaceAll('"', '""')}"`];
}

/** @type {(facet: Facet, range: Range) => HTMLElement[]} */
function range({ path, params, key, change }, { min, max }) {
  /** @type {(label: string, name: string | undefined, end: Scalar) => HTMLElement} */
  const bound = (label, name, end) => {
    const input = element("input", {
      id: `facet-${path}-${label}`,
      placeholder: `${end ?? ""}`,
      value: params.get(name ?? "") ?? "",
      disabled: !name,
    });
    input.onchange = () =>
      name &&
      change((params) => (input.value ? params.set(name, input.value) : params.delete(name)));
    return element("label", { className: "bound" }, label, input);
  };
  return [bound("From", key("gte"), min), bound("To", key("lte"), max)];
}
