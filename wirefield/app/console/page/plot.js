// A spectrum that zooms and pans, by wheel, drag, pinch, button or key.

import { unitFor } from "./axes.js";
import { button, h, put } from "./dom.js";
import { MARGIN, frequencyScale, paint, visible } from "./painting.js";

const COLOURS = {
  ambient: ["#8793a0", "#b0a08c"],
  limit: ["#d01818", "#c2187e", "#7a1010"],
  points: ["#10202e", "#d86a00", "#8a3fc0", "#007a5e"],
  other: ["#0b5fd0", "#007a5e", "#8a3fc0", "#b86e00", "#0096b0"],
};
const SHADES = ["#e0a80055", "#0096b033", "#8a3fc033", "#8793a044"];
const NARROWEST = 1e-4;
const REACH_PX = 10;

export class Plot {
  #canvas = h("canvas", {
    tabindex: 0,
    role: "img",
    "aria-label": "Spectrum. Plus, minus and 0 zoom; the arrows pan.",
  });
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
  #cursor = null;
  #due = false;

  constructor(signal) {
    const zoom = (label, name, action) =>
      Object.assign(button(label, action, ".small"), { ariaLabel: name });
    const buttons = [
      zoom("−", "Zoom out", () => this.#zoom(2)),
      zoom("+", "Zoom in", () => this.#zoom(0.5)),
      zoom("All", "Show all", () => this.#look(null)),
    ];
    this.element = h(
      "div.plot.empty",
      {},
      this.#canvas,
      h("div.controls", {}, this.#readout, buttons),
      this.#legend,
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
    this.#redraw();
  }

  #unpack(curve) {
    const numbers = (Type, text) => {
      const characters = atob(text);
      const bytes = new Uint8Array(characters.length).map((_, i) => characters.charCodeAt(i));
      return new Type(bytes.buffer);
    };
    if (!this.#unpacked.has(curve)) {
      const [x, y] = [numbers(Float64Array, curve.x), numbers(Float32Array, curve.y)];
      this.#unpacked.set(curve, { ...curve, ...this.#lookOf(curve), ...ascending(x, y) });
    }
    return this.#unpacked.get(curve);
  }

  #lookOf({ role, label }) {
    const kind = role in COLOURS ? role : "other";
    const labels = this.#colours.get(kind) ?? [];
    if (!labels.includes(label)) this.#colours.set(kind, [...labels, label]);
    const index = this.#colours.get(kind).indexOf(label);
    return {
      colour: COLOURS[kind][index % COLOURS[kind].length],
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
    const distinct = new Map(this.#curves.map((curve) => [curve.label, curve]));
    return [
      [...distinct.values()].map(key),
      this.#shades.map(({ label, colour }) => h("span", {}, swatch("shade", colour), label)),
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
    const { value } = frequencyScale(this.#canvas, this.#range);
    const edges = [MARGIN.left, this.#canvas.clientWidth - MARGIN.right];
    this.#look(edges.map((edge) => value(aboutPx + (edge - shiftPx - aboutPx) * factor)));
  }

  #listen(canvas) {
    const wheel = (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? 1.25 : 0.8, event.offsetX);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    canvas.ondblclick = () => this.#look(null);
    canvas.onpointerdown = ({ pointerId, offsetX }) => {
      canvas.setPointerCapture(pointerId);
      this.#fingers.set(pointerId, offsetX);
      this.#point(offsetX);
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
    const other = [...this.#fingers].find(([id]) => id !== pointerId)?.[1];
    this.#fingers.set(pointerId, offsetX);
    if (other === undefined) this.#zoom(1, offsetX, offsetX - was);
    else if (Math.min(Math.abs(offsetX - other), Math.abs(was - other)) > REACH_PX) {
      this.#zoom(Math.abs((was - other) / (offsetX - other)), other);
    }
  }

  /** Reads out the highest point near the pointer. */
  #point(px) {
    const { value } = frequencyScale(this.#canvas, this.#range);
    let best = null;
    for (const curve of this.#shown().filter(({ role }) => role !== "limit")) {
      const [first, end] = visible(curve, [value(px - REACH_PX), value(px + REACH_PX)]);
      for (let i = first; i < end; i++) {
        if (curve.y[i] > (best?.level ?? -Infinity))
          best = { hertz: curve.x[i], level: curve.y[i], label: curve.label };
      }
    }
    const unit = best && unitFor(best.hertz);
    put(
      this.#readout,
      best && [
        h("strong", {}, `${unit.number(best.hertz)} ${unit.name}: ${best.level.toFixed(1)}`),
        ` ${best.label}`,
      ],
    );
    this.#cursor = best?.hertz;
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
      paint(this.#canvas, {
        curves,
        range,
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
