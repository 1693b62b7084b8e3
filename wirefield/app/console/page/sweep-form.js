// What to sweep, for Live and for a watch: the path, the band and the limit.

import { hertz } from "./axes.js";
import { h, labelled, options, put, select, textInput } from "./dom.js";

const DETECTORS = [
  ["peak", "Peak"],
  ["rms", "RMS"],
  ["average", "Average"],
];
const RATES = [
  ["quick", "Quick"],
  ["cispr", "CISPR's rate"],
];
const NETWORKS = [
  ["transfer", "Transfer"],
  ["idle", "Idle"],
  ["off", "Off"],
];

export class BandForm {
  #paths;

  constructor({ paths, bands }) {
    const path = select(paths.map(({ name }) => [name, name]));
    const [start, stop, limit] = [textInput(), textInput(), select([])];
    const named = select([["", "Choose…"], ...bands.map(({ name }, index) => [index, name])]);
    path.onchange = () => this.fill({ path: path.value });
    named.onchange = () => {
      if (named.value) [start.value, stop.value] = bands[named.value].span.map(hertz);
    };
    start.oninput = stop.oninput = () => (named.value = "");
    this.#paths = paths;
    this.inputs = { path, start, stop, limit };
    this.element = h(
      "div.fields.paired",
      {},
      labelled("Signal path", path),
      labelled("Named band", named),
      labelled("Start", start),
      labelled("Stop", stop),
      labelled("Limit", limit),
    );
  }

  /** What `values` leave out is taken from the path's usual ones. */
  fill(values = {}) {
    const path = this.#paths.find(({ name }) => name === values.path) ?? this.#paths[0];
    put(this.inputs.limit, options([["", "None"], ...path.limits]));
    const { start, stop, limit } = path;
    for (const [name, value] of Object.entries({ start, stop, limit, ...values, path: path.name }))
      if (name in this.inputs) this.inputs[name].value = value;
  }

  read() {
    const typed = Object.entries(this.inputs).map(([name, { value }]) => [name, value.trim()]);
    return Object.fromEntries(typed);
  }
}

export class SweepForm extends BandForm {
  constructor(choices, settings) {
    super(choices);
    const [rbw, detector] = [textInput({ placeholder: "CISPR's" }), select(DETECTORS)];
    const [rate, network] = [select(RATES), select(NETWORKS)];
    Object.assign(this.inputs, { rbw, detector, rate, network });
    this.element.append(
      labelled("RBW", rbw),
      labelled("Detector", detector),
      labelled("Speed", rate),
    );
    if (choices.simulated) this.element.append(labelled("Network", network));
    this.fill(settings);
  }
}
