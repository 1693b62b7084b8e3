// Scales and ticks for a plot of level against frequency or time.

const WIDE_RATIO = 8;
const SECONDS = [
  [1, "s"],
  [1e-3, "ms"],
];
const HERTZ = [
  [1e9, "GHz"],
  [1e6, "MHz"],
  [1e3, "kHz"],
  [1, "Hz"],
];

/** From values to pixels and back. */
export function scale([low, high], [first, last], logarithmic = false) {
  const [warp, unwarp] = logarithmic ? [Math.log, Math.exp] : [Number, Number];
  const slope = (last - first) / (warp(high) - warp(low));
  return {
    pixel: (value) => first + slope * (warp(value) - warp(low)),
    value: (pixel) => unwarp(warp(low) + (pixel - first) / slope),
  };
}

const isWide = ([low, high]) => low > 0 && high / low > WIDE_RATIO;

export function evenTicks([low, high], most) {
  const rough = (high - low) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((each) => each * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

export function logTicks(range, most) {
  const decades = Array.from({ length: 11 }, (_, power) => 10 ** power);
  const using = (digits) =>
    decades.flatMap((e) => digits.map((d) => d * e)).filter((e) => e >= range[0] && e <= range[1]);
  return (
    [
      [1, 2, 3, 5, 7],
      [1, 2, 5],
      [1, 3],
    ]
      .map(using)
      .find((ticks) => ticks.length <= most) ?? using([1])
  );
}

function unitAmong(units) {
  return (largest) => {
    const [size, name] = units.find(([size]) => largest >= size) ?? units.at(-1);
    return { name, number: (value) => String(Number((value / size).toPrecision(7))) };
  };
}

/** The kinds of horizontal axis. */
export const FREQUENCY = { isLog: isWide, unitFor: unitAmong(HERTZ) };
export const TIME = { isLog: () => false, unitFor: unitAmong(SECONDS) };

export function worded(axis, value) {
  const { name, number } = axis.unitFor(value);
  return `${number(value)} ${name}`;
}

export const hertz = (value) => worded(FREQUENCY, value);

export function bandsAt(bands, frequency) {
  const holding = bands.filter(
    ({ span: [start, stop] }) => start <= frequency && frequency <= stop,
  );
  return holding.map(({ name }) => name);
}

/** The index of the first of the ascending `values` that is not below `wanted`. */
export function search(values, wanted) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < wanted) low = middle + 1;
    else high = middle;
  }
  return low;
}
