// A new bench, or one to edit: the analyser, and each signal path. Saving contacts nothing.

import { get, post } from "./api.js";
import { keyControl, rowsOf } from "./controls.js";
import { attempt, card, folded, h, labelled, link, problem, textInput } from "./dom.js";
import { partControl } from "./part.js";

const ADDRESS =
  "Such as 192.168.1.20, 192.168.1.20:5025 for a socket, GPIB::20::INSTR or COM3. " +
  "Or “manual” for one worked by hand, or “simulator” to practise.";
const FIRST_PATH = [["antenna", [{ kind: "loop" }]]];

export async function benchFormView({ bench = "" }, signal) {
  const { controls, values, tables, readingKeys } = await get("bench/form", { bench });
  const name = textInput({ value: "bench" });
  const keys = Object.fromEntries(
    ["analyser", "lab", "simulator"].map((table) => [
      table,
      keysOf(controls[table], values[table]),
    ]),
  );
  const fields = (chosen) =>
    h(
      "div.fields",
      {},
      Object.values(chosen).map(({ element }) => element),
    );
  const { resource, due, ...others } = keys.analyser;
  const context = { bench, tables, readingKeys, signal, control: controls.paths.inner[0].inner[0] };
  const paths = rowsOf(
    "paths",
    values.paths || (bench ? [] : FIRST_PATH),
    (path) => pathControl(path, context),
    "a signal path",
  );
  const readAll = (table) =>
    Object.fromEntries(Object.entries(table).map(([key, { read }]) => [key, read()]));
  const refusal = problem();
  const onsubmit = attempt(refusal, async () => {
    const typed = Object.entries(keys).map(([table, its]) => [table, readAll(its)]);
    const values = { ...Object.fromEntries(typed), paths: paths.read() };
    location.hash = link("bench", await post("bench/save", { bench, name: name.value, values }));
  });
  const cancel = h("a.button", { href: bench ? link("bench", { bench }) : "#home" }, "Cancel");
  return h(
    "form.narrow",
    { onsubmit },
    h("h1", {}, bench || "New bench"),
    card("Analyser", !bench && labelled("Name of the bench", name), fields({ resource, due })),
    folded("More about the analyser", fields({ ...others, ...keys.simulator })),
    card(
      "Signal paths",
      h("p.muted", {}, "List each path's parts from the antenna, probe or LISN to the analyser."),
      paths.element,
    ),
    folded("Laboratory", fields(keys.lab)),
    h("div.foot", {}, refusal, h("div.actions", {}, h("button.primary", {}, "Save bench"), cancel)),
  );
}

function keysOf({ name: table, inner }, values = {}) {
  const wordings = {
    "analyser.resource": { title: "Address", help: ADDRESS },
    "analyser.due": { title: "Calibration due", help: "" },
    "simulator.model": { title: "Simulated model" },
  };
  const control = (key) =>
    keyControl({ ...key, ...wordings[`${table}.${key.name}`] }, values[key.name]);
  return Object.fromEntries(inner.map((key) => [key.name, control(key)]));
}

function pathControl([named, itsParts] = ["", [{}]], context) {
  const name = textInput({ value: named, required: true });
  const parts = rowsOf("parts", itsParts, (part) => partControl(part, context), "a part");
  return {
    element: h("div.path", {}, labelled("Name of the path", name), parts.element),
    read: () => [name.value, parts.read()],
  };
}
