// A watch: one band for hours or days, with nobody there. It goes on when every tab is closed.

import { begin, feed, get, partsNamed, post } from "./api.js";
import { dialog } from "./dialog.js";
import {
  attempt,
  badge,
  button,
  card,
  h,
  labelled,
  link,
  logList,
  problem,
  put,
  textInput,
} from "./dom.js";
import { endingOf, showLog } from "./live.js";
import { Plot } from "./plot.js";
import { BandForm } from "./sweep-form.js";
import { Waterfall } from "./waterfall.js";

const FINISHING = "Every sweep is kept, and the result is made. A finished watch cannot go on.";
const SO_FAR =
  "Judged by the sweeps so far. The report looks at all of them, and lists the events.";

export async function watchFormView({ bench, ...band }) {
  const choices = await get("live", { bench });
  const form = new BandForm(choices);
  const more = (name, label, placeholder, help) =>
    form.element.append(labelled(label, (form.inputs[name] = textInput({ placeholder })), help));
  more("duration", "For how long", "until stopped", "Such as 12 h.");
  more("rise", "Rise", "10 dB", "This far over the usual level is an event.");
  more("title", "Title");
  more("name", "File name", "watch-DATE-TIME");
  form.fill(band);
  const refusal = problem();
  const onsubmit = attempt(refusal, () => {
    const { name, ...keys } = form.read();
    if (!choices.paths[0].of_the_bench) delete keys.path;
    return begin("watch", { bench, name, keys }, "#watching");
  });
  const advice = choices.simulated
    ? "This bench is simulated. With a time set, its clock runs as fast as it can."
    : `Connect the signal path, and keep this computer from sleeping. Start contacts ${choices.resource}.`;
  return h(
    "form.narrow",
    { onsubmit },
    h("h1", {}, "Watch"),
    h("p.muted", {}, h("a", { href: link("bench", { bench }) }, bench)),
    card(
      null,
      h(
        "p",
        {},
        "Sweeps one band for hours or days, and lists what comes and goes. It gives no verdict.",
      ),
      h("p.notice", {}, advice),
      form.element,
      refusal,
      h("button.primary.big", {}, "Start"),
    ),
  );
}

export async function watchingView(_, signal) {
  const plot = new Plot(signal, { steady: true });
  const waterfall = new Waterfall();
  const [status, alarm, rises, log, ending] = ["status", "alarm", "rises", "history", "ending"].map(
    (name) => h(`div.${name}`),
  );
  const finish = () =>
    dialog("Finish", h("p", {}, FINISHING), () => post("command", { command: "stop" }));
  const soFar = h("a.button", {}, "Results so far");
  const actions = h("div.actions", {}, soFar, button("Finish the watch", finish, ".danger"));
  const spectrum = h("section.card.sweeping", {}, plot.element, actions);
  const side = h("div.side", {}, card("Latest alarms", rises, h("small", {}, SO_FAR)), log);
  const running = h("div.hunt", {}, spectrum, side);
  plot.below(waterfall.element);
  plot.element.addEventListener("painted", ({ target, detail }) =>
    waterfall.paint(target, detail.range),
  );
  alarm.role = "alert";
  let before = {};

  function update() {
    const now = feed.parts;
    const changed = (...names) => names.some((name) => now[name] !== before[name]);
    const { task, outcome, sweep } = now;
    if (task?.kind !== "watch") return location.replace("#live");
    soFar.href = link("run", { dataset: task.dataset });
    if (outcome?.state === "finished") return location.replace(soFar.href);
    if (changed("task", "sweep", "stopping")) put(status, statusLine(now));
    if (changed("log")) showLog(now, log, alarm);
    if (changed("outcome")) put(ending, outcome && endingOf(task, outcome));
    if (changed("task", "sweep")) {
      waterfall.show(sweep?.unit, now.cells, partsNamed("row "));
      plot.show(sweep?.unit, sweep?.curves ?? []);
      put(rises, sweep?.alarms.length ? logList(sweep.alarms.toReversed()) : h("p", {}, "None."));
    }
    running.hidden = Boolean(outcome);
    before = now;
  }

  feed.addEventListener("change", update, { signal });
  update();
  return [status, alarm, ending, running];
}

function statusLine({ task, sweep, stopping }) {
  const counted = sweep ? `${sweep.count} sweeps in ${sweep.watched}` : "The first sweep…";
  return [
    h("h1", {}, h("span.title", {}, task.title), task.simulated && badge("simulated")),
    Boolean(sweep?.share) && h("progress", { value: sweep.share, "aria-label": "Progress" }),
    h("p", {}, stopping ? "Finishing…" : counted, sweep?.overloaded && badge("overloaded", "fail")),
  ];
}
