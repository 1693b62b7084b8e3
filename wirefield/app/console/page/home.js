// What the folder holds: plans to run, and earlier runs.

import { get } from "./api.js";
import { badge, card, folded, h, labelled, link, problem, select } from "./dom.js";

export async function homeView() {
  const { folder, plans, runs, methods, problems, links } = await get("folder");
  return [
    h("h1", {}, folder),
    h(
      "div.columns",
      {},
      h(
        "div",
        {},
        card("Plans", list(plans.map(planRow), "None yet. Start one below.")),
        card("New plan", methodChooser(methods)),
        problems.length > 0 && folded("Files that cannot be read", problems.map(problem)),
      ),
      h(
        "div",
        {},
        card("Runs", list(runs.map(runRow), "None yet.")),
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

function planRow({ name, title, procedure }) {
  return row(link("plan", { plan: name }), title || name, `${name} · ${procedure}`);
}

function runRow(run) {
  const href = link("run", { dataset: run.name });
  if (run.problem) return row(href, run.name, run.problem, badge("unreadable", "fail"));
  const when = new Date(run.started_at).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const detail = [run.name, when, run.simulated && "simulated"].filter(Boolean).join(" · ");
  return row(
    href,
    run.title,
    detail,
    badge(run.finished ? (run.verdict ?? "finished") : "unfinished"),
  );
}

function methodChooser(methods) {
  const method = select(methods.map(({ name, title }) => [name, `${name}: ${title}`]));
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = link("form", { method: method.value });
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
