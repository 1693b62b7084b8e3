// The latest sweeps as rows of colour, newest on top, on the frequency axis of the plot above.

import { unpack } from "./api.js";
import { search } from "./axes.js";
import { h, put } from "./dom.js";
import { MARGIN, scaleAcross } from "./painting.js";

const LEAST_ROWS = 30;
const LEAST_SPAN_DB = 30;
const SHADES = 64;
/** Lightness rises all the way, so the order is plain to the colour-blind too. */
const RAMP = [
  [12, 18, 48],
  [40, 70, 160],
  [20, 160, 150],
  [170, 215, 60],
  [255, 250, 170],
];
const PALETTE = Uint32Array.from({ length: SHADES }, (_, shade) => {
  const along = (shade / SHADES) * (RAMP.length - 1);
  const [from, to] = RAMP.slice(Math.floor(along));
  const colour = from.map((value, i) => value + (to[i] - value) * (along % 1));
  return new Uint32Array(Uint8Array.of(...colour, 255).buffer)[0];
});

export class Waterfall {
  #canvas = h("canvas", { role: "img", "aria-label": "Waterfall, with the newest sweep on top" });
  #caption = h("small");
  #unpacked = new WeakMap();
  #rows = [];
  #edges;
  #unit;

  constructor() {
    this.#canvas.style.margin = `0 ${MARGIN.right}px 0 ${MARGIN.left}px`;
    this.#canvas.style.width = `calc(100% - ${MARGIN.left + MARGIN.right}px)`;
    this.element = h("div.waterfall", {}, this.#canvas, this.#caption);
  }

  /** `rows` come oldest first. They are drawn at the next `paint`. */
  show(unit, cells, rows) {
    this.element.hidden = !cells;
    [this.#unit, this.#edges] = [unit, cells && unpack(Float64Array, cells)];
    this.#rows = rows.map((row) => this.#unpack(row)).reverse();
  }

  paint(plotCanvas, range) {
    const width = Math.round(this.#canvas.clientWidth);
    if (!this.#edges || !this.#rows.length || !width) return;
    const { value } = scaleAcross(plotCanvas, range);
    const cellAt = (px) => search(this.#edges, value(MARGIN.left + px)) - 1;
    const cells = Array.from({ length: width + 1 }, (_, px) => cellAt(px));
    const [low, high] = this.#levelRange();
    const look = String([width, range, low, high]);
    const image = new ImageData(width, Math.max(this.#rows.length, LEAST_ROWS));
    const pixels = new Uint32Array(image.data.buffer);
    this.#rows.forEach((row, index) => {
      if (row.look !== look)
        Object.assign(row, { look, line: colours(row.levels, cells, low, high) });
      pixels.set(row.line, index * width);
    });
    [this.#canvas.width, this.#canvas.height] = [image.width, image.height];
    this.#canvas.getContext("2d").putImageData(image, 0, 0);
    this.#describe(low, high);
  }

  #unpack(row) {
    if (!this.#unpacked.has(row)) {
      const levels = unpack(Float32Array, row.levels);
      const sorted = levels.filter(Number.isFinite).sort();
      const [floor, top] = [sorted[Math.floor(sorted.length / 10)], sorted.at(-1)];
      this.#unpacked.set(row, { at: row.at, levels, floor, top });
    }
    return this.#unpacked.get(row);
  }

  #levelRange() {
    const low = 5 * Math.floor(Math.min(...this.#rows.map(({ floor }) => floor)) / 5);
    const high = 5 * Math.ceil(Math.max(...this.#rows.map(({ top }) => top)) / 5);
    return [low, Math.max(high, low + LEAST_SPAN_DB)];
  }

  #describe(low, high) {
    const ramp = h("i");
    ramp.style.background = `linear-gradient(90deg, ${RAMP.map((rgb) => `rgb(${rgb})`)})`;
    const seconds = Math.round(this.#rows[0].at - this.#rows.at(-1).at);
    const lasted = seconds < 100 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
    put(
      this.#caption,
      h("span", {}, `The last ${lasted}, newest on top`),
      h("span", {}, low, ramp, `${high} ${this.#unit}`),
    );
  }
}

/** Each pixel takes the highest of its cells, so that no carrier falls between two. */
function colours(levels, cells, low, high) {
  return new Uint32Array(cells.length - 1).map((_, px) => {
    let level = -Infinity;
    for (let cell = cells[px]; cell <= cells[px + 1]; cell++)
      if (levels[cell] > level) level = levels[cell];
    const shade = Math.floor((SHADES * (level - low)) / (high - low));
    return level === -Infinity ? 0 : PALETTE[Math.max(0, Math.min(shade, SHADES - 1))];
  });
}
