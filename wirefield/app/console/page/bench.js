// A bench: what it has, and what can be done with it.

import { begin, get } from "./api.js";
import { attempt, card, h, labelled, link, problem, select, table } from "./dom.js";
import { methodChooser } from "./home.js";

const ANY_LIMIT = [["nb30", "NB 30"]];

export async function benchView({ bench }) {
  const shown = await get("bench", { bench });
  const head = [h("h1", {}, bench), h("p.muted", {}, shown.resource)];
  const to = (view, label, classes = "") =>
    h(`a.button${classes}`, { href: link(view, { bench }) }, label);
  const edit = to("bench-form", "Edit bench");
  if (shown.problem) return [head, card(null, problem(shown.problem), edit)];

  const [{ paths }, { methods }] = await Promise.all([get("live", { bench }), get("folder")]);
  const sweeping = !shown.manual && [to("spectrum", "Live", ".primary"), to("watch", "Watch")];
  const uses = card(
    null,
    shown.simulated && h("p.notice", {}, "This bench is simulated: nothing real is measured."),
    h("div.actions", {}, sweeping, edit),
  );
  const none = card("Signal paths", h("p.muted", {}, "None yet. A plan needs one."));
  return [
    head,
    h(
      "div.columns",
      {},
      h(
        "div",
        {},
        uses,
        card("Check", checking(bench, shown, paths)),
        card("New plan", methodChooser(methods, bench)),
      ),
      h("div", {}, shown.paths.length ? shown.paths.map(pathCard) : none),
    ),
  ];
}

function checking(bench, { resource, simulated }, paths) {
  const limits = [...new Map(paths.flatMap((path) => path.limits))];
  const limit = select(limits.length ? limits : ANY_LIMIT, paths.find((path) => path.limit)?.limit);
  const connect = h("input", { type: "checkbox", checked: paths.length > 1 || simulated });
  const refusal = problem();
  const onsubmit = attempt(refusal, () =>
    begin("bench/check", { bench, limit: limit.value, connect: connect.checked }),
  );
  return h(
    "form",
    { onsubmit },
    labelled("Hold the noise floor against", limit),
    h("label.tick", {}, connect, "Ask me to connect each path"),
    refusal,
    h("button.primary", {}, "Check the bench"),
    !simulated && h("small", {}, `This contacts ${resource}.`),
  );
}

function pathCard({ name, unit, band, parts }) {
  return card(
    `Path “${name}”`,
    h("p.muted", {}, `Gives ${unit}, over ${band}.`),
    table({ columns: ["Part", "Calibration", "Due"], rows: parts }, ".stacks"),
  );
}
