// Keeps a page up to date, says so when it is not, and asks for the token if there is one.

import { byId, html, render } from "./dom.js";
import { sentence } from "./format.js";

const PAUSE_MS = 1000;
const TIMEOUT_MS = 8000;
const TOKEN = "gossipd.token";

const metric = new URLSearchParams(location.search).get("metric");

class Refusal extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

/** The JSON of a route, for the metric in the page's address. */
export async function get(path) {
  const token = sessionStorage.getItem(TOKEN);
  const response = await fetch(metric ? `${path}?${new URLSearchParams({ metric })}` : path, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(TIMEOUT_MS),
    cache: "no-store",
  });
  const body = await response.json();
  if (!response.ok) throw new Refusal(response.status, body.error);
  return body;
}

/** For as long as the page is open, passes what `load` fetches to `show`. */
export async function keepUpdating(load, show) {
  let lastUpdate = null;
  for (;;) {
    const [outcome] = await Promise.allSettled([load()]);
    if (outcome.status === "fulfilled") {
      lastUpdate = new Date();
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
      say("stale", lastUpdate ? `No answer since ${lastUpdate.toLocaleString()}` : "No answer");
    }
    await new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), PAUSE_MS));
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
