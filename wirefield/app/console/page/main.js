// Shows the view that the address names, as in #plan?plan=street/plan.toml.

import { feed } from "./api.js";
import { benchFormView } from "./bench-form.js";
import { benchView } from "./bench.js";
import { compareView } from "./compare.js";
import { h, problem, put } from "./dom.js";
import { formView } from "./form.js";
import { homeView } from "./home.js";
import { liveView, viewOf } from "./live.js";
import { planView } from "./plan.js";
import { resultView } from "./result.js";
import { spectrumView } from "./spectrum.js";
import { watchFormView, watchingView } from "./watch.js";

const VIEWS = {
  home: homeView,
  bench: benchView,
  "bench-form": benchFormView,
  spectrum: spectrumView,
  form: formView,
  plan: planView,
  live: liveView,
  run: resultView,
  compare: compareView,
  watch: watchFormView,
  watching: watchingView,
};
const DOING = { run: "Measuring", check: "Checking", live: "Live", watch: "Watching" };
const main = document.querySelector("main");
let leaving = new AbortController();

async function show() {
  const [name, query] = location.hash.slice(1).split("?");
  const view = Object.hasOwn(VIEWS, name) ? VIEWS[name] : homeView;
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  put(main, h("p.waiting", {}, "Loading…"));
  const parameters = new URLSearchParams(query);
  const content = await view(Object.fromEntries(parameters), signal, parameters).catch((error) =>
    problem(error.message),
  );
  if (signal.aborted) return;
  put(main, content);
  (main.querySelector("[data-focus]:not([hidden])") ?? main).focus({ preventScroll: true });
  scrollTo(0, 0);
  showStatus();
}

function showStatus() {
  const { task, outcome, prompt } = feed.parts;
  const busy = task && !outcome;
  const doing = prompt ? "Waiting for you" : DOING[task?.kind];
  const running = document.querySelector("#running");
  running.hidden = !busy || location.hash === viewOf(task);
  if (busy) running.href = viewOf(task);
  if (running.textContent !== `${doing} →`) running.textContent = `${doing} →`;
  const offline = document.querySelector("#offline");
  offline.hidden = !feed.trouble;
  if (offline.textContent !== feed.trouble) offline.textContent = feed.trouble;
  const title = busy ? `${doing} · Wirefield` : "Wirefield";
  if (document.title !== title) document.title = title;
}

feed.addEventListener("change", showStatus);
await feed.refresh().catch(() => {});
if (!location.hash && feed.parts.task && !feed.parts.outcome)
  history.replaceState(null, "", viewOf(feed.parts.task));
addEventListener("hashchange", show);
show();
feed.follow();
