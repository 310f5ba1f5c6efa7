// A node's own page.

import { byId, html, name, render } from "./dom.js";
import { amount, conditionOf, count, duration, sentence } from "./format.js";
import { get, keepUpdating, showMetrics } from "./live.js";
import { badge } from "./marks.js";
import { facts, figure, linkRow, report, standing } from "./report.js";

const load = async () => [await get("v1/estimate"), await get("v1/peers")];

keepUpdating(load, ([estimate, peers]) => {
  document.title = `${estimate.node} · gossipd`;
  render(byId("name"), name(estimate.node));
  showMetrics(estimate.metrics, estimate.metric);
  render(byId("answer"), answer(estimate));
  render(
    byId("report"),
    html("header", {}, html("h2", {}, "This sensor"), badge(conditionOf(estimate))),
    report(estimate),
  );
  render(byId("links"), html("h2", {}, "Links"), links(peers));
});

function answer(estimate) {
  const { metric, live, round } = estimate;
  return [
    html("h2", {}, `${sentence(metric)} across the network`),
    figure(estimate.trimmed_mean, metric),
    html(
      "p",
      { class: "quiet" },
      estimate.nodes !== null && `Trimmed mean of ${count(estimate.nodes, "reading")}. `,
      standing(estimate),
      round === null ? "." : `, in round ${round}, ${duration(estimate.age_seconds)} ago.`,
    ),
    facts(
      ["Plain mean", amount(estimate.mean, metric)],
      ["Median", amount(estimate.median, metric)],
      [`Round ${live.round} so far`, amount(live.trimmed_mean, metric)],
    ),
    html("progress", { max: live.round_seconds, value: live.age_seconds, "aria-label": "This round" }),
  ];
}

function links({ peers, callers, refused }) {
  const listed = new Set(peers.map((peer) => peer.id));
  const rows = [
    peers.map((peer) =>
      linkRow(peer.id ?? peer.address, peer.state, peer.last_error, peer.last_success_age_seconds),
    ),
    callers
      .filter((caller) => !listed.has(caller.id))
      .map((caller) => linkRow(caller.id, "calls", null, caller.last_success_age_seconds)),
    refused.map((refusal) => linkRow(refusal.host, "refused", refusal)),
  ].flat();
  if (rows.length) return html("ul", { class: "links" }, rows);
  return html("p", { class: "quiet" }, "This node lists no peer, and none has called it.");
}
