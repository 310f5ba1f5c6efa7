// The page of a node and of the monitor: holds what the viewer has chosen, and draws each view.
// The two differ only in host.js, which fetches the data.

import { answer } from "./answer.js";
import { attention } from "./attention.js";
import { drawPast, drawProgress } from "./charts.js";
import { detailHead, detailRest, thisNode } from "./detail.js";
import { byId, html, name, render } from "./dom.js";
import { amount, sentence } from "./format.js";
import { drawHistogram } from "./histogram.js";
import * as host from "./host.js";
import { legend } from "./legend.js";
import { keepUpdating, showMetrics } from "./live.js";
import { drawMap, reveal, stationAt, stationToward, viewport } from "./map.js";
import { modelOf } from "./model.js";
import { pastOf } from "./past.js";
import { table } from "./table.js";

const choices = { selected: null, cursor: null, range: "Recent", sort: "condition", reversed: false, find: "", all: false, only: null };
let model = null;
let opener = null;

function draw() {
  if (!model) return;
  document.title = [headline(), model.here?.member, "gossipd"].filter(Boolean).join(" · ");
  showMetrics(model.metrics, model.metric);
  render(byId("host"), model.here ? [" on ", name(model.here.member)] : " monitor");
  render(byId("problems"), model.problems.map((each) => html("p", { class: "banner" }, `${sentence(each)}.`)));
  byId("prometheus").hidden = !model.here;
  render(byId("answer"), answer(model));
  render(byId("legend"), legend(model));
  render(byId("attention"), attention(model, choices));
  render(byId("table"), table(model, choices));
  drawThirdCard();
  drawDetail();
  drawCharts();
  drawMap(model, choices);
}

function headline() {
  const { parts, unit, heard, total, isMinority } = model;
  if (parts.length > 1) return "Split network";
  return isMinority ? `Only ${heard} of ${total}` : amount(parts[0]?.trimmed_mean, unit);
}

/** Estimates can be compared only where several nodes are asked for theirs. */
function drawThirdCard() {
  const shown = model.here ? "here" : model.watched > 1 ? "closing" : "spread";
  for (const card of document.querySelectorAll(".third")) card.hidden = card.id !== shown;
  if (shown === "here") render(byId("here"), thisNode(model));
  if (shown === "closing") drawProgress(byId("progress"), model);
  if (shown === "spread") drawHistogram(byId("histogram"), model);
}

function drawDetail() {
  const selected = model.byId.get(choices.selected);
  byId("detail").hidden = !selected;
  byId("detail-past").hidden = !selected || !host.hasPast(selected, model);
  render(byId("detail-head"), selected && detailHead(model, selected));
  render(byId("detail-rest"), selected && detailRest(model, selected));
}

function drawCharts() {
  const { range, selected } = choices;
  const button = (each) => html("button", { "data-range": each, "aria-pressed": each === range }, each);
  for (const id of ["ranges", "detail-ranges"]) render(byId(id), host.RANGES.length > 1 && host.RANGES.map(button));
  for (const id of ["download", "detail-download"]) byId(id).hidden = !host.download;
  drawPast(byId("history"), model, pastOf(model, range, null, drawCharts));
  if (!byId("detail-past").hidden) drawPast(byId("station"), model, pastOf(model, range, selected, drawCharts));
}

function choose(change) {
  Object.assign(choices, change);
  draw();
}

function select(id, element) {
  if (!byId("detail").contains(element)) opener = element;
  reveal(id);
  choose({ selected: id, cursor: id });
  byId("detail").scrollTop = 0;
  byId("detail").focus({ preventScroll: true });
}

function deselect() {
  choose({ selected: null });
  (opener?.querySelector("button") ?? opener)?.focus({ preventScroll: true });
}

function clickMap(event) {
  if (viewport.wasDragged) return;
  const id = stationAt(event) ?? event.target.closest("[data-node]")?.dataset.node;
  if (id === undefined) deselect();
  else select(id, byId("map").querySelector(`[data-node="${CSS.escape(id)}"]`));
}

document.addEventListener("click", (event) => {
  const control = event.target.closest("#map") ?? event.target.closest("button:not(td > *), [data-node]");
  if (!control) return;
  const { node, sort, range, zoom, download, only } = control.dataset;
  if (control.id === "map") clickMap(event);
  else if (control.id === "close") deselect();
  else if (control.id === "all") choose({ all: true });
  else if (node) select(node, control);
  else if (sort) choose({ sort, reversed: sort === choices.sort && !choices.reversed });
  else if (only) choose({ only: only === choices.only ? null : only });
  else if (range) choose({ range });
  else if (zoom) viewport.zoomBy(Number(zoom));
  else if (download !== undefined) host.download(choices.range, download ? choices.selected : null);
});

document.addEventListener("keydown", (event) => {
  const station = event.target.closest(".station");
  if (event.key === "Escape" && choices.selected !== null) {
    deselect();
  } else if (station && ["Enter", " "].includes(event.key)) {
    event.preventDefault();
    select(station.dataset.node, station);
  } else if (station && event.key.startsWith("Arrow")) {
    event.preventDefault();
    const cursor = stationToward(station.dataset.node, event.key);
    reveal(cursor);
    choose({ cursor });
    document.querySelector(".station[tabindex='0']").focus({ preventScroll: true });
  }
});

byId("find").addEventListener("input", ({ target }) => choose({ find: target.value }));
addEventListener("resize", draw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
// The round goes on between two answers.
setInterval(() => document.body.dataset.connection === "live" && render(byId("answer"), answer(model)), 1000);

keepUpdating(
  host.load,
  (loaded) => {
    model = modelOf(loaded);
    draw();
  },
  () => host.pause(model),
);
