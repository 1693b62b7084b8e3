// A question over the page.

import { attempt, button, h, problem } from "./dom.js";

/** Stays open, with what was typed, until `confirm` has succeeded. */
export function dialog(title, body, confirm, verb = title) {
  const refusal = problem();
  const onsubmit = attempt(refusal, async () => {
    await confirm();
    box.close();
  });
  const actions = h(
    "div.actions",
    {},
    h("button.primary", {}, verb),
    button("Cancel", () => box.close()),
  );
  const form = h("form", { onsubmit }, h("h2", {}, title), body, refusal, actions);
  const onclose = () => {
    box.remove();
    document.querySelector(".step [data-focus]")?.focus();
  };
  const box = h("dialog", { "aria-label": title, onclose }, form);
  document.querySelector("main").append(box);
  box.showModal();
}
