// Keeps the form, the address bar and the results in step. The request's URL is the whole state,
// but for the credentials, which are never stored.

/** @import { Query } from "./form.js" */
import { credentialsHeader, fetchExplanation, fetchPage, openApi, root } from "./api.js";
import { showChart } from "./chart.js";
import { byId, element } from "./dom.js";
import { endpoints, fill, locate, variables } from "./endpoints.js";
import { showFacets } from "./facets.js";
import { Form } from "./form.js";
import { showExplanation, showPage } from "./results.js";

const POSITIONS = ["page", "offset", "cursor"];

const [add, results] = [byId("add", HTMLButtonElement), byId("results", HTMLElement)];
const [url, headerName, headerValue] = ["url", "header-name", "header-value"].map((id) =>
  byId(id, HTMLInputElement),
);
const form = new Form(() => {
  add.focus();
  go(form.read());
});
let running = new AbortController();

/**
 * The request in the address bar. Only a listed path is ever fetched.
 * @returns {Query}
 */
function readAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { ...locate(path), params: new URLSearchParams(query.join("?")) };
}

/** @type {(query: Query) => Query} */
function fromStart(query) {
  const params = new URLSearchParams(query.params);
  for (const role of POSITIONS) params.delete(query.endpoint.roles[role]?.name ?? "");
  return { ...query, params };
}

/** @type {(query: Query) => string} */
function spell({ endpoint, values, params }) {
  const query = `${params}`.replace(/%(2C|2F|3A)/g, decodeURIComponent);
  return fill(endpoint, values) + (query && `?${query}`);
}

/** @type {(query: Query) => void} */
function go(query) {
  const hash = `#${spell(query)}`;
  if (location.hash !== hash) history.pushState(null, "", hash);
  run();
}

/** @type {(query: Query) => void} */
function open(query) {
  form.show(fromStart(query));
  go(query);
}

/** @returns {void} */
function restore() {
  form.show(fromStart(readAddress()));
  run();
}

/** @returns {Promise<void>} */
async function run() {
  const query = readAddress();
  const request = spell(query);
  url.value = root + request;
  running.abort();
  running = new AbortController();
  const { signal } = running;
  try {
    const missing = variables(query.endpoint).find((name) => !query.values.get(name));
    if (missing) throw new Error(`fill in {${missing}}`);
    const headers = headerValue.value ? { [headerName.value.trim()]: headerValue.value } : {};
    const [{ page, faults }, explanation] = await Promise.all([
      fetchPage(request, { signal, headers }),
      fetchExplanation(request, { signal, headers }),
    ]);
    if (signal.aborted) return;
    form.blame(faults);
    results.hidden = !page;
    if (page) show(query, page);
    showExplanation(explanation);
  } catch (error) {
    if (signal.aborted) return;
    results.hidden = true;
    form.blame([{ param: "No rows", message: error instanceof Error ? error.message : "" }]);
  }
}

/** @type {(query: Query, page: import("./api.js").Page) => void} */
function show(query, page) {
  const { endpoint, params } = query;
  const focused = document.activeElement?.id;
  /** @type {(edit: (params: URLSearchParams) => void) => void} */
  const change = (edit) => {
    const changed = fromStart(query);
    edit(changed.params);
    open(changed);
  };
  const { sort, group_by: groupBy } = endpoint.roles;
  const sorting = {
    keys: sort?.schema.items?.enum ?? [],
    current: (sort && (params.get(sort.name) || sort.default)) ?? "",
    change: (/** @type {string} */ key) => change((params) => params.set(sort?.name ?? "", key)),
  };
  const follow = (/** @type {string} */ link) =>
    go({ ...query, params: new URL(link, location.origin).searchParams });

  showPage(page, groupBy ? "group" : "row", sorting, follow);
  showFacets(page.facets ?? {}, query, change);
  showChart(groupBy ? page.items : [], groupBy ? params.getAll(groupBy.name) : []);
  if (focused) document.getElementById(focused)?.focus();
}

/** @returns {void} */
function start() {
  const [fields, picker] = [byId("query", HTMLFormElement), byId("endpoint", HTMLSelectElement)];
  fields.onchange = ({ target }) =>
    target === picker
      ? open({ ...locate(picker.value), params: new URLSearchParams() })
      : go(form.read());
  fields.onsubmit = (event) => {
    event.preventDefault();
    go(form.read());
  };
  add.onclick = () => {
    const { node } = form.addCondition(form.endpoint.filters[0]?.name ?? "", null);
    /** @type {HTMLElement | null} */ (node.querySelector("[aria-label=Field], input"))?.focus();
  };
  byId("copy", HTMLButtonElement).onclick = () => {
    url.select();
    navigator.clipboard?.writeText(url.value);
  };
  headerName.onchange = headerValue.onchange = run;
  byId("editor", HTMLFieldSetElement).disabled = false;
  addEventListener("popstate", restore);
  restore();
}

byId("title", HTMLElement).textContent = openApi.info.title;
headerName.value = credentialsHeader;
if (openApi.externalDocs) {
  const { url: href, description = "Documentation" } = openApi.externalDocs;
  byId("links", HTMLElement).prepend(element("a", { href }, description));
}
if (endpoints.length > 0) start();
else form.blame([{ param: "", message: "No GET route has `params(Paged<…>)` in the document." }]);
