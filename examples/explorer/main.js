// Keeps the form, the address bar and the results in step. The request's URL is the whole state.

/** @import { Control } from "./controls.js" */
/** @import { Fault } from "./results.js" */
import { condition, option } from "./controls.js";
import { byId, offer } from "./dom.js";
import { loadEndpoints } from "./endpoints.js";
import { showExplanation, showPage } from "./results.js";

const OPTIONS = { search: "Search", sort: "Sort", size: "Rows per page", where: "Where (JSON)" };
const POSITIONS = ["page", "offset", "cursor"];

const [form, picker] = [byId("query", HTMLFormElement), byId("endpoint", HTMLSelectElement)];
const [add, url] = [byId("add", HTMLButtonElement), byId("url", HTMLInputElement)];
const [problem, results] = [byId("problem", HTMLElement), byId("results", HTMLElement)];

const endpoints = await loadEndpoints();
let endpoint = endpoints[0];
/** @type {Control[]} */
let controls = [];
let running = new AbortController();

/**
 * The request in the address bar. Only a listed path is ever fetched.
 * @returns {URLSearchParams}
 */
function readAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  endpoint = endpoints.find((each) => each.path === path) ?? endpoints[0];
  return new URLSearchParams(query.join("?"));
}

/** @type {(params: URLSearchParams) => URLSearchParams} */
function withoutPosition(params) {
  const rest = new URLSearchParams(params);
  for (const role of POSITIONS) rest.delete(endpoint.roles[role].name);
  return rest;
}

/** @type {(params: URLSearchParams) => string} */
function requestFor(params) {
  return params.size ? `${endpoint.path}?${params}`.replaceAll("%2C", ",") : endpoint.path;
}

/** @type {(key: string, value: string | null) => Control} */
function addCondition(key, value) {
  const control = condition(endpoint, key, value, () => {
    controls = controls.filter((other) => other !== control);
    control.node.remove();
    add.focus();
    submit();
  });
  controls.push(control);
  byId("conditions", HTMLElement).append(control.node);
  return control;
}

/** @returns {void} */
function buildForm() {
  const params = withoutPosition(readAddress());
  offer(
    picker,
    endpoints.map(({ path }) => path),
    endpoint.path,
  );
  controls = Object.entries(OPTIONS).flatMap(([role, label]) => {
    const parameter = endpoint.roles[role];
    if (!parameter || params.getAll(parameter.name).length > 1) return [];
    const value = params.get(parameter.name) ?? "";
    params.delete(parameter.name);
    return option(label, parameter.name, parameter.schema.items ?? parameter.schema, value);
  });
  byId("options", HTMLElement).replaceChildren(...controls.map(({ node }) => node));
  byId("conditions", HTMLElement).replaceChildren();
  for (const [key, value] of params) addCondition(key, value);
  for (const { name, required } of endpoint.filters) {
    if (required && !params.has(name)) addCondition(name, null);
  }
}

/** @returns {URLSearchParams} */
function readForm() {
  const set = controls.filter((control) => control.value() !== null);
  return new URLSearchParams(set.map((control) => [control.key(), control.value() ?? ""]));
}

/** @returns {void} */
function submit() {
  go(requestFor(readForm()));
}

/** @type {(request: string) => void} */
function go(request) {
  if (location.hash !== `#${request}`) history.pushState(null, "", `#${request}`);
  run();
}

/** @type {(request: string) => void} */
function open(request) {
  go(request);
  buildForm();
}

/** @type {(faults: Fault[]) => void} */
function showFaults(faults) {
  const words = (/** @type {Fault[]} */ some) => some.map(({ message }) => message).join("; ");
  const keys = controls.map((control) => control.key());
  for (const [at, control] of controls.entries()) {
    control.blame(words(faults.filter(({ param }) => param === keys[at])));
  }
  const others = faults.filter(({ param }) => !keys.includes(param));
  problem.textContent = others.map(({ param, message }) => `${param}: ${message}`).join("; ");
}

/** @returns {Promise<void>} */
async function run() {
  const params = readAddress();
  const request = requestFor(params);
  url.value = location.origin + request;
  running.abort();
  running = new AbortController();
  const { signal } = running;
  try {
    const fetches = [request, `/explain${request}`].map((path) => fetch(path, { signal }));
    const [rows, explained] = await Promise.all(fetches);
    if (!rows.ok && rows.status !== 422) throw new Error(`status ${rows.status}`);
    const [body, explanation] = [await rows.json(), explained.ok ? await explained.json() : null];
    showFaults(body.errors ?? body.warnings);
    results.hidden = !rows.ok;
    if (!rows.ok) return;
    showPage(body, sorting(params), go);
    showExplanation(explanation);
  } catch (error) {
    if (signal.aborted) return;
    results.hidden = true;
    showFaults([{ param: "The request failed", message: `${error}` }]);
  }
}

/** @type {(params: URLSearchParams) => import("./results.js").Sorting} */
function sorting(params) {
  const { name = "", schema = {} } = endpoint.roles.sort ?? {};
  const change = (/** @type {string} */ key) => {
    const sorted = withoutPosition(params);
    sorted.set(name, key);
    open(requestFor(sorted));
  };
  return { keys: schema.items?.enum ?? [], current: params.get(name) ?? "", change };
}

/** @returns {void} */
function restore() {
  buildForm();
  run();
}

form.onchange = ({ target }) => (target === picker ? open(picker.value) : submit());
form.onsubmit = (event) => {
  event.preventDefault();
  submit();
};
add.onclick = () => {
  const { node } = addCondition(endpoint.filters[0]?.name ?? "", null);
  /** @type {HTMLElement | null} */ (node.querySelector("[aria-label=Field], input"))?.focus();
};
byId("copy", HTMLButtonElement).onclick = () => {
  url.select();
  navigator.clipboard?.writeText(url.value);
};
addEventListener("popstate", restore);
restore();
