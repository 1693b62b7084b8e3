// A tap on the spectrum during a run, which asks for a final measurement there.

import { post } from "./api.js";
import { hertz } from "./axes.js";
import { attempt, h, problem, put, textInput } from "./dom.js";

export class Choosing {
  #frequency = textInput({
    "aria-label": "Frequency for a final",
    placeholder: "Tap a peak",
    required: true,
  });
  #chosen = h("small");

  constructor() {
    const refusal = problem();
    const onsubmit = attempt(refusal, async () => {
      await post("choose", { frequency: this.#frequency.value });
      this.#frequency.value = "";
    });
    const asking = h("div.item", {}, this.#frequency, h("button.small", {}, "Take a final here"));
    this.element = h("form.choosing", { onsubmit }, asking, refusal, this.#chosen);
  }

  offer(frequency) {
    this.#frequency.value = hertz(frequency);
  }

  update({ task, chosen = [] }) {
    const listed = chosen.map((frequency, index) => `${hertz(frequency)} (${index + 1})`);
    this.element.hidden = !task.takes_choices;
    put(this.#chosen, listed.length > 0 && `Chosen for finals: ${listed.join(", ")}.`);
  }
}
