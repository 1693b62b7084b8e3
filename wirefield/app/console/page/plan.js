// A plan before it is run: its bench, positions and time.

import { begin, get } from "./api.js";
import { attempt, button, card, folded, h, labelled, link, problem, table } from "./dom.js";
import { benchChooser } from "./form.js";
import { sketchOfPlaces } from "./sketch.js";

export async function planView({ plan, bench = "" }) {
  const shown = await get("plan", { plan, bench });
  const chooser = benchChooser(shown.benches, shown.bench);
  chooser.onchange = () => location.replace(link("plan", { plan, bench: chooser.value }));
  const edit = h("a.button", { href: link("form", { plan }) }, "Edit plan");
  const head = [h("h1", {}, shown.title || plan), h("p.muted", {}, `${plan} · ${shown.procedure}`)];
  if (shown.problem)
    return [head, card(null, problem(shown.problem), labelled("Bench", chooser), edit)];

  const name = h("input", { placeholder: "run-DATE-TIME", autocapitalize: "off" });
  const practise = h("input", { type: "checkbox" });
  const refusal = problem();
  const start = (task) =>
    attempt(refusal, () =>
      begin(task, { plan, bench, simulate: practise.checked, name: name.value }),
    );
  const controls = h(
    "form",
    { onsubmit: start("start") },
    labelled("Bench", chooser),
    shown.simulated
      ? h("p.notice", {}, "This bench is simulated: nothing real is measured.")
      : h("label.tick", {}, practise, "Practise on the simulator, with this bench's antennas"),
    shown.transmits && h("p.notice", {}, "This method may transmit. You are asked before it does."),
    labelled("Name of the run", name),
    refusal,
    h("button.primary.big", {}, "Start"),
    h("div.actions", {}, button("Check the bench", start("check")), edit),
  );
  return [
    head,
    h("div.columns", {}, h("div", {}, card(null, figures(shown), controls)), itinerary(shown)),
  ];
}

function figures({ positions, forecast }) {
  const figure = (name, value) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return [
    h(
      "dl.figures",
      {},
      figure("Positions", positions.length),
      figure("Switch-offs", forecast.switch_offs),
      figure("Time on site", forecast.time),
    ),
    h("small", {}, forecast.basis),
  ];
}

function itinerary({ places, positions, steps }) {
  return h(
    "div",
    {},
    places.length > 0 &&
      card(
        "Positions",
        sketchOfPlaces(places),
        table({ columns: ["Position", "Where"], rows: positions }, ".wraps"),
      ),
    folded("Every set-up", table({ columns: ["Set-up", "Readings", "Time"], rows: steps })),
  );
}
