// Live's markers, and the reference trace that they are read against.

import { get, post } from "./api.js";
import { bandsAt, hertz } from "./axes.js";
import {
  attempt,
  button,
  card,
  h,
  labelled,
  options,
  problem,
  put,
  select,
  signed,
} from "./dom.js";

const COLUMNS = ["Marker", "Now", "Hold", "Δ ref.", ""];
const UNLIKE = "This reference was not taken with the present path, detector and RBW.";

export class Markers {
  #table = h("table.markers", { hidden: true });
  #rows = h("tbody");
  #reference = select([]);
  #refusal = problem();
  #unlike = h("p.notice", { hidden: true }, UNLIKE);
  #bench;
  #bands;
  #listed = "";

  constructor(bench, { bands }) {
    [this.#bench, this.#bands] = [bench, bands];
    const heads = COLUMNS.map((name) => h("th", {}, name));
    put(this.#table, h("thead", {}, h("tr", {}, heads)), this.#rows);
    this.#reference.onchange = this.#sending("reference", () => ({ name: this.#reference.value }));
    this.element = card(
      "Markers and reference",
      this.#table,
      h(
        "div.actions",
        {},
        button("Mark next peak", this.#sending("mark"), ".small"),
        button("Keep hold as reference", this.#sending("keep"), ".small"),
      ),
      this.#refusal,
      labelled("Reference trace", this.#reference),
      this.#unlike,
    );
  }

  update({ markers, reference, view }, changed) {
    if (changed("reference", "view")) this.#listReferences(reference?.name ?? "");
    this.#unlike.hidden = !reference || reference.alike;
    if (!changed("markers")) return;
    // A row outlasts the sweeps: a button that is replaced under the finger takes no tap.
    const listed = String(markers.map(({ frequency_hz }) => frequency_hz));
    if (listed !== this.#listed) put(this.#rows, markers.map(this.#row, this));
    this.#listed = listed;
    this.#table.hidden = !markers.length;
    this.#table.ariaLabel = `Markers, in ${view.unit}`;
    markers.forEach(({ now, held, change }, index) => {
      const texts = [
        now?.toFixed(1),
        held?.toFixed(1),
        change !== null && signed(Number(change.toFixed(1))),
      ];
      texts.forEach((text, column) => put(this.#rows.rows[index].cells[column + 1], text || "–"));
    });
  }

  #row({ frequency_hz: frequency }, index) {
    const sending = (name) => this.#sending(name, () => ({ frequency }));
    const tune = button(hertz(frequency), sending("tune"), ".plain");
    const remove = button("✕", sending("unmark"), ".plain");
    remove.ariaLabel = `Remove marker ${index + 1}`;
    const where = [
      tune,
      h("small", {}, [`M${index + 1}`, ...bandsAt(this.#bands, frequency)].join(" · ")),
    ];
    const cells = [where, null, null, null, remove].map((cell) => h("td", {}, cell));
    return h("tr", {}, cells);
  }

  async #listReferences(chosen) {
    const { references } = await get("live", { bench: this.#bench }).catch(() => ({}));
    const named = (references ?? [chosen]).map((name) => [name, name.replace(/^.*\/|\.csv$/g, "")]);
    put(this.#reference, options([["", "None"], ...named], chosen));
  }

  #sending(name, body = () => ({})) {
    return attempt(this.#refusal, () => post(`live/${name}`, body()));
  }
}
