// All that is known of the chosen node.

import { silence } from "./attention.js";
import { html, name } from "./dom.js";
import { amount, count, sentence } from "./format.js";
import { badge } from "./marks.js";
import { byName } from "./model.js";
import { facts, linkRow, report, standing } from "./report.js";

export function detail(model, node) {
  const place = node.latitude !== null && ` · ${node.latitude.toFixed(4)}, ${node.longitude.toFixed(4)}`;
  return [
    html(
      "header",
      {},
      html("h2", {}, name(node.id)),
      html("button", { id: "close", "aria-label": "Close" }, "×"),
    ),
    html("p", {}, badge(node.condition, node.colour)),
    html(
      "div",
      {},
      node.reachable
        ? [report(node), belief(model, node)]
        : html("p", { class: "note" }, `${silence(node)}. ${sentence(node.error)}.`),
    ),
    links(model, node),
    html(
      "p",
      { class: "quiet" },
      name(node.address),
      place,
      node.node !== node.id && [" · calls itself ", name(node.node)],
    ),
  ];
}

function belief({ parts, metric }, node) {
  if (node.live === null) return html("p", { class: "quiet" }, `It has not heard of ${metric}.`);
  return [
    html("h3", {}, parts.length > 1 && node.part ? `Its view of part ${node.part.label}` : "Its view of the network"),
    facts(
      ["Trimmed mean", amount(node.trimmed_mean, metric)],
      ["Readings", `${node.nodes ?? "–"}`],
      ["Round", `${node.round ?? "–"}`],
    ),
    html("p", { class: "quiet" }, `${standing(node)}.`),
  ];
}

function links(model, node) {
  const own = model.links
    .filter((link) => link.ends.includes(node))
    .map((link) => ({ ...link, peer: link.ends.find((end) => end !== node) }))
    .sort((a, b) => byName(a.peer.id, b.peer.id));
  const button = ({ peer }) => html("button", { "data-node": peer.id, "data-key": peer.id }, name(peer.id));
  // Of a node that is itself dark, each neighbour would tell the same story.
  const isNews = (link) => link.state !== "up" && node.reachable;
  return html(
    "div",
    {},
    html("h3", {}, count(own.length, "link")),
    html("p", { class: "chips" }, own.filter((link) => !isNews(link)).map(button)),
    html("ul", { class: "links" }, own.filter(isNews).map((link) => linkRow(button(link), link.state, link.last_error))),
  );
}
