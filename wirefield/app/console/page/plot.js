// A spectrum that zooms and pans, by wheel, drag, pinch, button or key.

import { unpack } from "./api.js";
import { FREQUENCY, bandsAt, worded } from "./axes.js";
import { button, h, put } from "./dom.js";
import { MARGIN, SERVICES, levelRange, paint, scaleAcross, visible } from "./painting.js";

const COLOURS = {
  ambient: ["#8793a0", "#b0a08c"],
  limit: ["#d01818", "#c2187e", "#7a1010"],
  points: ["#10202e", "#d86a00", "#c2187e", "#5a3a1a"],
  other: ["#0b5fd0", "#007a5e", "#8a3fc0", "#b86e00", "#0096b0"],
};
const OUTCOMES = { pass: "#0a6b2d", fail: "#b81414" };
const SHADES = ["#e0a80055", "#0096b033", "#8a3fc033", "#8793a044"];
const NARROWEST = 1e-4;
const REACH_PX = 10;
const TAP_PX = 6;

export class Plot {
  #canvas = h("canvas", { tabindex: 0, role: "img" });
  #legend = h("div.legend");
  #readout = h("span.cursor");
  #unpacked = new WeakMap();
  #colours = new Map();
  #hidden = new Set();
  #fingers = new Map();
  #given = [];
  #curves = [];
  #shades = [];
  #unit = "";
  #zoomed = null;
  #reach = null;
  #cursor = null;
  #due = false;
  #notes = {};
  #levels = null;
  #pressedPx = null;
  #options;

  /**
   * With `steady`, the level axis keeps still from sweep to sweep. A `bare` plot has no buttons
   * and no legend. `onTap` is given the frequency of the peak that was tapped.
   */
  constructor(signal, { axis = FREQUENCY, name = "Spectrum", steady, bare, onTap } = {}) {
    this.#options = { axis, steady, onTap };
    this.#canvas.ariaLabel = `${name}. Plus, minus and 0 zoom; the arrows pan.`;
    const zoom = (label, name, action) =>
      Object.assign(button(label, action, ".small"), { ariaLabel: name });
    const buttons = [
      zoom("−", "Zoom out", () => this.#zoom(2)),
      zoom("+", "Zoom in", () => this.#zoom(0.5)),
      zoom("All", "Show all", () => this.#look(null)),
    ];
    this.element = h(
      bare ? "div.plot.empty.bare" : "div.plot.empty",
      {},
      this.#canvas,
      !bare && [h("div.controls", {}, this.#readout, buttons), this.#legend],
    );
    this.#listen(this.#canvas);
    const observer = new ResizeObserver(() => this.#redraw());
    observer.observe(this.#canvas);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  show(unit, given, shades = []) {
    if (given.length === this.#given.length && given.every((each, i) => each === this.#given[i]))
      return;
    const labels = () => String([...new Set(this.#curves.map(({ label }) => label))].sort());
    const before = labels();
    [this.#unit, this.#given, this.#shades] = [unit, given, shades.map(tinted)];
    this.#curves = given.map((each) => this.#unpack(each)).filter(({ x }) => x.length);
    const [low, high] = this.#whole();
    this.#curves = this.#curves.filter(({ x }) => x[0] < high && x.at(-1) > low);
    if (this.#zoomed && (this.#zoomed[0] >= high || this.#zoomed[1] <= low)) this.#zoomed = null;
    if (labels() !== before || shades.length) put(this.#legend, this.#keys());
    this.element.classList.toggle("empty", !this.#curves.length);
    if (this.#reach) this.#readOut();
    this.#redraw();
  }

  /** Shows named `bands`, numbered lines where it is `marked`, and a line where it is `tuned`. */
  annotate(notes) {
    const listed = Boolean(this.#notes.bands);
    this.#notes = notes;
    if (!listed) put(this.#legend, this.#keys());
    this.#redraw();
  }

  /** Puts something that shares the horizontal axis straight under it. */
  below(element) {
    this.#canvas.after(element);
  }

  get zoomed() {
    return this.#zoomed;
  }

  #unpack(curve) {
    if (!this.#unpacked.has(curve)) {
      const [x, y] = [unpack(Float64Array, curve.x), unpack(Float32Array, curve.y)];
      this.#unpacked.set(curve, { ...curve, ...this.#lookOf(curve), ...ascending(x, y) });
    }
    return this.#unpacked.get(curve);
  }

  #lookOf({ role, label, group, outcome }) {
    const [kind, key] = [role in COLOURS && !group ? role : "other", group || label];
    const keys = this.#colours.get(kind) ?? [];
    if (!keys.includes(key)) {
      // A curve that is no longer shown gives up its colour.
      const free = keys.findIndex((old) => !this.#given.some((c) => (c.group || c.label) === old));
      keys[free < 0 ? keys.length : free] = key;
      this.#colours.set(kind, keys);
    }
    const index = keys.indexOf(key);
    return {
      colour: OUTCOMES[outcome] ?? COLOURS[kind][index % COLOURS[kind].length],
      dashed: kind === "limit" && label.includes("average"),
    };
  }

  #keys() {
    const key = ({ label, meaning, colour, role, dashed }) => {
      const toggle = () => {
        if (!this.#hidden.delete(label)) this.#hidden.add(label);
        element.ariaPressed = String(!this.#hidden.has(label));
        this.#redraw();
      };
      const element = Object.assign(
        button(
          [
            swatch(dashed ? "dashed" : role, colour),
            h("span", {}, label, meaning && h("small", {}, meaning)),
          ],
          toggle,
        ),
        { ariaPressed: String(!this.#hidden.has(label)) },
      );
      return element;
    };
    const services = Object.entries(SERVICES).map(([label, colour]) => ({ label, colour }));
    const distinct = new Map(this.#curves.map((curve) => [curve.label, curve]));
    return [
      [...distinct.values()].map(key),
      [...this.#shades, ...(this.#notes.bands ? services : [])].map(({ label, colour }) =>
        h("span", {}, swatch("shade", colour), label),
      ),
    ];
  }

  /** What was read decides the range: a limit may run on for decades. */
  #whole() {
    const read = this.#curves.filter(({ role }) => role !== "limit");
    const low = Math.min(...read.map(({ x }) => x[0] || x[1] || 1));
    const high = Math.max(...read.map(({ x }) => x.at(-1)));
    if (high <= low) return [0.99 * low, 1.01 * low];
    const air = Math.min((high / low) ** 0.01, 1.05);
    return [low / air, high * air];
  }

  get #range() {
    return this.#zoomed ?? this.#whole();
  }

  #look(range) {
    const [low, high] = this.#whole();
    if (range && range[1] - range[0] < NARROWEST * range[0]) return;
    const width = range && range[1] - range[0];
    const start = range && Math.max(low, Math.min(range[0], high - width));
    this.#zoomed = range && width < high - low ? [start, start + width] : null;
    this.#redraw();
  }

  /** `factor` times as much is shown round `aboutPx`, and all is then moved by `shiftPx`. */
  #zoom(factor, aboutPx = this.#canvas.clientWidth / 2, shiftPx = 0) {
    if (!this.#curves.length) return;
    const { value } = scaleAcross(this.#canvas, this.#range, this.#options.axis);
    const edges = [MARGIN.left, this.#canvas.clientWidth - MARGIN.right];
    this.#look(edges.map((edge) => value(aboutPx + (edge - shiftPx - aboutPx) * factor)));
  }

  #listen(canvas) {
    const wheel = (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? 1.25 : 0.8, event.offsetX);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    if (!this.#options.onTap) canvas.ondblclick = () => this.#look(null);
    canvas.onpointerdown = ({ pointerId, offsetX }) => {
      canvas.setPointerCapture(pointerId);
      this.#fingers.set(pointerId, offsetX);
      this.#pressedPx = this.#fingers.size === 1 ? offsetX : null;
      this.#point(offsetX);
    };
    canvas.onclick = ({ offsetX }) => {
      if (this.#pressedPx === null) return;
      this.#point(offsetX);
      if (this.#cursor) this.#options.onTap?.(this.#cursor);
    };
    canvas.onpointermove = (event) => this.#move(event);
    canvas.onpointerup = canvas.onpointercancel = ({ pointerId }) =>
      this.#fingers.delete(pointerId);
    canvas.onkeydown = ({ key }) => {
      const [factor, shiftPx] =
        { "+": [0.5], "=": [0.5], "-": [2], ArrowLeft: [1, 60], ArrowRight: [1, -60] }[key] ?? [];
      if (key === "0") this.#look(null);
      else if (factor) this.#zoom(factor, undefined, shiftPx);
    };
  }

  #move({ pointerId, offsetX }) {
    const was = this.#fingers.get(pointerId);
    if (was === undefined) return this.#point(offsetX);
    if (this.#pressedPx !== null && Math.abs(offsetX - this.#pressedPx) < TAP_PX) return;
    this.#pressedPx = null;
    const other = [...this.#fingers].find(([id]) => id !== pointerId)?.[1];
    this.#fingers.set(pointerId, offsetX);
    if (other === undefined) this.#zoom(1, offsetX, offsetX - was);
    else if (Math.min(Math.abs(offsetX - other), Math.abs(was - other)) > REACH_PX) {
      this.#zoom(Math.abs((was - other) / (offsetX - other)), other);
    }
  }

  #point(px) {
    const { value } = scaleAcross(this.#canvas, this.#range, this.#options.axis);
    this.#reach = [value(px - REACH_PX), value(px + REACH_PX)];
    this.#readOut();
  }

  /** Reads out the highest point near where the pointer last was, in the curves as they are now. */
  #readOut() {
    let best = null;
    for (const curve of this.#shown().filter(({ role }) => role !== "limit")) {
      const [first, end] = visible(curve, this.#reach);
      for (let i = first; i < end; i++) {
        if (curve.y[i] > (best?.level ?? -Infinity))
          best = { at: curve.x[i], level: curve.y[i], label: curve.label };
      }
    }
    put(
      this.#readout,
      best && [
        h("strong", {}, `${worded(this.#options.axis, best.at)}: ${best.level.toFixed(1)}`),
        ` ${[best.label, ...bandsAt(this.#notes.bands ?? [], best.at)].join(" · ")}`,
      ],
    );
    this.#cursor = best?.at;
    this.#redraw();
  }

  #shown() {
    return this.#curves.filter(({ label }) => !this.#hidden.has(label));
  }

  #redraw() {
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      if (!this.#curves.length || !this.#canvas.clientWidth) return;
      const [curves, range] = [this.#shown(), this.#range];
      this.#levels = levelRange(curves, range, this.#options.steady && this.#levels);
      paint(this.#canvas, {
        axis: this.#options.axis,
        curves,
        range,
        levels: this.#levels,
        notes: this.#notes,
        unit: this.#unit,
        shades: this.#shades,
        cursor: this.#cursor,
      });
      this.#canvas.dispatchEvent(
        new CustomEvent("painted", { bubbles: true, detail: { curves, range } }),
      );
    });
  }
}

const tinted = (shade, index) => ({ ...shade, colour: SHADES[index % SHADES.length] });

function swatch(kind, colour) {
  const element = h(`i.${kind}`);
  element.style.color = colour;
  return element;
}

/** A result's points come worst first. A NaN frequency only breaks a line, which its NaN level does too. */
function ascending(x, y) {
  x.forEach((value, i) => Number.isNaN(value) && (x[i] = x[i - 1] ?? 0));
  if (x.every((value, i) => i === 0 || value >= x[i - 1])) return { x, y };
  const order = [...x.keys()].sort((a, b) => x[a] - x[b]);
  return { x: x.map((_, i) => x[order[i]]), y: y.map((_, i) => y[order[i]]) };
}
