// One part of a signal path, with its uploaded table shown as it is read.

import { get, post } from "./api.js";
import { keyControl } from "./controls.js";
import { button, capitalised, h, labelled, options, problem, put, select, table } from "./dom.js";
import { Plot } from "./plot.js";

const KINDS = { amn: "LISN (AMN)", isn: "ISN", pad: "Attenuator (pad)", antenna: "Other antenna" };
const LOSSY = ["cable", "pad", "limiter", "filter"];
const OF_ONE_KIND = {
  "search-coil": ["turns", "diameter", "area", "resistance", "inductance"],
  "active-dipole": ["length", "balance"],
};
const FLAT = ["loss", "gain", "factor"];
const FIRST = ["kind", "model", "serial", "due"];
const MOST_MB = 20;

export function partControl(
  values = { kind: "cable" },
  { bench, tables, readingKeys, signal, control },
) {
  const keys = Object.fromEntries(
    control.inner.map((key) => [key.name, keyControl(worded(key), values[key.name])]),
  );
  const input = (name) => keys[name].element.querySelector("input, select");
  const chosen = select([]);
  const file = h("input", { type: "file" });
  const shown = h("div.as-read", { "aria-live": "polite" });
  const inUse = (name) => name !== "table" && !keys[name].element.hidden;
  const read = () => ({
    ...Object.fromEntries(
      Object.keys(keys)
        .filter(inUse)
        .map((name) => [name, keys[name].read()]),
    ),
    table: chosen.value,
  });
  let asked = 0;

  function list(name = "") {
    if (name && !tables.includes(name)) tables.push(name);
    put(
      chosen,
      options([["", "None: a flat figure"], ...tables.map((each) => [each, each])], name),
    );
  }

  /** Hides the keys that do not apply, unless they hold a value that the user must see. */
  function arrange() {
    const kind = keys.kind.read();
    const flat = LOSSY.includes(kind) ? "loss" : kind === "preamplifier" ? "gain" : "factor";
    for (const name of FLAT)
      keys[name].element.hidden = Boolean(chosen.value) || (name !== flat && !keys[name].read());
    for (const [own, names] of Object.entries(OF_ONE_KIND))
      for (const name of names) keys[name].element.hidden = kind !== own;
  }

  async function refresh() {
    arrange();
    const number = ++asked;
    if (!chosen.value) return put(shown);
    const answer = (name, value) => {
      input(name).value = value;
      refresh();
    };
    const found = await post("bench/table", { bench, part: read() }).catch((error) => ({
      problem: error.message,
    }));
    if (number === asked) put(shown, asRead(found, answer, signal));
  }

  /** What was answered about one file says nothing of the next. */
  function forgetAnswers() {
    for (const name of readingKeys) input(name).value = "";
  }

  file.onchange = async (event) => {
    event.stopPropagation();
    const [body] = file.files;
    if (!body) return;
    try {
      if (body.size > MOST_MB * 1e6) throw new Error(`That is over ${MOST_MB} MB.`);
      const stored = await get(
        "bench/upload",
        { bench, name: body.name },
        { method: "POST", body },
      );
      list(stored.table);
      forgetAnswers();
      await refresh();
    } catch (error) {
      put(shown, problem(error.message));
    }
    file.value = "";
  };
  chosen.onchange = forgetAnswers;
  chosen.onfocus = () => chosen.length <= tables.length && list(chosen.value);
  const elements = (names) => names.map((name) => keys[name].element);
  const others = Object.keys(keys).filter((name) => ![...FIRST, ...FLAT, "table"].includes(name));
  const element = h(
    "div.part",
    { onchange: refresh },
    h(
      "div.fields",
      {},
      elements(FIRST),
      labelled("Upload a table", file, "CSV, Excel, Touchstone or an analyser's file."),
      labelled("Table", chosen),
      elements(FLAT),
    ),
    shown,
    h(
      "details",
      {},
      h("summary", {}, "More about this part"),
      h("div.fields", {}, elements(others)),
    ),
  );
  list(values.table);
  refresh();
  return { element, read };
}

function worded(key) {
  const name = (kind) => [kind, KINDS[kind] ?? capitalised(kind.replace("-", " "))];
  if (key.name === "kind")
    return { ...key, help: "", titles: Object.fromEntries(Object.keys(key.choices).map(name)) };
  if (key.name === "due") return { ...key, title: "Calibration due", help: "" };
  return FIRST.includes(key.name) ? { ...key, help: "" } : key;
}

function asRead({ problem: trouble, question, summary, notes, unit, rows, curve }, answer, signal) {
  if (trouble) return problem(trouble);
  if (question) {
    const choice = (value) => button(value, () => answer(question.key, value), ".small");
    return [
      h("p.notice", {}, `${question.problem}. Which is meant?`),
      h("div.actions", {}, question.answers.map(choice)),
    ];
  }
  const plot = new Plot(signal, { bare: true, name: "The table over frequency" });
  plot.show(unit, [curve]);
  return [
    h("p", {}, h("strong", {}, summary), " Compare it with the certificate."),
    notes.map((note) => h("p.notice", {}, note)),
    plot.element,
    h("details", {}, h("summary", {}, "Its rows"), table({ columns: ["Frequency", unit], rows })),
  ];
}
