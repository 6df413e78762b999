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
  if (format === "date-time") return orWords(dayAndTime(value, label), value, label);
  if (format === "date") return orWords(box({ type: "date" }, value, label), value, label);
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

/**
 * Shows the order in force: the endpoint's own where none is chosen, and several keys as one choice.
 * @type {(keys: string[], fallback: string, value: string, label: string) => Input}
 */
export function sortMenu(keys, fallback, value, label) {
  const choices = [...new Set(["", value, ...keys].filter((it) => !keys.includes(it))), ...keys];
  const select = offer(element("select", { ariaLabel: label }), choices, value);
  select.options[0].text = fallback ? `${fallback} (default)` : "(default)";
  return { nodes: [select], read: () => select.value };
}

/**
 * The values come in the order that they were ticked in, which matters to `group_by`.
 * @type {(choices: string[], value: string) => Input}
 */
function checkboxes(choices, value) {
  const ticked = new Set(value.split(",").filter((name) => choices.includes(name)));
  const nodes = choices.map((name) => {
    const box = element("input", { type: "checkbox", checked: ticked.has(name) });
    box.onchange = () => (box.checked ? ticked.add(name) : ticked.delete(name));
    return element("label", {}, box, ` ${name}`);
  });
  return { nodes, read: () => [...ticked].join(",") };
}

/**
 * A date picker, and a box for what it cannot hold, such as `now-7d`. The one last used counts.
 * @type {(picker: Input, value: string, label: string) => Input}
 */
function orWords(picker, value, label) {
  const words = element("input", {
    className: "words",
    placeholder: "or now-7d",
    ariaLabel: `${label} in words`,
  });
  const parts = picker.nodes.filter((node) => node instanceof HTMLInputElement);
  words.oninput = () => {
    for (const part of parts) part.value = "";
  };
  for (const part of parts) {
    part.oninput = () => {
      words.value = "";
    };
  }
  if (picker.read() !== value) {
    words.value = value;
    for (const part of parts) part.value = "";
  }
  return { nodes: [...picker.nodes, words], read: () => words.value || picker.read() };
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
  const optionalTime = box({ type: "time" }, time, `${label}: time, optional`);
  return joined([box({ type: "date" }, day, label), optionalTime], "T");
}

/** @type {(parts: Input[], separator: string) => Input} */
function joined(parts, separator) {
  return {
    nodes: parts.flatMap((part) => part.nodes),
    read: () => parts.flatMap((part) => part.read() || []).join(separator),
  };
}
