// Keeps a page up to date, says so when it is not, and asks for the token if there is one.

import { timeOfDay } from "./clock.js";
import { byId, html, render } from "./dom.js";
import { sentence } from "./format.js";

const RETRY_MS = 1000;
const TIMEOUT_MS = 12_000;
const TOKEN = "gossipd.token";

const metric = new URLSearchParams(location.search).get("metric");

class Refusal extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** A route's response, for the metric in the page's address. Null parameters are left out. */
export async function request(path, parameters, signal) {
  const token = sessionStorage.getItem(TOKEN);
  const given = Object.entries({ metric, ...parameters }).filter(([, value]) => value != null);
  const response = await fetch(given.length ? `${path}?${new URLSearchParams(given)}` : path, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal,
    cache: "no-store",
  });
  if (!response.ok) throw new Refusal(response.status, (await response.json()).error);
  return response;
}

export const get = async (path, parameters) => (await request(path, parameters, AbortSignal.timeout(TIMEOUT_MS))).json();

/** For as long as the page is open, passes what `load` fetches to `show`, and then awaits `pause`. */
export async function keepUpdating(load, show, pause) {
  let lastUpdate = null;
  for (;;) {
    const [outcome] = await Promise.allSettled([load()]);
    byId("loading").hidden = true;
    if (outcome.status === "fulfilled") {
      lastUpdate = Date.now();
      document.querySelector("main").hidden = false;
      say("live", "Live");
      try {
        show(outcome.value);
      } catch (error) {
        say("stale", "The page could not be drawn");
        reportError(error);
      }
    } else if (outcome.reason.status === 401) {
      say("stale", "Locked");
      await askForToken();
      continue;
    } else if (outcome.reason.status === 404) {
      say("stale", sentence(outcome.reason.message), ". ", html("a", { href: "." }, "Start over"));
    } else {
      say("stale", lastUpdate ? `No answer since ${timeOfDay(lastUpdate, true)}` : "No answer; trying again");
    }
    await (outcome.status === "fulfilled" ? pause() : sleep(RETRY_MS));
    await new Promise(requestAnimationFrame); // which a tab in the background does not get
  }
}

export function showMetrics(metrics, shown) {
  const link = (each) => {
    const href = `?${new URLSearchParams({ metric: each })}`;
    return html("a", { href, "aria-current": each === shown ? "page" : null }, sentence(each));
  };
  render(byId("metrics"), metrics.length > 1 && metrics.map(link));
}

function say(state, ...words) {
  document.body.dataset.connection = state;
  render(byId("connection"), words);
}

/** The token is kept for this tab only, and never goes into an address. */
async function askForToken() {
  const wasWrong = sessionStorage.getItem(TOKEN) !== null;
  const input = html("input", { id: "token", type: "password", required: "", pattern: "[ -~]+" });
  const form = html(
    "form",
    { class: "card unlock" },
    html("label", { for: "token" }, "Enter the token, which is the line in the ", html("code", {}, "--token-file")),
    input,
    html("button", {}, "Unlock"),
    wasWrong && html("p", { role: "alert" }, "That token was refused."),
  );
  const main = document.querySelector("main");
  main.hidden = true;
  main.before(form);
  input.focus();
  await new Promise((resolve) => {
    form.addEventListener("submit", (event) => resolve(event.preventDefault()));
  });
  sessionStorage.setItem(TOKEN, input.value.trim());
  form.remove();
}
