// What the folder holds: benches, plans to run, and earlier runs.

import { get } from "./api.js";
import { badge, card, folded, h, labelled, link, problem, select, when } from "./dom.js";

export async function homeView() {
  const { folder, benches, plans, runs, methods, problems, links } = await get("folder");
  return [
    h("h1", {}, folder),
    h(
      "div.columns",
      {},
      h(
        "div",
        {},
        card(
          "Benches",
          list(benches.map(benchRow), "None yet. A bench is your analyser and its antennas."),
          h("a.button", { href: "#bench-form" }, "New bench"),
        ),
        card("Plans", list(plans.map(planRow), "None yet. Start one below.")),
        card("New plan", methodChooser(methods, soleRealBench(benches))),
        problems.length > 0 && folded("Files that cannot be read", problems.map(problem)),
      ),
      h(
        "div",
        {},
        card(
          "Runs",
          list(runs.map(runRow), "None yet."),
          runs.length > 1 && h("a.button", { href: "#compare" }, "Compare runs"),
        ),
        links.length > 0 && folded("Open on a phone", links.map(qrCode)),
      ),
    ),
  ];
}

function list(rows, otherwise) {
  return rows.length ? h("ul.rows", {}, rows) : h("p.muted", {}, otherwise);
}

function row(href, title, detail, mark) {
  const words = h("span", {}, h("strong", {}, title), h("small", {}, detail));
  return h("li", {}, h("a", { href }, words, mark));
}

function benchRow({ name, resource }) {
  const about = row(link("bench", { bench: name }), name, resource);
  const live = h("a.button.small", { href: link("spectrum", { bench: name }) }, "Live");
  if (resource !== "manual") about.append(live);
  return about;
}

function soleRealBench(benches) {
  const real = benches.filter(({ resource }) => resource !== "simulator");
  return real.length === 1 ? real[0].name : "";
}

function planRow({ name, title, procedure }) {
  return row(link("plan", { plan: name }), title || name, `${name} · ${procedure}`);
}

function runRow(run) {
  const href = link("run", { dataset: run.name });
  if (run.problem) return row(href, run.name, run.problem, badge("unreadable", "fail"));
  const detail = [run.name, when(run.started_at), run.simulated && "simulated"]
    .filter(Boolean)
    .join(" · ");
  return row(
    href,
    run.title,
    detail,
    run.finished
      ? badge(run.verdict ? run.headline : "finished", run.verdict)
      : badge("unfinished"),
  );
}

export function methodChooser(methods, bench) {
  const method = select(methods.map(({ name, title }) => [name, `${name}: ${title}`]));
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = link("form", { method: method.value, ...(bench && { bench }) });
  };
  return h(
    "form",
    { onsubmit },
    labelled("Method", method),
    h("button.primary", {}, "Fill in a plan"),
  );
}

function qrCode([address, image]) {
  return h("figure.qr", {}, h("img", { src: image, alt: "QR code" }), h("figcaption", {}, address));
}
