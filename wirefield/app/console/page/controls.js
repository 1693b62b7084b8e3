// Form controls from a plan model's description. Each is { element, read }.

import { button, capitalised, h, labelled, select, textInput } from "./dom.js";

const DATES = ["due", "calibrated"];
const GROUPS = { table: tableOf, list: listOf, mapping: mappingOf };

/** A table's key, with its name and help. */
export function keyControl(control, value) {
  const { element, read, group } = valueControl(control, value);
  const name =
    control.title ?? capitalised(control.name.replaceAll("_", " ").replace(/^eut$/, "EUT"));
  const title = [name, control.required && h("em", {}, " required")];
  const units = control.units && `In ${control.units}.`;
  const file = control.kind === "file" && "From the plan's folder.";
  const usual = group && control.default.length > 0 && `If empty: ${worded(control.default)}.`;
  const help = [control.help.replaceAll("`", ""), units, file, usual].filter(Boolean).join(" ");
  if (!group) return { element: labelled(title, element, help), read };
  const legend = h("legend.name", {}, title);
  return { element: h("fieldset", {}, legend, help && h("small", {}, help), element), read };
}

function valueControl(control, value) {
  // A value written in some shorter way of its own comes as TOML text, and stays so.
  const asToml = value && typeof value === "string";
  if (control.kind in GROUPS && !asToml) {
    return { ...GROUPS[control.kind](control, value || undefined), group: true };
  }
  const element = control.choices ? chooser(control, value) : textBox(control, value);
  return { element, read: () => element.value };
}

function chooser({ name, choices, titles = {}, default: usual }, value) {
  const offered = new Set([...Object.keys(choices), value].filter(Boolean));
  const option = (choice) => [choice, titles[choice] ?? choice];
  const options = [["", usual ? `${option(usual)[1]} (default)` : ""], ...[...offered].map(option)];
  return select(options, value, { name });
}

function textBox({ name, default: usual }, value) {
  return textInput({
    name,
    value,
    placeholder: worded(usual),
    type: DATES.includes(name) && "date",
  });
}

function tableOf(control, values = {}) {
  const keys = control.inner.map((key) => [key.name, keyControl(key, values[key.name])]);
  return {
    element: h(
      "div.fields",
      {},
      keys.map(([, { element }]) => element),
    ),
    read: () => Object.fromEntries(keys.map(([name, { read }]) => [name, read()])),
  };
}

function listOf(control, values = []) {
  return rowsOf(control.name, values, (value) => itemOf(control, value));
}

function mappingOf(control, pairs = []) {
  return rowsOf(control.name, pairs, ([name, value] = []) => {
    const key = h("input", {
      value: name,
      placeholder: "name",
      "aria-label": `${control.name}: name`,
    });
    const item = itemOf(control, value);
    return { element: h("div.pair", {}, key, item.element), read: () => [key.value, item.read()] };
  });
}

function itemOf(control, value) {
  const inner = { ...control.inner[0], name: control.name };
  const item = valueControl({ ...inner, default: inner.units && `in ${inner.units}` }, value);
  if (!item.group) item.element.ariaLabel = control.name;
  return item;
}

/** A list that grows and shrinks. `makeItem` gives the control for a value, or for a new row. */
export function rowsOf(name, values, makeItem, adding = "") {
  const items = new Set();
  const adder = button(
    `+ Add ${adding}`.trim(),
    () => add().querySelector("input, select")?.focus(),
    ".small",
  );
  const element = h("div.items", {}, adder);
  adder.ariaLabel = adding ? `Add ${adding}` : `Add to ${name}`;

  function add(value) {
    const item = makeItem(value);
    const remove = () => {
      items.delete(item);
      row.remove();
      adder.focus();
    };
    const remover = Object.assign(button("✕", remove, ".small"), {
      ariaLabel: `Remove ${adding}`.trim(),
    });
    const row = h("div.item", {}, item.element, remover);
    items.add(item);
    adder.before(row);
    return row;
  }

  values.forEach((value) => add(value));
  return { element, read: () => [...items].map(({ read }) => read()) };
}

function worded(value) {
  if (typeof value === "string") return value;
  if (Array.isArray(value)) return value.map(worded).join("; ");
  return Object.values(value).map(worded).join(", ");
}
