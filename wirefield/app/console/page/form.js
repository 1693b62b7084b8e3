// A new plan for a method, or an existing plan to edit.

import { get, post } from "./api.js";
import { keyControl } from "./controls.js";
import { attempt, card, folded, h, labelled, link, problem, select } from "./dom.js";

const SIMULATOR = "simulator";
/** What decides the verdict is never folded away, even where the method has a default for it. */
const ALWAYS_SHOWN = [
  "title",
  "start",
  "stop",
  "limit",
  "purpose",
  "decision_rule",
  "distance",
  "distances",
  "place",
  "places",
  "finals_at",
];
const OF_THE_REPORT = ["report", "eut", "photos"];
const OF_THE_SEARCH = ["final", "highest", "most_finals", "burst_period", "min_coverage"];

export async function formView({ method, plan, bench: wanted = "", given = "{}" }) {
  const form = await get("form", plan ? { plan } : { method, bench: wanted });
  Object.assign(form.values, JSON.parse(given));
  const draft = drafts(`${location.pathname}${location.hash}`, form.values);
  const start = draft.load() ?? { values: form.values, bench: form.bench, name: suggested(method) };
  const keys = form.controls.map((control) => ({
    ...keyControl(withLimits(control, form.limits), start.values[control.name]),
    name: control.name,
    section: sectionOf(control, form.values),
  }));
  const fields = (section) => {
    const chosen = keys.filter((key) => key.section === section);
    const groupsLast = (a, b) => a.element.matches("fieldset") - b.element.matches("fieldset");
    return h(
      "div.fields",
      {},
      chosen.sort(groupsLast).map(({ element }) => element),
    );
  };
  const name = h("input", { value: start.name, autocapitalize: "off" });
  const simulator = plan ? [] : [[SIMULATOR, "Simulator, with example antennas"]];
  const bench = benchChooser(form.benches, start.bench, simulator);
  const read = () => ({
    values: Object.fromEntries(keys.map((key) => [key.name, key.read()])),
    bench: bench.value,
    ...(plan ? { plan } : { name: name.value, method }),
  });
  const refusal = problem();
  const onsubmit = attempt(refusal, async () => {
    const saved = await post(plan ? "edit" : "create", read());
    draft.forget();
    location.hash = link("plan", saved);
  });
  const cancel = { href: plan ? link("plan", { plan }) : "#home", onclick: draft.forget };
  const where = [
    !plan && labelled("Folder", name, "A new one, for the plan and its runs."),
    labelled("Bench", bench),
  ];
  return h(
    "form.narrow",
    { onsubmit, oninput: () => draft.keep(read()) },
    h("h1", {}, form.title),
    plan
      ? h("p.muted", {}, plan)
      : h("p.notice", {}, "These values are an example. Check each against your site."),
    card(null, h("div.fields", {}, where), fields("main")),
    folded("For the report", fields("report")),
    folded("More settings", fields("more")),
    keys.some(({ section }) => section === "search") &&
      folded("Tuning the search", fields("search")),
    h(
      "div.foot",
      {},
      refusal,
      h("div.actions", {}, h("button.primary", {}, "Save plan"), h("a.button", cancel, "Cancel")),
    ),
  );
}

function sectionOf({ name, required }, values) {
  if (OF_THE_SEARCH.includes(name)) return "search";
  if (OF_THE_REPORT.includes(name)) return "report";
  return required || ALWAYS_SHOWN.includes(name) || name in values ? "main" : "more";
}

/** A limit is chosen by its title. */
function withLimits(control, limits) {
  if (control.kind !== "text" || !control.name.endsWith("limit")) return control;
  const help = control.help.replace(/^A name from `wirefield limits`[^.]*\./, "");
  const titles = Object.fromEntries(limits);
  return { ...control, choices: titles, titles, help };
}

export function benchChooser(benches, chosen, first = []) {
  const options = [
    ...first,
    ...benches.map(({ name, resource }) => [name, `${name} (${resource})`]),
  ];
  if (!options.some(([name]) => name === chosen))
    options.unshift([chosen, chosen || "As in the plan"]);
  return select(options, chosen);
}

function suggested(method) {
  return `${method}-${new Date().toLocaleDateString("sv")}`;
}

/** What was typed outlasts the tab, for as long as the plan that it began from is unchanged. */
function drafts(key, original) {
  const from = JSON.stringify(original);
  const ifAllowed = (use) => (value) => {
    try {
      return use(value);
    } catch {
      return null;
    }
  };
  return {
    keep: ifAllowed((draft) => localStorage.setItem(key, JSON.stringify({ ...draft, from }))),
    forget: ifAllowed(() => localStorage.removeItem(key)),
    load: ifAllowed(() =>
      [JSON.parse(localStorage.getItem(key))].find((draft) => draft?.from === from),
    ),
  };
}
