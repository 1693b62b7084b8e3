// Elements from plain values. Text is only ever set as text, so nothing typed can become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return put(element, children);
}

/** Replaces the children, leaving out those that are null, false or empty. */
export function put(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** As in h("a.button.primary", { href }, "Open"). */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = fill(document.createElement(tag), attributes, children);
  element.classList.add(...classes);
  return element;
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(label, onclick, classes = "") {
  return h(`button${classes}`, { type: "button", onclick }, label);
}

export function options(pairs, chosen) {
  return pairs.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
}

export function select(pairs, chosen, attributes) {
  return h("select", attributes, options(pairs, chosen));
}

/** For names and figures, which a phone must not correct. */
export function textInput(attributes) {
  const plain = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return h("input", { ...plain, ...attributes });
}

export function labelled(label, control, help) {
  return h("label.field", {}, h("span.name", {}, label), control, help && h("small", {}, help));
}

/** With the class ".stacks", a phone shows each row as a block, and no cell is off the screen. */
export function table({ columns, rows, caption }, classes = "") {
  const line = (tag) => (cells) =>
    h(
      "tr",
      {},
      cells.map((cell, i) => h(tag, { "data-column": columns[i] }, cell)),
    );
  const grid = h(
    `table${classes}`,
    {},
    h("thead", {}, line("th")(columns)),
    h("tbody", {}, rows.map(line("td"))),
  );
  return [h("div.scrolls", { tabindex: 0 }, grid), caption && h("small", {}, caption)];
}

export function card(title, ...children) {
  return h("section.card", {}, title && h("h2", {}, title), children);
}

export function folded(title, ...children) {
  return h("details.card", {}, h("summary", {}, title), children);
}

export function badge(text, tone = text) {
  return h("span.badge", { "data-tone": tone }, text);
}

export function problem(text) {
  return h("p.problem", { role: "alert" }, text);
}

/** A listener that marks its button busy, ignores further presses, and shows what went wrong. */
export function attempt(shownIn, action) {
  return async (event) => {
    event.preventDefault();
    const control = event.submitter ?? event.currentTarget;
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    put(shownIn);
    try {
      await action(event);
    } catch (error) {
      put(shownIn, error.message).scrollIntoView({ block: "nearest" });
    } finally {
      control.ariaBusy = "false";
    }
  };
}

export function logList(entries) {
  const time = (at) => new Date(at).toLocaleTimeString([], { timeStyle: "short" });
  const line = ({ at, kind, text }) =>
    h("li", {}, at && h("time", {}, time(at)), kind && badge(kind), text);
  return h("ul.log", {}, entries.map(line));
}

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const signed = (value) => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(1)}`;
export const when = (at) =>
  new Date(at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
export const link = (view, parameters) => `#${view}?${new URLSearchParams(parameters)}`;
