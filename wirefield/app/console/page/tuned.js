// Live on one frequency: a large level with its tone, to walk to the source, and the zero span.

import { post } from "./api.js";
import { TIME, bandsAt, hertz } from "./axes.js";
import { attempt, button, h, labelled, problem, put, select, textInput } from "./dom.js";
import { Meter } from "./meter.js";
import { Plot } from "./plot.js";

const DURATIONS = [
  [0.05, "50 ms"],
  [0.25, "250 ms"],
  [1, "1 s"],
  [2.5, "2.5 s"],
  [10, "10 s"],
];

export class Tuned {
  #frequency = textInput();
  #duration = select(DURATIONS, 0.25);
  #band = h("h2");
  #bursts = h("p.bursts");
  #refusal = problem();
  #bands;
  #meter;
  #plot;

  constructor(bands, signal) {
    this.#bands = bands;
    this.#meter = new Meter(signal);
    this.#plot = new Plot(signal, { axis: TIME, steady: true, bare: true, name: "Zero span" });
    const retune = attempt(this.#refusal, () => this.tuneTo(this.#frequency.value));
    const mark = attempt(this.#refusal, () =>
      post("live/mark", { frequency: this.#frequency.value }),
    );
    const leave = attempt(this.#refusal, () => post("live/tune", {}));
    this.#frequency.onchange = this.#duration.onchange = retune;
    this.element = h(
      "section.card.tuned",
      { hidden: true },
      this.#band,
      this.#meter.element,
      this.#plot.element,
      this.#bursts,
      h(
        "div.fields.paired",
        {},
        labelled("Frequency", this.#frequency),
        labelled("Time shown", this.#duration),
      ),
      this.#refusal,
      h("div.actions", {}, button("Back to sweeping", leave, ".primary"), button("Mark", mark)),
    );
  }

  async tuneTo(frequency) {
    await post("live/tune", { frequency, duration: Number(this.#duration.value) });
    scrollTo(0, 0);
  }

  update({ view, tuning, level, zero_span: zeroSpan }, changed) {
    this.element.hidden = !tuning;
    this.#meter.update(tuning && {}, level, 1000 * (tuning?.duration_s ?? 0));
    if (!tuning) return;
    if (changed("tuning")) {
      const frequency = hertz(tuning.frequency_hz);
      put(this.#band, [frequency, ...bandsAt(this.#bands, tuning.frequency_hz)].join(" · "));
      [this.#frequency.value, this.#duration.value] = [frequency, tuning.duration_s];
    }
    if (changed("zero_span")) {
      this.#plot.show(view.unit, zeroSpan ? [zeroSpan.curve] : []);
      put(this.#bursts, zeroSpan?.bursts);
    }
  }
}
