// The monitor's page: fetches the data, holds what the viewer has chosen, and draws each view.

import { answer } from "./answer.js";
import { attention } from "./attention.js";
import { drawHistory, drawProgress } from "./charts.js";
import { detail } from "./detail.js";
import { byId, render } from "./dom.js";
import { amount } from "./format.js";
import { legend } from "./legend.js";
import { get, keepUpdating, showMetrics } from "./live.js";
import { drawMap, stationToward } from "./map.js";
import { modelOf } from "./model.js";
import { table } from "./table.js";

const HISTORY_MS = 10_000;

const choices = { selected: null, cursor: null, sort: "condition", reversed: false, find: "" };
let model = null;
let history = null;
let opener = null;

async function load() {
  const [nodes, network] = await Promise.all([get("v1/nodes"), get("v1/network")]);
  // The history is long and changes once a round, so it is fetched only while it may be behind.
  const newest = (parts) => `${network.metric} ${parts?.map((part) => part.round).slice(0, 1)}`;
  const isBehind = newest(history?.rounds.at(-1)?.parts) !== newest(network.parts);
  if (!history || isBehind || performance.now() - history.fetched > HISTORY_MS) {
    history = { ...(await get("v1/history")), fetched: performance.now() };
  }
  return modelOf(nodes, network, history);
}

function draw() {
  if (!model) return;
  const { metric, parts } = model;
  const selected = model.byId.get(choices.selected);
  const headline = parts.length > 1 ? "Split network" : amount(parts[0]?.trimmed_mean, metric);
  document.title = `${headline} · gossipd`;
  showMetrics(model.metrics, metric);
  render(byId("answer"), answer(model));
  render(byId("legend"), legend(model));
  render(byId("attention"), attention(model));
  render(byId("detail"), selected && detail(model, selected));
  byId("detail").hidden = !selected;
  render(byId("table"), table(model, choices));
  drawMap(byId("map"), byId("field"), model, choices);
  drawHistory(byId("history"), model);
  drawProgress(byId("progress"), model);
}

function choose(change) {
  Object.assign(choices, change);
  draw();
}

function select(element) {
  if (!byId("detail").contains(element)) opener = element;
  choose({ selected: element.dataset.node, cursor: element.dataset.node });
  byId("detail").focus({ preventScroll: true });
}

function deselect() {
  choose({ selected: null });
  (opener?.querySelector("button") ?? opener)?.focus({ preventScroll: true });
}

document.addEventListener("click", ({ target }) => {
  const node = target.closest("[data-node]");
  const sort = target.closest("[data-sort]")?.dataset.sort;
  if (node) select(node);
  else if (sort) choose({ sort, reversed: sort === choices.sort && !choices.reversed });
  else if (target.closest("#close, #map")) deselect();
});

document.addEventListener("keydown", (event) => {
  const station = event.target.closest(".station");
  if (event.key === "Escape" && choices.selected !== null) {
    deselect();
  } else if (station && ["Enter", " "].includes(event.key)) {
    event.preventDefault();
    select(station);
  } else if (station && event.key.startsWith("Arrow")) {
    event.preventDefault();
    choose({ cursor: stationToward(station.dataset.node, event.key) });
    document.querySelector(".station[tabindex='0']").focus();
  }
});

byId("find").addEventListener("input", ({ target }) => choose({ find: target.value }));
addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);

keepUpdating(load, (loaded) => {
  model = loaded;
  draw();
});
