// Requests to the console, and this tab's copy of its feed.

const RETRY_MS = 1000;
const REPLY_MS = 8000;
const SILENCE_MS = 20_000;
const UNREACHABLE = "The console cannot be reached. Check the Wi-Fi, and that it is running.";

export const address = (name, parameters) => `api/${name}?${new URLSearchParams(parameters)}`;

export async function request(name, parameters, options) {
  const response = await fetch(address(name, parameters), options).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (response.ok) return response;
  const explained = response.headers.get("Content-Type") === "application/json";
  throw new Error(explained ? (await response.json()).error : await response.text());
}

export async function get(name, parameters, options) {
  return (await request(name, parameters, options)).json();
}

export function post(name, body) {
  const headers = { "Content-Type": "application/json" };
  // A reply that is lost on the way must free its button. Sending it again is safe.
  const signal = name === "reply" ? AbortSignal.timeout(REPLY_MS) : null;
  return get(name, {}, { method: "POST", headers, body: JSON.stringify(body), signal });
}

/** Tells of a "change" whenever `parts` or `trouble` is new. A part that is unchanged stays the same object. */
class Feed extends EventTarget {
  parts = {};
  trouble = "";
  #version = -1;
  #waiting = new AbortController();

  /** A hidden tab asks for nothing, and catches up when it is seen again. */
  async follow() {
    document.addEventListener("visibilitychange", () => this.#waiting.abort());
    for (;;) {
      this.#waiting = new AbortController();
      if (document.hidden) await this.#pause(SILENCE_MS);
      else await this.#ask();
    }
  }

  /** Catches up at once. */
  async refresh(signal) {
    this.#take(await get("feed", { since: this.#version, wait: 0 }, { signal }));
  }

  async #ask() {
    const { signal } = this.#waiting;
    const timer = setTimeout(() => this.#waiting.abort("silence"), SILENCE_MS);
    try {
      if (this.trouble) await this.refresh(signal);
      else this.#take(await get("feed", { since: this.#version }, { signal }));
    } catch (error) {
      if (signal.aborted && signal.reason !== "silence") return;
      this.trouble = error.message;
      this.dispatchEvent(new Event("change"));
      await this.#pause(RETRY_MS);
    } finally {
      clearTimeout(timer);
    }
  }

  #take({ version, names, changed }) {
    if (version > this.#version) {
      this.parts = Object.fromEntries(
        names.map((name) => [name, changed[name] ?? this.parts[name]]),
      );
      this.#version = version;
    }
    this.trouble = "";
    this.dispatchEvent(new Event("change"));
  }

  #pause(milliseconds) {
    return new Promise((resolve) => {
      setTimeout(resolve, milliseconds);
      this.#waiting.signal.addEventListener("abort", resolve);
    });
  }
}

export const feed = new Feed();

/** The parts whose names begin so, oldest first. */
export function partsNamed(beginning) {
  const names = Object.keys(feed.parts).filter((name) => name.startsWith(beginning));
  return names.map((name) => feed.parts[name]);
}

/** Numbers come as the base 64 of a typed array. */
export function unpack(Type, text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** Starts a task, and turns to the view that shows it. */
export async function begin(name, body, view = "#live") {
  await post(name, body);
  await feed.refresh();
  location.hash = view;
}
