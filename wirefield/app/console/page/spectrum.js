// Live: the free-running spectrum of a bench. The console holds its state, and every tab shows it.

import { begin, feed, get, partsNamed, post } from "./api.js";
import { hertz } from "./axes.js";
import { attempt, badge, button, card, h, link, problem, put } from "./dom.js";
import { Markers } from "./markers.js";
import { Plot } from "./plot.js";
import { SweepForm } from "./sweep-form.js";
import { Tuned } from "./tuned.js";
import { Waterfall } from "./waterfall.js";

const AS_MEASURED =
  "Tap a frequency to tune to it. Levels are at the antenna or probe, with no correction for " +
  "distance: they are no verdict.";

export async function spectrumView({ bench }, signal) {
  const choices = await get("live", { bench });
  const page = h("div");
  let shown, leaving;

  function update() {
    const { task, outcome, view } = feed.parts;
    const ours = task?.kind === "live" && task.bench === bench;
    const state = !ours || outcome ? "idle" : view ? "running" : "opening";
    const key = `${state} ${ours && task.id}`;
    if (key === shown) return;
    shown = key;
    leaving?.abort();
    leaving = new AbortController();
    if (state === "idle") put(page, starting(bench, choices, ours ? feed.parts : {}));
    else if (state === "opening") put(page, h("p.waiting", {}, `Opening ${choices.resource}…`));
    else put(page, running(bench, choices, leaving.signal));
  }

  feed.addEventListener("change", update, { signal });
  signal.addEventListener("abort", () => leaving.abort());
  update();
  return page;
}

/** Nothing is contacted until Start is pressed. */
function starting(bench, choices, { outcome, view, task }) {
  const form = new SweepForm(choices, view?.settings ?? task?.settings);
  const refusal = problem(outcome?.problem);
  const onsubmit = attempt(refusal, () =>
    begin("live/start", { bench, settings: form.read() }, location.hash),
  );
  const advice = choices.simulated
    ? "This bench is simulated: nothing real is measured."
    : `Connect the signal path to the analyser. Start contacts ${choices.resource}.`;
  return h(
    "form.narrow",
    { onsubmit },
    h("h1", {}, "Live"),
    h("p.muted", {}, h("a", { href: link("bench", { bench }) }, bench)),
    card(
      null,
      h("p.notice", {}, advice),
      form.element,
      refusal,
      h("button.primary.big", {}, "Start"),
    ),
  );
}

function running(bench, choices, signal) {
  const refusal = problem();
  const send = (name, body) => attempt(refusal, () => post(name, body()));
  const tuned = new Tuned(choices.bands, signal);
  const plot = new Plot(signal, { steady: true, onTap: (frequency) => tuned.tuneTo(frequency) });
  const waterfall = new Waterfall();
  const markers = new Markers(bench, choices);
  const form = new SweepForm(choices, feed.parts.view.settings);
  const [status, alarm, remarks] = [h("div.status"), h("div.alarm"), h("div.remarks")];
  const formRefusal = problem();
  const apply = attempt(formRefusal, () => post("live/settings", form.read()));
  const inView = () => shownBand(plot, feed.parts.view.span);
  const narrow = button(
    "Sweep this range",
    send("live/settings", () => ({ ...feed.parts.view.settings, ...inView() })),
    ".small",
  );
  const makePlan = attempt(refusal, async () => {
    const { plan, form } = await post("live/plan", inView());
    location.hash = plan ? link("plan", { plan }) : link("form", form);
  });
  const watch = () => {
    const { path, limit } = feed.parts.view.settings;
    location.hash = link("watch", { bench, path, limit, ...inView() });
  };
  const actions = h(
    "div.actions",
    {},
    narrow,
    button(
      "Reset hold",
      send("command", () => ({ command: "reset-hold" })),
      ".small",
    ),
    button("Make a plan", makePlan, ".small"),
    button("Watch", watch, ".small"),
    button(
      "Stop",
      send("command", () => ({ command: "stop" })),
      ".small.danger",
    ),
  );
  plot.element.addEventListener("painted", ({ target, detail }) => {
    waterfall.paint(target, detail.range);
    narrow.hidden = !plot.zoomed;
  });
  plot.below(waterfall.element);
  narrow.hidden = true;
  alarm.role = "alert";
  let before = {};

  function update() {
    const now = feed.parts;
    const changed = (...names) => names.some((name) => now[name] !== before[name]);
    const { view, sweep, reference, notes } = now;
    if (!view) return;
    if (changed("view")) form.fill(view.settings);
    if (changed("view", "sweep", "tuning", "analyser", "stopping")) put(status, statusLine(now));
    if (changed("notes"))
      put(
        remarks,
        notes?.remarks.map((text) => h("small", {}, text)),
      );
    if (changed("notes", "sweep")) showAlarm(alarm, now);
    if (changed("sweep")) waterfall.show(view.unit, now.cells, partsNamed("row "));
    const curves = [...(sweep?.curves ?? []), sweep && reference?.curve, ...view.limits];
    plot.show(view.unit, sweep ? curves.filter(Boolean) : []);
    if (changed("markers", "tuning")) {
      const marked = now.markers.map(({ frequency_hz }) => frequency_hz);
      plot.annotate({ bands: choices.bands, marked, tuned: now.tuning?.frequency_hz });
    }
    markers.update(now, changed);
    tuned.update(now, changed);
    before = now;
  }

  feed.addEventListener("change", update, { signal });
  update();
  const spectrum = card(null, plot.element, actions, refusal, h("small", {}, AS_MEASURED), remarks);
  const settings = h(
    "form",
    { onsubmit: apply },
    form.element,
    formRefusal,
    h("div.actions", {}, h("button.primary", {}, "Apply")),
  );
  spectrum.classList.add("sweeping");
  const side = h("div.side", {}, markers.element, card("Sweep", settings));
  return [status, alarm, h("div.hunt", {}, tuned.element, spectrum, side)];
}

/** The band that the plot shows: all that is swept, or what it is zoomed to, in round figures. */
function shownBand(plot, [start, stop]) {
  const [low, high] = plot.zoomed ?? [start, stop];
  const step = plot.zoomed ? 10 ** Math.floor(Math.log10(Math.min(high - low, low) / 10)) : 1;
  return {
    start: hertz(Math.max(start, step * Math.floor(low / step))),
    stop: hertz(Math.min(stop, step * Math.ceil(high / step))),
  };
}

function statusLine({ view, sweep, tuning, analyser, stopping }) {
  const { path, detector } = view.settings;
  const held = sweep ? `${sweep.count} held` : "first sweep…";
  const doing = stopping ? "stopping…" : tuning ? "zero span" : held;
  return [
    h("h1", {}, h("span.title", {}, `Live · ${path}`), analyser?.simulated && badge("simulated")),
    h(
      "p",
      {},
      [analyser?.name, `RBW ${view.bandwidths}`, tuning ? "peak" : detector, doing].join(" · "),
    ),
  ];
}

function showAlarm(alarm, { notes, sweep }) {
  const held = sweep?.overloaded > 0 && "The max hold has an overloaded sweep in it. Reset it.";
  const text = notes?.alarms[0] || held || "";
  if (alarm.textContent !== text) put(alarm, text && h("p", {}, text));
}
