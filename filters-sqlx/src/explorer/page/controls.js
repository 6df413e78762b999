// The controls that make up a query. Each stands for one parameter.

/** @import { Endpoint, Parameter } from "./endpoints.js" */
/** @import { Input } from "./inputs.js" */
import { element, offer } from "./dom.js";
import { inputFor } from "./inputs.js";

/**
 * @typedef {object} Control
 * @property {HTMLElement} node
 * @property {() => string} key
 * @property {() => string | null} value Null if it is unset.
 * @property {(message: string) => void} blame Shows a fault beside the input, or clears it.
 */

/** The start of a key for each way of joining a condition to the others. */
const JOINS = new Map([
  ["and", ""],
  ["or", "or__"],
  ["not", "not__"],
]);

let faults = 0;

/** The place of a value's inputs, and the line for what is wrong with it. */
class Slot {
  node = element("span", { className: "line value" });
  fault = element("p", { className: "fault", id: `fault-${++faults}`, role: "alert" });
  read = () => "";

  /** @param {Input} input */
  fill(input) {
    this.read = input.read;
    this.node.replaceChildren(...input.nodes);
  }

  /** @type {Control["blame"]} */
  blame = (message) => {
    this.fault.textContent = message;
    for (const input of this.node.querySelectorAll("input, select")) {
      input.ariaInvalid = message ? "true" : null;
      input.setAttribute("aria-describedby", this.fault.id);
    }
  };
}

/**
 * A parameter that is always on show, such as the search.
 * @type {(label: string, name: string, input: Input) => Control}
 */
export function option(label, name, input) {
  const slot = new Slot();
  slot.fill(input);
  return {
    node: element("div", { className: "field" }, label, slot.node, slot.fault),
    key: () => name,
    value: () => slot.read() || null,
    blame: slot.blame,
  };
}

/**
 * A row for `key`. With `value` null, it is a new one that has yet to be filled in.
 * @type {(endpoint: Endpoint, key: string, value: string | null, remove: () => void) => Control}
 */
export function condition(endpoint, key, value, remove) {
  const [slot, hint] = [new Slot(), element("span", { className: "hint" })];
  const { nodes, readKey } = keyMenus(endpoint, key, (parameter, isFirst) => {
    slot.fill(inputFor(parameter?.schema ?? {}, isFirst ? (value ?? "") : "", "Value"));
    hint.textContent = parameter?.description?.split(". ", 2).join(". ").replace(/\.?$/, ".") ?? "";
  });
  const button = element("button", { type: "button", onclick: remove }, "Remove");
  // An empty list that came from the address bar matches no row, and so is not "unset".
  const isSet = () => slot.read() !== "" || (value === "" && readKey() === key);
  return {
    node: element("li", { className: "line" }, ...nodes, slot.node, button, hint, slot.fault),
    key: readKey,
    value: () => (isSet() ? slot.read() : null),
    blame: slot.blame,
  };
}

/**
 * Menus for the join, the field and the operator, or a text box for a key that is not listed.
 * @param {Endpoint} endpoint
 * @param {string} key
 * @param {(parameter: Parameter | undefined, isFirst: boolean) => void} onChoice
 * @returns {{ nodes: HTMLElement[], readKey: () => string }}
 */
function keyMenus({ filters, roles }, key, onChoice) {
  const joins = roles.where ? [...JOINS.keys()] : ["and"];
  const spellings = joins.flatMap((join) => filters.map((parameter) => ({ join, parameter })));
  const known = spellings.find(({ join, parameter }) => JOINS.get(join) + parameter.name === key);
  if (!known) {
    const name = element("input", { value: key, ariaLabel: "Parameter" });
    onChoice(undefined, true);
    return { nodes: [name], readKey: () => name.value };
  }

  const [join, field, operator] = ["Join", "Field", "Operator"].map((ariaLabel) =>
    element("select", { ariaLabel }),
  );
  const ofField = () => filters.filter(({ path }) => path === field.value);
  const chosen = () => ofField()[operator.selectedIndex];
  const offerOperators = (wanted = operator.value) =>
    offer(
      operator,
      ofField().map((each) => each.operator ?? ""),
      wanted,
    );
  offer(join, joins, known.join).hidden = joins.length === 1;
  offer(field, [...new Set(filters.map(({ path }) => path ?? ""))], known.parameter.path ?? "");
  offerOperators(known.parameter.operator);
  onChoice(chosen(), true);
  operator.onchange = () => onChoice(chosen(), false);
  field.onchange = () => {
    offerOperators();
    onChoice(chosen(), false);
  };
  return { nodes: [join, field, operator], readKey: () => JOINS.get(join.value) + chosen().name };
}
