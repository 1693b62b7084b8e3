// Before and after: two or more runs on one plot, each with its own verdict.

import { get } from "./api.js";
import { badge, card, folded, h, link, problem, put, signed, table, when } from "./dom.js";
import { downloads, sentences, spectra } from "./result.js";

export async function compareView({ first }, signal, query) {
  const names = query.getAll("dataset");
  if (names.length < 2) return choosing(first ?? names[0]);
  const subject = names.map((name) => ["dataset", name]);
  const other = h("a.button", { href: "#compare" }, "Choose other runs");
  const shown = await get("compare", subject).catch((error) => ({ trouble: error.message }));
  const head = h("h1", {}, `Comparison of ${names.length} runs`);
  if (shown.trouble) return [head, card(null, problem(shown.trouble), other)];
  const { runs, differences, cautions, findings, tables, departures } = shown;
  const outcome = card(
    null,
    h("ol.rows", {}, runs.map(runRow)),
    sentences(findings),
    [...cautions, ...differences].map((text) => h("p.notice", {}, text)),
  );
  return [
    head,
    h(
      "div.columns",
      {},
      h("div", {}, outcome),
      h("div", {}, card(null, spectra(subject, shown.figures, signal))),
    ),
    tables.map((changes) => card(changes.title, table(changes, ".stacks"))),
    card("Report", downloads(subject, "comparison", shown.formats, other)),
    departures.length > 0 && folded("Departures from the method", sentences(departures)),
  ];
}

function runRow({ name, title, verdict, headline, worst_margin_db: margin }, index) {
  const detail = margin === null ? name : `Worst margin ${signed(margin)} dB · ${name}`;
  const words = h("span", {}, h("strong", {}, `${index + 1}. ${title}`), h("small", {}, detail));
  const mark = badge(verdict ? headline : "not judged", verdict);
  return h("li", {}, h("a", { href: link("run", { dataset: name }) }, words, mark));
}

async function choosing(first) {
  const { runs } = await get("folder");
  const byTime = (a, b) => new Date(a.started_at) - new Date(b.started_at);
  const usable = runs.filter((run) => !run.problem).sort(byTime);
  const ticks = usable.map(({ name }) =>
    h("input", { type: "checkbox", value: name, checked: name === first || usable.length === 2 }),
  );
  const row = ({ name, title, started_at }, index) => {
    const words = [h("strong", {}, title), h("small", {}, `${name} · ${when(started_at)}`)];
    return h("label.tick", {}, ticks[index], h("span", {}, words));
  };
  const refusal = problem();
  const onsubmit = (event) => {
    event.preventDefault();
    const chosen = ticks.filter(({ checked }) => checked).map(({ value }) => ["dataset", value]);
    if (chosen.length < 2) put(refusal, "Choose two runs or more.");
    else location.hash = link("compare", chosen);
  };
  return h(
    "form.narrow",
    { onsubmit },
    h("h1", {}, "Compare runs"),
    h("p.muted", {}, "The later runs are set against the earliest."),
    card(null, usable.map(row)),
    h("div.foot", {}, refusal, h("div.actions", {}, h("button.primary", {}, "Compare"))),
  );
}
