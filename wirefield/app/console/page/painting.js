// Draws curves on a canvas.

import { evenTicks, frequencyTicks, isWide, scale, search, unitFor } from "./axes.js";

export const MARGIN = { left: 36, right: 10, top: 28, bottom: 24 };

const INK = "#10202e";
const LEAST_SPAN_DB = 30;
const MOST_SPAN_DB = 120;
const ORDER = ["ambient", "level", "bars", "fit", "profile", "limit", "points"];

export function frequencyScale(canvas, range) {
  return scale(range, [MARGIN.left, canvas.clientWidth - MARGIN.right], isWide(range));
}

export function paint(canvas, { curves, range, unit, shades, cursor }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width, height].map((size) =>
    Math.round(size * devicePixelRatio),
  );
  const pen = canvas.getContext("2d");
  const levels = levelRange(curves, range);
  const across = frequencyScale(canvas, range).pixel;
  const up = scale(levels, [height - MARGIN.bottom, MARGIN.top]).pixel;
  const frame = [
    MARGIN.left,
    MARGIN.top,
    width - MARGIN.left - MARGIN.right,
    height - MARGIN.top - MARGIN.bottom,
  ];
  pen.scale(devicePixelRatio, devicePixelRatio);
  grid(pen, frame, { range, levels, across, up, unit });
  pen.beginPath();
  pen.rect(...frame);
  pen.clip();
  for (const { spans, colour } of shades) {
    pen.fillStyle = colour;
    for (const [start, stop] of spans)
      pen.fillRect(across(start), 0, Math.max(1, across(stop) - across(start)), height);
  }
  for (const curve of curves.toSorted((a, b) => ORDER.indexOf(a.role) - ORDER.indexOf(b.role))) {
    (curve.role === "points" ? markers : trace)(pen, curve, visible(curve, range, 1), across, up);
  }
  pen.fillStyle = INK;
  if (cursor) pen.fillRect(across(cursor) - 0.5, 0, 1, height);
}

/** The indices of the points in `range`, and of `beyond` more on each side. */
export function visible({ x }, [low, high], beyond = 0) {
  return [
    Math.max(search(x, low) - beyond, 0),
    Math.min(search(x, high * (1 + 1e-12)) + beyond, x.length),
  ];
}

function levelRange(curves, range) {
  let [low, high] = [Infinity, -Infinity];
  for (const curve of curves.filter(({ x }) => x[0] <= range[1] && x.at(-1) >= range[0])) {
    for (const level of curve.y.subarray(...visible(curve, range, 1)).filter(Number.isFinite)) {
      [low, high] = [Math.min(low, level), Math.max(high, level)];
    }
  }
  const top = high < low ? LEAST_SPAN_DB : 5 * Math.ceil((high + 3) / 5);
  return [
    Math.max(top - MOST_SPAN_DB, Math.min(top - LEAST_SPAN_DB, 5 * Math.floor(low / 5))),
    top,
  ];
}

function grid(pen, [left, top, width, height], { range, levels, across, up, unit }) {
  const { name, number } = unitFor(isWide(range) ? Math.min(range[1], 1e6) : range[1]);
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
  for (const hertz of frequencyTicks(range, width / 56)) {
    rule(Math.round(across(hertz)), top, 1, height);
    if (across(hertz) < left + width - 52)
      write(number(hertz), across(hertz), top + height + 14, "center");
  }
  write(unit, 0, 9, "left");
  write(name, left + width, top + height + 14, "right");
  pen.strokeRect(left + 0.5, top + 0.5, width, height);
}

/** Each column of pixels spans the lowest and the highest of its points, so no peak is lost. */
function trace(pen, { x, y, colour, role, dashed }, [first, end], across, up) {
  Object.assign(pen, {
    strokeStyle: colour,
    lineWidth: role === "limit" ? 3 : 1.4,
    lineJoin: "round",
  });
  pen.setLineDash(dashed ? [8, 5] : []);
  pen.beginPath();
  for (let i = first, joined = false; i < end;) {
    const at = Math.max(across(x[i]), -1e6);
    let [low, high] = [Infinity, -Infinity];
    do {
      if (Number.isFinite(y[i])) [low, high] = [Math.min(low, y[i]), Math.max(high, y[i])];
    } while (++i < end && across(x[i]) < at + 0.75);
    if (low <= high) {
      pen[joined ? "lineTo" : "moveTo"](at, up(low));
      pen.lineTo(at, up(high));
    }
    joined = low <= high;
  }
  pen.stroke();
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
