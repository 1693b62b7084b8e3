// The live level while the antenna is turned or raised, with its hold and a tone.

import { post } from "./api.js";
import { button, h, put } from "./dom.js";

const LEAST_SPAN_DB = 20;
const TONE_AT_THE_HOLD_HZ = 880;
const DB_PER_OCTAVE = 10;
/** A lost link must not be seen or heard as a steady level. */
const STALE_AFTER_MS = 3000;

export class Meter {
  #now = h("output", { "aria-live": "off" });
  #hold = h("p");
  #bar = h("div.bar");
  #mark = h("div.mark");
  #toggle = button("Tone", () => this.#switchTone(), ".small");
  #tone = null;
  #shown;
  #expiry;

  constructor(signal) {
    const reset = button("Reset", () => post("command", { command: "reset-hold" }), ".small");
    const track = h("div.track", {}, this.#bar, this.#mark);
    this.#toggle.ariaPressed = "false";
    this.element = h(
      "div.meter",
      {},
      h("div.readout", {}, this.#now, this.#hold),
      h("div.gauge", {}, track, this.#toggle, reset),
    );
    signal.addEventListener("abort", () => this.#tone?.context.close());
  }

  /** `eachMs` is how long one reading takes, if that is long. */
  update(aim, level, eachMs = 0) {
    this.element.hidden = !aim;
    if (aim && level && level === this.#shown) return;
    this.#shown = level;
    clearTimeout(this.#expiry);
    if (!aim || !level) return this.#blank();
    this.#expiry = setTimeout(() => this.#blank(), STALE_AFTER_MS + eachMs);
    const { now, lowest, highest, unit } = level;
    const held = aim.null ? lowest : highest;
    const top = 5 * Math.ceil((highest + 2) / 5);
    const bottom = Math.min(top - LEAST_SPAN_DB, 5 * Math.floor((lowest - 2) / 5));
    const off = `${Math.abs(now - held).toFixed(1)} dB ${aim.null ? "above" : "below"}`;
    put(this.#now, now.toFixed(1), h("small", {}, unit));
    put(
      this.#hold,
      h("strong", {}, `${aim.null ? "Lowest" : "Highest"} ${held.toFixed(1)}`),
      h("br"),
      off,
    );
    this.#place(...[now, held].map((each) => (each - bottom) / (top - bottom)));
    this.#sound(Math.max(-25, Math.min(now - held, 20)));
  }

  #blank() {
    put(this.#now, "– – –");
    put(this.#hold);
    this.#place(0, 0);
    this.#sound(null);
  }

  #place(now, held) {
    this.#bar.style.width = `${100 * now}%`;
    this.#mark.style.left = `${100 * held}%`;
  }

  #switchTone() {
    if (this.#tone) {
      this.#tone.context.close();
      this.#tone = null;
    } else {
      const context = new AudioContext();
      const [pitch, volume] = [new OscillatorNode(context), new GainNode(context, { gain: 0 })];
      pitch.connect(volume).connect(context.destination);
      pitch.start();
      this.#tone = { context, pitch, volume };
    }
    this.#toggle.ariaPressed = String(Boolean(this.#tone));
  }

  #sound(fromHoldDb) {
    if (!this.#tone) return;
    const {
      context: { currentTime },
      pitch,
      volume,
    } = this.#tone;
    volume.gain.setTargetAtTime(fromHoldDb === null ? 0 : 0.2, currentTime, 0.02);
    if (fromHoldDb === null) return;
    pitch.frequency.setTargetAtTime(
      TONE_AT_THE_HOLD_HZ * 2 ** (fromHoldDb / DB_PER_OCTAVE),
      currentTime,
      0.03,
    );
  }
}
