// The form: the controls that a request needs, and the request that they spell.

/** @import { Fault } from "./api.js" */
/** @import { Control } from "./controls.js" */
/** @import { Endpoint, Parameter } from "./endpoints.js" */
/** @import { Input } from "./inputs.js" */
import { condition, option } from "./controls.js";
import { byId, offer } from "./dom.js";
import { endpoints, variables } from "./endpoints.js";
import { inputFor, sortMenu } from "./inputs.js";

/** @typedef {{ endpoint: Endpoint, values: Map<string, string>, params: URLSearchParams }} Query */

/** The label of each role that has a control, by the line that it is on. */
const LINES = {
  options: {
    search: "Search",
    sort: "Sort",
    size: "Rows per page",
    tz: "Time zone",
    fields: "Fields",
    where: "Where (JSON)",
  },
  lists: { include: "Include", facets: "Facets", group_by: "Group by", aggregate: "Aggregate" },
};

export class Form {
  endpoint = endpoints[0];
  /** @type {Control[]} */
  variables = [];
  /** @type {Control[]} */
  controls = [];

  /** @param {() => void} onRemove */
  constructor(onRemove) {
    this.onRemove = onRemove;
  }

  /** @param {Query} query */
  show({ endpoint, values, params }) {
    const rest = new URLSearchParams(params);
    const paths = endpoints.map(({ path }) => path);
    offer(byId("endpoint", HTMLSelectElement), paths, endpoint.path);
    this.endpoint = endpoint;
    this.controls = [];
    for (const [line, labels] of Object.entries(LINES)) {
      const controls = Object.entries(labels).flatMap(([role, label]) => {
        const parameter = endpoint.roles[role];
        if (!parameter || rest.getAll(parameter.name).length > 1) return [];
        const value = rest.get(parameter.name) ?? "";
        rest.delete(parameter.name);
        return option(label, parameter.name, optionInput(endpoint, parameter, value, label));
      });
      byId(line, HTMLElement).replaceChildren(...controls.map(({ node }) => node));
      this.controls.push(...controls);
    }
    this.variables = variables(endpoint).map((name) =>
      option(`{${name}}`, name, inputFor({}, values.get(name) ?? "", `{${name}}`)),
    );
    byId("options", HTMLElement).prepend(...this.variables.map(({ node }) => node));

    byId("conditions", HTMLElement).replaceChildren();
    for (const [key, value] of rest) this.addCondition(key, value);
    for (const name of endpoint.required) {
      if (!params.has(name)) this.addCondition(name, null);
    }
  }

  /** @returns {Query} */
  read() {
    /** @type {(controls: Control[]) => [string, string][]} */
    const pairs = (controls) =>
      controls.filter((it) => it.value() !== null).map((it) => [it.key(), it.value() ?? ""]);
    const params = new URLSearchParams(pairs(this.controls));
    return { endpoint: this.endpoint, values: new Map(pairs(this.variables)), params };
  }

  /** @type {(key: string, value: string | null) => Control} */
  addCondition(key, value) {
    const control = condition(this.endpoint, key, value, () => {
      this.controls = this.controls.filter((other) => other !== control);
      control.node.remove();
      this.onRemove();
    });
    this.controls.push(control);
    byId("conditions", HTMLElement).append(control.node);
    return control;
  }

  /**
   * Puts each fault beside its control, and the rest below the form.
   * @param {Fault[]} faults
   */
  blame(faults) {
    const keys = this.controls.map((control) => control.key());
    for (const [at, control] of this.controls.entries()) {
      const own = faults.filter(({ param }) => param === keys[at]);
      control.blame(own.map(({ message }) => message).join("; "));
    }
    byId("problem", HTMLElement).textContent = faults
      .filter(({ param }) => !keys.includes(param))
      .map(({ param, message }) => (param ? `${param}: ${message}` : message))
      .join("; ");
  }
}

/** @type {(endpoint: Endpoint, parameter: Parameter, value: string, label: string) => Input} */
function optionInput({ roles }, { role, schema, default: fallback = "" }, value, label) {
  if (role !== "sort") return inputFor(schema, value, label);
  return sortMenu(schema.items?.enum ?? [], roles.group_by ? "the keys" : fallback, value, label);
}
