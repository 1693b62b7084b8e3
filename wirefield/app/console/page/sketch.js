// Where the antenna goes, from above and from the side. Not to scale: the figures are what count.

import { svg } from "./dom.js";

const WIDTH = 360;
const HEIGHT = 170;
const PLAN_WIDTH = 270;
const WIRES = ["line", "service wire"];

const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
const text = (x, y, words, anchor = "middle") =>
  svg("text", { x, y, "text-anchor": anchor }, words);
const metres = (value) => `${Number(value.toFixed(2))} m`;

function drawing(label, ...parts) {
  return svg(
    "svg",
    { class: "drawing", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    parts,
  );
}

export function sketchOfPlaces(places) {
  const alike = places.filter((place) => sharesASketch(place, places[0]));
  const { ground, at } = layout(alike, WIDTH);
  const numbers =
    alike.length <= 20 &&
    alike.map((place) => text(at(place).x, at(place).y + 4, places.indexOf(place) + 1));
  const dots = alike.map((place) =>
    svg("circle", { class: "place", cx: at(place).x, cy: at(place).y, r: numbers ? 9 : 3 }),
  );
  return drawing(
    "The positions, from above",
    ground,
    dots,
    svg("g", { class: "numbers" }, numbers),
  );
}

export function sketchOfSetup(setup, places) {
  const { position } = setup;
  if (!position) return (setup.port || setup.path) && drawing("The connection", chain(setup));
  const others = places.filter((place) => sharesASketch(place, position));
  const { ground, at, dimensions } = layout([...others, position], PLAN_WIDTH);
  const dots = others.map((place) =>
    svg("circle", { class: "place", cx: at(place).x, cy: at(place).y, r: 3.5 }),
  );
  const { x, y, facing } = at(position);
  const antenna = svg(
    "g",
    { transform: `translate(${x} ${y}) rotate(${facing})` },
    fromAbove(setup),
  );
  return drawing(
    `The antenna at ${position.name}`,
    ground,
    dots,
    dimensions(position),
    antenna,
    fromTheSide(setup),
  );
}

function sharesASketch(one, other) {
  return one.origin === other.origin && (one.bearing_deg === null) === (other.bearing_deg === null);
}

function layout(places, width) {
  const farthest = Math.max(...places.map((place) => place.distance_m)) || 1;
  return (places[0].bearing_deg === null ? alongside : around)(places, width, farthest);
}

/** The line or wall runs across the top. */
function alongside(places, width, farthest) {
  const { origin } = places[0];
  const alongs = [0, ...places.map((place) => place.along_m ?? 0)];
  const [first, last] = [Math.min(...alongs), Math.max(...alongs)];
  const across = (along) =>
    last > first ? 34 + ((width - 68) * (along - first)) / (last - first) : width / 2;
  const top = 42;
  const at = (place) => ({
    x: across(place.along_m ?? 0),
    y: top + 36 + (60 * place.distance_m) / farthest,
    facing: 0,
  });
  const wire = WIRES.includes(origin);
  const ground = wire
    ? [
        line("wire", 0, top, width, top),
        svg("rect", { class: "source", x: across(0) - 6, y: top - 6, width: 12, height: 12 }),
        text(width, top + 18, origin, "end"),
      ]
    : [
        block(
          origin,
          origin === "wall" ? 0 : width / 2 - 50,
          top - 26,
          origin === "wall" ? width : 100,
          26,
        ),
      ];
  const dimensions = (place) => {
    const { x, y } = at(place);
    const left = x > width * 0.6;
    return [
      line("dimension", x, top, x, y - 22),
      text(
        x + (left ? -7 : 7),
        (top + y) / 2 + 2,
        metres(place.distance_m),
        left ? "end" : "start",
      ),
      place.along_m && [
        line("dimension", across(0), top - 14, x, top - 14),
        line("dimension", x, top - 14, x, top),
        text((across(0) + x) / 2, top - 21, metres(place.along_m)),
      ],
    ];
  };
  return { ground, at, dimensions };
}

/** Radials, clockwise from the front, which is at the top. */
function around(places, width, farthest) {
  const [cx, cy] = [width / 2, HEIGHT / 2];
  const at = ({ bearing_deg, distance_m }) => {
    const [radius, angle] = [38 + (26 * distance_m) / farthest, (bearing_deg * Math.PI) / 180];
    return {
      x: cx + radius * Math.sin(angle),
      y: cy - radius * Math.cos(angle),
      facing: bearing_deg + 180,
    };
  };
  const { origin } = places[0];
  const ground = [
    block("", cx - 20, cy - 17, 40, 34),
    text(cx, cy - 3, "front"),
    text(2, 14, origin === "wall" ? "building" : origin, "start"),
  ];
  const dimensions = (place) =>
    text(2, HEIGHT - 6, `${place.bearing_deg}°, ${metres(place.distance_m)}`, "start");
  return { ground, at, dimensions };
}

function block(label, x, y, width, height) {
  return [
    svg("rect", { class: "block", x, y, width, height, rx: 3 }),
    text(x + width / 2, y + height / 2 + 5, label),
  ];
}

/** With the origin straight ahead. An arrow is the antenna's axis; a dot is an axis that points up. */
function fromAbove({ orientation, aim }) {
  const path = (d) => svg("path", { class: "antenna", d });
  const axis = (turn) =>
    svg("g", { transform: `rotate(${turn})` }, path("M-14 0H14M-9-5-14 0-9 5M9-5 14 0 9 5"));
  const upright = svg("circle", { class: "source", r: 4 });
  const shapes = { x: axis(0), y: axis(90), horizontal: path("M-14 4H14M-9-3H9M0 12V-12") };
  const turning = path("M11 5A12 12 0 1 1 9-8M10-14V-7H3");
  return [
    svg("circle", { class: "here", r: 20 }),
    aim && !aim.angles_deg ? [turning, upright] : (shapes[orientation] ?? upright),
  ];
}

function fromTheSide({ height_m, aim, orientation, turntable_deg }) {
  const [x, floor] = [(PLAN_WIDTH + WIDTH) / 2 + 6, 132];
  const range = aim?.heights_m;
  const height = range ? `${range[0]}–${metres(range[1])}` : height_m !== null && metres(height_m);
  const top = range ? 52 : 72;
  const loop = svg("circle", { class: "antenna", cx: x, cy: top - 12, r: 15 });
  const heads = {
    y: loop,
    upright: loop,
    vertical: line("antenna", x, top - 18, x, top + 12),
    horizontal: line("antenna", x - 18, top, x + 18, top),
    x: svg("ellipse", { class: "antenna", cx: x, cy: top - 12, rx: 4, ry: 15 }),
    z: svg("ellipse", { class: "antenna", cx: x, cy: top, rx: 16, ry: 4 }),
  };
  const axis = orientation?.length === 1 ? `axis ${orientation.toUpperCase()}` : orientation;
  return [
    line("divider", PLAN_WIDTH + 9, 4, PLAN_WIDTH + 9, HEIGHT - 4),
    svg("path", {
      class: "mast",
      d: `M${x} ${top + 3}V${floor - 14}l-12 14m12-14 12 14M${x - 28} ${floor}h56`,
    }),
    heads[orientation] ?? svg("circle", { class: "here", cx: x, cy: top - 4, r: 8 }),
    range && svg("path", { class: "antenna", d: `M${x + 24} 56v52m-5-6 5 6 5-6m-10-40 5-6 5 6` }),
    text(x, 16, turntable_deg === null ? axis : `table ${turntable_deg}°`),
    text(x, floor + 20, height),
  ];
}

function chain({ port, path, conductor }) {
  const shortened = (words) => (words.length > 20 ? `${words.slice(0, 19)}…` : words);
  const y = HEIGHT / 2;
  return [
    line("wire", 60, y, 300, y),
    block("", 8, y - 24, 64, 48),
    block("analyser", 268, y - 24, 84, 48),
    svg("circle", { class: "here", cx: 170, cy: y, r: 20 }),
    svg("circle", { class: "source", cx: 170, cy: y, r: 4 }),
    text(8, y - 34, shortened(port ?? "signal"), "start"),
    text(170, y + 42, shortened(path ?? "")),
    text(170, y + 62, conductor === "all" ? "all conductors" : conductor),
  ];
}
