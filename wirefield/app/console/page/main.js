// Shows the view that the address names, as in #plan?plan=street/plan.toml.

import { feed } from "./api.js";
import { h, problem, put } from "./dom.js";
import { formView } from "./form.js";
import { homeView } from "./home.js";
import { liveView } from "./live.js";
import { planView } from "./plan.js";
import { resultView } from "./result.js";

const VIEWS = { home: homeView, form: formView, plan: planView, live: liveView, run: resultView };
const main = document.querySelector("main");
let leaving = new AbortController();

async function show() {
  const [name, query] = location.hash.slice(1).split("?");
  const view = Object.hasOwn(VIEWS, name) ? VIEWS[name] : homeView;
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  put(main, h("p.waiting", {}, "Loading…"));
  const content = await view(Object.fromEntries(new URLSearchParams(query)), signal).catch(
    (error) => problem(error.message),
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
  const doing = prompt ? "Waiting for you" : task?.kind === "check" ? "Checking" : "Measuring";
  const running = document.querySelector("#running");
  running.hidden = !busy || location.hash === "#live";
  running.textContent = `${doing} →`;
  const offline = document.querySelector("#offline");
  offline.hidden = !feed.trouble;
  if (offline.textContent !== feed.trouble) offline.textContent = feed.trouble;
  document.title = busy ? `${doing} · Wirefield` : "Wirefield";
}

feed.addEventListener("change", showStatus);
await feed.refresh().catch(() => {});
if (!location.hash && feed.parts.task && !feed.parts.outcome)
  history.replaceState(null, "", "#live");
addEventListener("hashchange", show);
show();
feed.follow();
