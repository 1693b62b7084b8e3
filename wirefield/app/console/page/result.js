// What a run found, and its reports.

import { address, begin, get, request } from "./api.js";
import {
  attempt,
  button,
  card,
  folded,
  h,
  labelled,
  link,
  logList,
  problem,
  put,
  select,
  signed,
  table,
  when,
} from "./dom.js";
import { Plot } from "./plot.js";

export async function resultView({ dataset }, signal) {
  const run = await get("run", { dataset });
  const amount = run.sweeps ? `${run.sweeps} sweeps` : `${run.readings} readings`;
  const head = [
    h("h1", {}, run.title),
    h("p.muted", {}, `${dataset} · ${when(run.started_at)} · ${amount}`),
  ];
  const resume = !run.finished && resuming(dataset);
  if (run.problem) return [head, card(null, problem(run.problem), resume)];
  const { emissions, gaps, departures, notes, log } = run;
  const subject = [["dataset", dataset]];
  const stem = dataset.split("/").at(-1).replace(/\.h5$/, "");
  const compare = h("a.button", { href: link("compare", { first: dataset }) }, "Compare with…");
  // A watch is read from its pictures and tables. A method's only back up its emissions.
  const section = run.procedure === "watch" ? card : folded;
  return [
    head,
    h(
      "div.columns",
      {},
      h(
        "div",
        {},
        verdict(run, resume),
        card("Report", downloads(subject, stem, filesOf(run), compare)),
      ),
      h("div", {}, run.figures.length > 0 && card(null, spectra(subject, run.figures, signal))),
    ),
    emissions.rows.length > 0 && card(emissions.title, table(emissions, ".stacks")),
    gaps.rows.length > 0 && folded(gaps.title, table(gaps, ".stacks")),
    departures.length > 0 && card("Departures from the method", sentences(departures)),
    notes.length > 0 && card("Notes on the result", sentences(notes)),
    run.pictures.map(([title, caption], number) =>
      section(title, picture(dataset, number, title), h("small", {}, caption)),
    ),
    run.tables.map((each) => section(each.title, table(each, section === card ? ".stacks" : ""))),
    log.length > 0 && card("Notes, photos and skips", logList(log)),
  ];
}

function picture(dataset, number, alt) {
  const image = h("img.picture", {
    loading: "lazy",
    alt,
    src: address("picture", { dataset, number }),
  });
  return h("div.scrolls", { tabindex: 0 }, image);
}

export const sentences = (lines) =>
  h(
    "ul.sentences",
    {},
    lines.map((line) => h("li", {}, line)),
  );

function verdict(
  {
    verdict,
    headline,
    finished,
    cautions,
    findings,
    worst_margin_db: margin,
    coverage,
    method,
    sweeps,
  },
  resume,
) {
  const figures = [
    margin !== null && `Worst margin ${signed(margin)} dB`,
    !sweeps && `${Math.floor(1000 * coverage + 1e-6) / 10} % covered`,
  ];
  const word = finished ? (verdict ?? "measured") : "unfinished";
  return card(
    null,
    h(
      "div.verdict",
      { "data-tone": word },
      h("strong", {}, finished ? headline : word),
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

function filesOf({ formats, located, files }) {
  return [
    ...formats,
    ["CSV", ".csv"],
    ["Traces", ".traces.csv"],
    ...files.map((file) => [`${file}.csv`, `.${file}.csv`]),
    ...(located ? [["GeoJSON", ".geojson"]] : []),
    ["Dataset", ".h5"],
  ];
}

/** `subject` names a run, or the runs of a comparison, as pairs for an address. */
export function downloads(subject, stem, kinds, ...more) {
  const refusal = problem();
  const asked = (suffix) => [...subject, ["suffix", suffix]];
  const download = ([label, suffix]) =>
    button(
      label,
      attempt(refusal, async () => {
        const file = await (await request("report", asked(suffix))).blob();
        const href = URL.createObjectURL(file);
        h("a", { href, download: stem + suffix }).click();
        setTimeout(() => URL.revokeObjectURL(href), 60_000);
      }),
    );
  const open = { href: address("report", asked(".html")), target: "_blank" };
  return [
    h("div.actions", {}, h("a.button.primary", open, "Open report"), kinds.map(download), more),
    refusal,
  ];
}

export function spectra(subject, figures, signal) {
  const plot = new Plot(signal);
  const caption = h("small");
  const chooser = select(figures.map((title, number) => [number, title]));
  async function load() {
    const number = chooser.value;
    const figure = await get("figure", [...subject, ["number", number]]).catch((error) => ({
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
