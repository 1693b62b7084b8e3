// What a run found, and its reports.

import { address, begin, get, request } from "./api.js";
import {
  attempt,
  button,
  card,
  folded,
  h,
  labelled,
  logList,
  problem,
  put,
  select,
  table,
} from "./dom.js";
import { Plot } from "./plot.js";

export async function resultView({ dataset }, signal) {
  const run = await get("run", { dataset });
  const started = new Date(run.started_at).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const head = [
    h("h1", {}, run.title),
    h("p.muted", {}, `${dataset} · ${started} · ${run.readings} readings`),
  ];
  const resume = !run.finished && resuming(dataset);
  if (run.problem) return [head, card(null, problem(run.problem), resume)];
  const { emissions, gaps, deviations, log } = run;
  return [
    head,
    h(
      "div.columns",
      {},
      h("div", {}, verdict(run, resume), card("Report", downloads(run))),
      h("div", {}, run.figures.length > 0 && card(null, spectra(run, signal))),
    ),
    emissions.rows.length > 0 && card(emissions.title, table(emissions, ".stacks")),
    gaps.rows.length > 0 && folded(gaps.title, table(gaps, ".stacks")),
    deviations.length > 0 && card("Departures from the method", sentences(deviations)),
    log.length > 0 && card("Notes, photos and skips", logList(log)),
    run.tables.map((each) => folded(each.title, table(each))),
  ];
}

const sentences = (lines) =>
  h(
    "ul.sentences",
    {},
    lines.map((line) => h("li", {}, line)),
  );

function verdict(
  { verdict, finished, cautions, findings, worst_margin_db: margin, coverage, method },
  resume,
) {
  const figures = [
    margin !== null && `Worst margin ${margin < 0 ? "−" : "+"}${Math.abs(margin).toFixed(1)} dB`,
    `${Math.floor(1000 * coverage + 1e-6) / 10} % covered`,
  ];
  const word = finished ? (verdict ?? "measured") : "unfinished";
  return card(
    null,
    h(
      "div.verdict",
      { "data-tone": word },
      h("strong", {}, word),
      figures.filter(Boolean).map((each) => h("span", {}, each)),
    ),
    cautions.map(({ title, text }) => h("p.notice", {}, h("strong", {}, `${title}. `), text)),
    resume,
    sentences(findings),
    h("small", {}, method),
  );
}

function resuming(dataset) {
  const refusal = problem();
  return [
    button(
      "Resume",
      attempt(refusal, () => begin("resume", { dataset })),
      ".primary.big",
    ),
    refusal,
  ];
}

function downloads({ name, pdf, located, files }) {
  const refusal = problem();
  const stem = name.split("/").at(-1).replace(/\.h5$/, "");
  const download = ([label, suffix]) =>
    button(
      label,
      attempt(refusal, async () => {
        const file = await (await request("report", { dataset: name, suffix })).blob();
        const href = URL.createObjectURL(file);
        h("a", { href, download: stem + suffix }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      }),
    );
  const kinds = [
    pdf && ["PDF", ".pdf"],
    ["HTML", ".html"],
    ["Excel", ".xlsx"],
    ["CSV", ".csv"],
    ["Traces", ".traces.csv"],
    ...files.map((file) => [`${file}.csv`, `.${file}.csv`]),
    located && ["GeoJSON", ".geojson"],
    ["Dataset", ".h5"],
  ];
  const open = { href: address("report", { dataset: name, suffix: ".html" }), target: "_blank" };
  return [
    h(
      "div.actions",
      {},
      h("a.button.primary", open, "Open report"),
      kinds.filter(Boolean).map(download),
    ),
    refusal,
  ];
}

function spectra({ name, figures }, signal) {
  const plot = new Plot(signal);
  const caption = h("small");
  const chooser = select(figures.map((title, number) => [number, title]));
  async function load() {
    const number = chooser.value;
    const figure = await get("figure", { dataset: name, number }).catch((error) => ({
      curves: [],
      caption: error.message,
    }));
    if (number !== chooser.value) return;
    plot.show(figure.unit, figure.curves, figure.shades);
    put(caption, figure.caption);
  }
  chooser.onchange = load;
  load();
  return [
    figures.length > 1 ? labelled("Plot", chooser) : h("h2", {}, figures[0]),
    plot.element,
    caption,
  ];
}
