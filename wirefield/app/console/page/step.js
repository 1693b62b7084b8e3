// What is asked of the operator now, and the ways to reply.

import { feed, post, request } from "./api.js";
import { dialog } from "./dialog.js";
import { attempt, button, capitalised, h, labelled, problem, put } from "./dom.js";
import { Meter } from "./meter.js";
import { sketchOfSetup } from "./sketch.js";

/** The second tap of a double tap must not answer the next prompt. */
const SETTLE_MS = 500;
const MOST_PHOTO_MB = 20;
const NUMBER_AND_UNIT = /(\d) (?=[kMG]?Hz\b|m\b|dB)/g;
const SHOUTED = /\b(OFF|ON|IDLE|HIGHEST|LOWEST)\b/;

export class Step {
  #words = h("div.words", { "aria-live": "polite" });
  #answers = h("div.answers");
  #sketch = h("div.sketch");
  #refusal = problem();
  #go = h("button.primary.big", { type: "button", "data-focus": true });
  #tools = this.#makeTools();
  #meter;
  #prompt;
  #ready = false;
  #settling;

  constructor(signal) {
    this.#meter = new Meter(signal);
    this.#go.onclick = this.#replying(() => ({ text: this.#prompt.choices?.[0] ?? "" }));
    const foot = h("div.foot", {}, this.#refusal, this.#answers, this.#go);
    const tools = h("div.tools", {}, Object.values(this.#tools));
    this.element = h(
      "section.card.step",
      {},
      this.#words,
      this.#meter.element,
      this.#sketch,
      foot,
      tools,
    );
    addEventListener("keydown", (event) => this.#press(event), { signal });
  }

  update({ task, prompt, progress, level, stopping }, changed) {
    if (changed("prompt", "task")) this.#offer(prompt);
    if (prompt && changed("prompt")) {
      const reason = prompt.reason ? h("p.muted", {}, prompt.reason) : null;
      put(this.#words, reason, h("ol", {}, prompt.lines.map(emphasised)));
      // The button must not be in view without the words that it confirms.
      if (this.#words.getBoundingClientRect().top < 0) scrollTo(0, 0);
    } else if (!prompt && changed("prompt", "progress", "stopping", "task")) {
      const activity =
        progress && h("p.muted", { "aria-hidden": "true" }, capitalised(progress.activity));
      put(this.#words, h("p.doing", {}, `${doing(task, progress, stopping)}…`), activity);
    }
    if (changed("prompt", "progress", "task")) {
      const setup = prompt ? prompt.setup : progress?.setup;
      put(this.#sketch, setup && sketchOfSetup(setup, task.places));
    }
    this.#meter.update(prompt?.live ? prompt.setup.aim : null, level);
  }

  #offer(prompt) {
    const { expect = "choice", choices = ["done"] } = prompt ?? {};
    const single = expect === "choice" && choices.length === 1;
    this.#prompt = prompt;
    this.#go.hidden = !single;
    this.#go.textContent = prompt ? capitalised(choices[0]) : "Wait";
    put(this.#refusal);
    put(
      this.#answers,
      !single && (expect === "choice" ? this.#choices(choices) : this.#blank(expect)),
    );
    this.#answers.querySelector("input")?.focus();
    this.#setReady(false);
    clearTimeout(this.#settling);
    if (prompt) this.#settling = setTimeout(() => this.#setReady(true), SETTLE_MS);
    if (prompt && navigator.userActivation?.hasBeenActive) navigator.vibrate?.(60);
  }

  #setReady(ready) {
    const { stop, ...others } = this.#tools;
    this.#ready = ready;
    for (const each of [
      this.#go,
      ...Object.values(others),
      ...this.#answers.querySelectorAll("button"),
    ]) {
      each.ariaDisabled = String(!ready);
    }
  }

  #choices(choices) {
    return choices.map((text) =>
      button(
        capitalised(text),
        this.#replying(() => ({ text })),
        ".primary.big",
      ),
    );
  }

  #blank(expect) {
    const input = h("input", {
      "aria-label": `Your answer, as ${expect}`,
      placeholder: expect,
      autocapitalize: "off",
    });
    const onsubmit = this.#replying(() => ({ text: input.value }));
    return h("form", { onsubmit }, input, h("button.primary.big", {}, "Answer"));
  }

  #replying(reply) {
    return attempt(this.#refusal, async () => {
      if (this.#ready) await post("reply", { prompt: this.#prompt.id, ...reply() });
    });
  }

  #press(event) {
    if (event.repeat && [" ", "Enter"].includes(event.key) && !event.target.matches("input")) {
      return event.preventDefault();
    }
    const busy = event.target.closest("input, select") || document.querySelector("dialog");
    if (busy || event.ctrlKey || event.metaKey || event.altKey || this.element.closest("[hidden]"))
      return;
    const { repeat, skip, note, photo, location, stop } = this.#tools;
    const unfocused = !event.target.closest("button, a, summary") && !this.#go.hidden;
    const keys = {
      r: repeat,
      s: skip,
      n: note,
      p: photo,
      g: location,
      q: stop,
      Enter: unfocused && this.#go,
    };
    if (keys[event.key]) {
      event.preventDefault();
      keys[event.key].click();
    }
  }

  #makeTools() {
    // A repeat or a skip is of the step that was on show; a note belongs to whichever is open.
    const tool = (label, open) => button(label, () => this.#ready && open(this.#prompt.id));
    const openNow = () => feed.parts.prompt?.id ?? 0;
    const send = (prompt, kind, input) => post("reply", { prompt, kind, text: input?.value ?? "" });
    const asking = (label, kind, field, help, promptFor = (id) => id) =>
      tool(label, (id) => {
        const input = h("input", { required: true });
        dialog(
          label,
          labelled(field, input, help),
          () => send(promptFor(id), kind, input),
          kind === "skip" ? label : "Save",
        );
      });
    const stop = () =>
      dialog("Stop", h("p", {}, "Every reading is kept, and the run can be resumed."), () =>
        post("command", { command: "stop" }),
      );
    return {
      repeat: tool("Repeat", (id) =>
        dialog(
          "Repeat",
          h("p", {}, "The last step's readings are set aside, and taken again."),
          () => send(id, "repeat"),
        ),
      ),
      skip: asking(
        "Skip",
        "skip",
        "Reason",
        "It goes on the report. Skipping a move skips that whole position.",
      ),
      note: asking("Note", "note", "Text", "It goes on the report.", openNow),
      photo: tool("Photo", () => photoDialog(openNow)),
      location: asking(
        "Location",
        "location",
        "Latitude, longitude",
        "Of this position, like 52.5200, 13.4050.",
      ),
      stop: button("Stop", stop, ".danger"),
    };
  }
}

function emphasised(line) {
  const parts = line.replace(NUMBER_AND_UNIT, "$1\u00a0").split(SHOUTED);
  const marked = parts.map((part, i) => (i % 2 ? h("mark", {}, part) : part));
  return h("li", {}, marked);
}

function doing(task, progress, stopping) {
  if (task.kind === "check") return "Checking the bench";
  if (stopping) return "Stopping after this reading";
  return progress?.setup ? "Measuring: keep still" : "One moment";
}

function photoDialog(openNow) {
  const file = h("input", { type: "file", accept: "image/jpeg,image/png", required: true });
  const caption = h("input");
  const fields = [
    labelled("Picture", file, `JPEG or PNG, up to ${MOST_PHOTO_MB} MB.`),
    labelled("Caption", caption),
  ];
  dialog(
    "Photo",
    fields,
    () => {
      const [body] = file.files;
      if (body.size > MOST_PHOTO_MB * 1e6) throw new Error(`That is over ${MOST_PHOTO_MB} MB.`);
      return request(
        "photo",
        { prompt: openNow(), caption: caption.value },
        { method: "POST", body },
      );
    },
    "Save",
  );
}
