// Draws curves on a canvas.

import { FREQUENCY, evenTicks, logTicks, scale, search } from "./axes.js";

export const MARGIN = { left: 36, right: 10, top: 28, bottom: 24 };

const INK = "#10202e";
const LEAST_SPAN_DB = 30;
const MOST_SPAN_DB = 120;
const ORDER = ["ambient", "level", "bars", "fit", "profile", "limit", "points"];

const SLACK_DB = 20;
/** Points to a pixel. */
const DENSE = 2;
const LINE_PX = 1.4;
const RIBBON_PX = 15;

export const SERVICES = {
  amateur: "#9fd8b4",
  broadcasting: "#ffd98a",
  aeronautical: "#a9cdf5",
  "other services": "#d9c8ec",
};

export function scaleAcross(canvas, range, axis = FREQUENCY) {
  return scale(range, [MARGIN.left, canvas.clientWidth - MARGIN.right], axis.isLog(range));
}

export function paint(canvas, { axis, curves, range, levels, unit, shades, notes, cursor }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width, height].map((size) =>
    Math.round(size * devicePixelRatio),
  );
  const pen = canvas.getContext("2d");
  const across = scaleAcross(canvas, range, axis).pixel;
  const up = scale(levels, [height - MARGIN.bottom, MARGIN.top]).pixel;
  const frame = [
    MARGIN.left,
    MARGIN.top,
    width - MARGIN.left - MARGIN.right,
    height - MARGIN.top - MARGIN.bottom,
  ];
  pen.scale(devicePixelRatio, devicePixelRatio);
  grid(pen, frame, { axis, range, levels, across, up, unit });
  pen.beginPath();
  pen.rect(...frame);
  pen.clip();
  for (const { spans, colour } of shades) {
    pen.fillStyle = colour;
    for (const [start, stop] of spans)
      pen.fillRect(across(start), 0, Math.max(1, across(stop) - across(start)), height);
  }
  ribbon(pen, notes.bands ?? [], range, across);
  for (const curve of curves.toSorted((a, b) => ORDER.indexOf(a.role) - ORDER.indexOf(b.role))) {
    const [first, end] = visible(curve, range, 1);
    const dense = end - first > DENSE * frame[2] && curve.role !== "limit";
    const draw = curve.role === "points" ? markers : dense ? bars : trace;
    draw(pen, curve, [first, end], across, up);
  }
  pen.fillStyle = INK;
  if (cursor) pen.fillRect(across(cursor) - 0.5, 0, 1, height);
  notes.marked?.forEach((frequency, index) => flag(pen, across(frequency), index + 1, frame));
  pen.fillStyle = "#d86a00";
  if (notes.tuned) pen.fillRect(across(notes.tuned) - 1, 0, 2, height);
}

/** The indices of the points in `range`, and of `beyond` more on each side. */
export function visible({ x }, [low, high], beyond = 0) {
  return [
    Math.max(search(x, low) - beyond, 0),
    Math.min(search(x, high * (1 + 1e-12)) + beyond, x.length),
  ];
}

/** The levels to show. An axis that was in use `before` stays, for as long as it nearly fits. */
export function levelRange(curves, range, before) {
  const [low, high] = fittingLevels(curves, range);
  if (!before) return [low, high];
  const both = [Math.min(low, before[0]), Math.max(high, before[1])];
  return both[1] - both[0] <= high - low + SLACK_DB ? both : [low, high];
}

function fittingLevels(curves, range) {
  let [low, high] = [Infinity, -Infinity];
  for (const curve of curves.filter(({ x }) => x[0] <= range[1] && x.at(-1) >= range[0])) {
    for (const level of curve.y.subarray(...visible(curve, range, 1))) {
      if (level < low && level > -Infinity) low = level;
      if (level > high && level < Infinity) high = level;
    }
  }
  const top = high < low ? LEAST_SPAN_DB : 5 * Math.ceil((high + 3) / 5);
  return [
    Math.max(top - MOST_SPAN_DB, Math.min(top - LEAST_SPAN_DB, 5 * Math.floor(low / 5))),
    top,
  ];
}

function grid(pen, [left, top, width, height], { axis, range, levels, across, up, unit }) {
  const logarithmic = axis.isLog(range);
  const { name, number } = axis.unitFor(logarithmic ? Math.min(range[1], 1e6) : range[1]);
  const write = (words, x, y, textAlign) =>
    Object.assign(pen, { fillStyle: INK, textAlign }).fillText(words, x, y);
  const rule = (...box) => Object.assign(pen, { fillStyle: "#d5dbe1" }).fillRect(...box);
  Object.assign(pen, {
    font: "13px system-ui, sans-serif",
    textBaseline: "middle",
    strokeStyle: INK,
  });
  for (const level of evenTicks(levels, height / 34)) {
    rule(left, Math.round(up(level)), width, 1);
    write(level, left - 5, up(level), "right");
  }
  for (const tick of (logarithmic ? logTicks : evenTicks)(range, width / 56)) {
    rule(Math.round(across(tick)), top, 1, height);
    if (across(tick) < left + width - 52)
      write(number(tick), across(tick), top + height + 14, "center");
  }
  write(unit, 0, 9, "left");
  write(name, left + width, top + height + 14, "right");
  pen.strokeRect(left + 0.5, top + 0.5, width, height);
}

/** The named bands, along the top. One that is wide enough carries its name. */
function ribbon(pen, bands, [low, high], across) {
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center" });
  for (const { name, service, span } of bands) {
    if (span[0] >= high || span[1] <= low) continue;
    const [left, right] = [across(Math.max(span[0], low)), across(Math.min(span[1], high))];
    pen.fillStyle = SERVICES[service.split("-")[0]] ?? SERVICES["other services"];
    pen.fillRect(left, MARGIN.top + 1, Math.max(right - left, 1.5), RIBBON_PX);
    const label = [name, name.replace(/^(amateur|broadcast)-/, "")].find(
      (words) => pen.measureText(words).width + 4 < right - left,
    );
    pen.fillStyle = INK;
    if (label) pen.fillText(label, (left + right) / 2, MARGIN.top + 1 + RIBBON_PX / 2);
  }
}

/** A marker's line, with its number at the foot. */
function flag(pen, px, number, [, top, , height]) {
  Object.assign(pen, { fillStyle: INK, font: "bold 12px system-ui", textAlign: "center" });
  pen.fillRect(px - 0.5, top, 1, height);
  pen.fillRect(px - 7, top + height - 16, 14, 16);
  pen.fillStyle = "white";
  pen.fillText(number, px, top + height - 7);
}

/**
 * Gives each column of pixels with the lowest and the highest of its points, so no peak is lost.
 * A curve that is `topOnly`, such as a max hold, leaves the space under its peaks to others.
 */
function* columns({ x, y, topOnly }, [first, end], across) {
  for (let i = first; i < end;) {
    const at = Math.max(across(x[i]), -1e6);
    let [low, high] = [Infinity, -Infinity];
    do {
      if (Number.isFinite(y[i])) [low, high] = [Math.min(low, y[i]), Math.max(high, y[i])];
    } while (++i < end && across(x[i]) < at + 0.75);
    yield low <= high ? { at, low: topOnly ? high : low, high } : null;
  }
}

function trace(pen, curve, indices, across, up) {
  const lineWidth = curve.role === "limit" ? 3 : LINE_PX;
  Object.assign(pen, { strokeStyle: curve.colour, lineWidth, lineJoin: "round" });
  pen.setLineDash(curve.dashed ? [8, 5] : []);
  pen.beginPath();
  let joined = false;
  for (const column of columns(curve, indices, across)) {
    if (column) {
      pen[joined ? "lineTo" : "moveTo"](column.at, up(column.low));
      pen.lineTo(column.at, up(column.high));
    }
    joined = Boolean(column);
  }
  pen.stroke();
}

/** A dense trace, as a bar for each column: that looks the same, and is much quicker to draw. */
function bars(pen, curve, indices, across, up) {
  Object.assign(pen, { fillStyle: curve.colour, strokeStyle: curve.colour, lineWidth: LINE_PX });
  pen.setLineDash([]);
  let last = null;
  for (const column of columns(curve, indices, across)) {
    // A logarithmic axis spreads the low end out.
    const apart = column && last && column.at - last.at > LINE_PX;
    if (apart) {
      pen.beginPath();
      pen.moveTo(last.at, up(last.high));
      pen.lineTo(column.at, up(column.high));
      pen.stroke();
    }
    if (column) {
      const reached = apart ? column : (last ?? column);
      const top = up(Math.max(column.high, reached.low));
      const bottom = up(Math.min(column.low, reached.high));
      pen.fillRect(column.at - LINE_PX / 2, top - LINE_PX / 2, LINE_PX, bottom - top + LINE_PX);
    }
    last = column;
  }
}

function markers(pen, { x, y, colour }, [first, end], across, up) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "white", lineWidth: 1.5 }).setLineDash([]);
  for (let i = first; i < end; i++) {
    pen.beginPath();
    pen.arc(across(x[i]), up(y[i]), 5, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}
