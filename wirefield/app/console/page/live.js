// The run as it goes: a view of the feed, with no state of its own that matters.

import { feed, partsNamed, post } from "./api.js";
import { Choosing } from "./choosing.js";
import {
  attempt,
  badge,
  button,
  capitalised,
  card,
  h,
  link,
  logList,
  problem,
  put,
  table,
} from "./dom.js";
import { Plot } from "./plot.js";
import { Step } from "./step.js";

const UNCORRECTED =
  "The highest so far at the antenna or probe, before the method's distance and other corrections.";

export async function liveView(_, signal) {
  if (!feed.parts.task)
    return card("Nothing is running", h("a.button", { href: "#home" }, "Choose a plan"));
  const step = new Step(signal);
  const choosing = new Choosing();
  const plot = new Plot(signal, { onTap: (frequency) => choosing.offer(frequency) });
  const [status, alarm, ending, log] = ["status", "alarm", "ending", "history"].map((e) =>
    h(`div.${e}`),
  );
  const where = h("h2", {}, "Spectrum");
  const spectrum = h("section.card.spectrum", {}, where, plot.element, h("small", {}, UNCORRECTED));
  const offer = handOverOffer();
  const running = h("div.live", {}, step.element, h("div", {}, offer, spectrum, log));
  plot.below(choosing.element);
  alarm.role = "alert";
  let before = {};

  function update() {
    const now = feed.parts;
    const changed = (...names) => names.some((name) => now[name] !== before[name]);
    const { task, outcome, prompt, progress } = now;
    if (viewOf(task) !== "#live") return location.replace(viewOf(task));
    if (outcome?.state === "finished" && task.kind === "run") {
      return location.replace(link("run", { dataset: task.dataset }));
    }
    const setup = prompt?.setup ?? progress?.setup;
    if (changed("task", "progress", "prompt", "location", "outcome"))
      put(status, statusLine(now, setup));
    if (changed("log")) showLog(now, log, alarm);
    if (changed("outcome")) put(ending, outcome && endingOf(task, outcome));
    if (changed("plot"))
      where.textContent = now.plot?.where ? `Spectrum · ${now.plot.where}` : "Spectrum";
    plot.show(now.plot?.unit, [...partsNamed("curve "), ...(now.plot?.limits ?? [])]);
    if (changed("task", "chosen")) {
      choosing.update(now);
      plot.annotate({ marked: now.chosen });
    }
    running.hidden = Boolean(outcome);
    spectrum.hidden = task.kind !== "run";
    offer.hidden = !task.simulated || task.kind !== "run" || Boolean(now.unattended);
    step.update(now, changed);
    before = now;
  }

  feed.addEventListener("change", update, { signal });
  keepAwake(signal);
  update();
  return [status, alarm, ending, running];
}

/** The address of the view that shows a task. */
export function viewOf({ kind, bench }) {
  return { live: link("spectrum", { bench }), watch: "#watching" }[kind] ?? "#live";
}

function statusLine({ task, progress, location: fix, outcome }, setup) {
  const number = task.places.findIndex(({ name }) => name === setup?.position?.name) + 1;
  const measuring = task.kind === "run" && !outcome;
  const facts = [
    number > 0 && `Position ${number} of ${task.places.length}`,
    progress?.left && `about ${progress.left} left`,
  ];
  return [
    h("h1", {}, h("span.title", {}, task.title), task.simulated && badge("simulated")),
    measuring && h("progress", { value: progress?.share ?? 0, "aria-label": "Progress" }),
    measuring &&
      h(
        "p",
        {},
        capitalised(facts.filter(Boolean).join(" · ")),
        fix && badge(fix.text, fix.fix ? "fix" : "warning"),
      ),
  ];
}

let acknowledged = 0;

export function showLog({ log: entries = [] }, log, alarm) {
  put(log, entries.length > 0 && card("Notes and warnings", logList(entries.toReversed())));
  const unseen = entries.filter(({ kind, id }) => kind === "warning" && id > acknowledged);
  if (!unseen.length) return put(alarm);
  const acknowledge = () => {
    acknowledged = unseen.at(-1).id;
    put(alarm);
  };
  const more =
    unseen.length > 1 && h("small", {}, `and ${unseen.length - 1} earlier, listed below`);
  put(alarm, h("p", {}, unseen.at(-1).text, more), button("Seen", acknowledge));
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
}

function handOverOffer() {
  const refusal = problem();
  const handOver = attempt(refusal, () => post("command", { command: "hand-over" }));
  return h("div.offer", {}, button("Let the simulated operator finish", handOver), refusal);
}

export function endingOf(task, { state, problem: trouble, checks, kept }) {
  const from = task.plan ? "plan" : "bench";
  const back = h("a.button", { href: link(from, { [from]: task[from] }) }, `Back to the ${from}`);
  if (checks) {
    const problems = checks.filter(({ outcome }) => outcome === "problem").length;
    const rows = checks.map(({ outcome, subject, text }) => [
      badge(outcome),
      [h("strong", {}, subject), h("br"), text],
    ]);
    const title = `Bench checked: ${problems || "no"} problem${problems === 1 ? "" : "s"}`;
    return card(title, back, h("div.wraps", {}, table({ columns: ["Outcome", "Finding"], rows })));
  }
  const refusal = problem();
  const resume = attempt(refusal, () => post("resume", { dataset: task.dataset }));
  const results = h("a.button", { href: link("run", { dataset: task.dataset }) }, "Results so far");
  return card(
    state === "stopped" ? "Stopped" : `The ${task.kind} could not go on`,
    trouble && problem(trouble),
    kept && h("p", {}, `Every reading so far is kept in ${task.dataset}.`),
    refusal,
    h("div.actions", {}, kept && [button("Resume", resume, ".primary"), results], back),
  );
}

/** Browsers grant this on the laptop's own link only; a phone may sleep, and loses nothing. */
function keepAwake(signal) {
  navigator.wakeLock?.request().then(
    (lock) => signal.addEventListener("abort", () => lock.release()),
    () => {},
  );
}
