// An input for each type of value.

/** @import { Schema } from "./endpoints.js" */
import { element, offer } from "./dom.js";

/** @typedef {{ nodes: HTMLElement[], read: () => string }} Input */

/**
 * A value that the fitting input cannot hold gets a text box, so that it is not lost.
 * @param {Schema} schema
 * @param {string} value
 * @param {string} label
 * @returns {Input}
 */
export function inputFor(schema, value, label) {
  const input = fitting(schema, value, label);
  return input.read() === value ? input : box({}, value, label);
}

/** @type {typeof inputFor} */
function fitting(schema, value, label) {
  const { type, format, items, minimum, maximum } = schema;
  if (items && schema.minItems === 2) return pair(items, value, label);
  if (items?.enum) return checkboxes(items.enum, value);
  if (items) return box({ placeholder: "a, b, c" }, value, label);
  if (schema.enum) return menu(schema.enum, value, label);
  if (type === "boolean") return menu(["true", "false"], value, label);
  if (format === "date-time") return dayAndTime(value, label);
  if (format === "date") return box({ type: "date" }, value, label);
  if (format === "time-local") return box({ type: "time" }, value, label);
  if (type !== "integer" && type !== "number") return box({}, value, label);
  const range = { min: `${minimum ?? ""}`, max: `${maximum ?? ""}` };
  return box({ type: "number", step: type === "integer" ? "1" : "any", ...range }, value, label);
}

/** @type {(properties: Partial<HTMLInputElement>, value: string, label: string) => Input} */
function box(properties, value, label) {
  const input = element("input", { ...properties, value, ariaLabel: label });
  return { nodes: [input], read: () => input.value };
}

/** @type {(choices: string[], value: string, label: string) => Input} */
function menu(choices, value, label) {
  const select = offer(element("select", { ariaLabel: label }), ["", ...choices], value);
  return { nodes: [select], read: () => select.value };
}

/** @type {(choices: string[], value: string) => Input} */
function checkboxes(choices, value) {
  const boxes = choices.map((name) =>
    element("input", { type: "checkbox", value: name, checked: value.split(",").includes(name) }),
  );
  return {
    nodes: boxes.map((each) => element("label", {}, each, ` ${each.value}`)),
    read: () => boxes.flatMap((each) => (each.checked ? [each.value] : [])).join(","),
  };
}

/** @type {typeof inputFor} */
function pair(schema, value, label) {
  const [low = "", high = ""] = value.split(",");
  const ends = [fitting(schema, low, `${label} from`), fitting(schema, high, `${label} to`)];
  return joined(ends, ",");
}

/** @type {(value: string, label: string) => Input} */
function dayAndTime(value, label) {
  const [day = "", time = ""] = value.split("T");
  const optionalTime = box({ type: "time" }, time, `${label}: time in UTC, optional`);
  return joined([box({ type: "date" }, day, label), optionalTime], "T");
}

/** @type {(parts: Input[], separator: string) => Input} */
function joined(parts, separator) {
  return {
    nodes: parts.flatMap((part) => part.nodes),
    read: () => parts.flatMap((part) => part.read() || []).join(separator),
  };
}
