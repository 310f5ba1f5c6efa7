// All that is known of the chosen member, and in short of the node that serves the page.

import { evidence, silence } from "./attention.js";
import { html, name } from "./dom.js";
import { amount, count, isFaulty, sentence } from "./format.js";
import { badge } from "./marks.js";
import { byName } from "./model.js";
import { facts, linkRow, report, standing } from "./report.js";

const FAILING = ["down", "refused"];

export function detailHead(model, node) {
  return [
    html("header", {}, html("h2", {}, name(node.id)), html("button", { id: "close", "aria-label": "Close" }, "×")),
    html("p", {}, badge(node.condition, node.colour), node.member === model.here?.member && html("span", { class: "tag" }, "This node")),
    notes(node),
    node.isPresent && report(node, model.unit),
  ];
}

export function detailRest(model, node) {
  const { own, latitude, longitude, version } = node;
  const small = [
    own?.address && name(own.address),
    latitude !== null && longitude !== null && `${latitude.toFixed(4)}, ${longitude.toFixed(4)}`,
    version && ["gossipd ", name(version)],
    own && own.node !== node.member && ["calls itself ", name(own.node)],
  ].filter(Boolean);
  return [
    own?.reachable && belief(model, node),
    node.member === model.here?.member ? ownLinks(model) : links(model, node),
    html("p", { class: "quiet" }, small.map((each, index) => [index > 0 && " · ", each])),
  ];
}

export function thisNode({ here, unit, peers }) {
  const failing = peers.peers.filter((peer) => FAILING.includes(peer.state)).length + peers.refused.length;
  return [
    html("header", {}, html("h2", {}, "This node"), badge(here.condition, here.colour)),
    notes(here),
    report(here, unit),
    html(
      "button",
      { class: "more", "data-node": here.id },
      failing ? html("strong", { class: "caution" }, `${count(failing, "link")} failing`) : "Its links and its past",
      " →",
    ),
  ];
}

function notes(node) {
  const { condition, own, problems } = node;
  const said = [
    condition === "missing" && silence(node),
    condition === "unknown" && "No node that knows of it answers the monitor",
    isFaulty(condition) && evidence(node),
    ...problems,
    ...(own ? [!problems.length && own.relay_reason, own.advice, ...own.warnings] : []),
  ];
  return [...new Set(said.filter(Boolean))].map((note) => html("p", { class: "note" }, sentence(note)));
}

function belief({ parts, metric, unit }, { own, part }) {
  if (own.live === null) return html("p", { class: "quiet" }, `It has not heard of ${metric}.`);
  return [
    html("h3", {}, parts.length > 1 && part ? `Its view of part ${part.label}` : "Its view of the network"),
    facts(
      ["Trimmed mean", amount(own.trimmed_mean, unit)],
      ["Readings", `${own.nodes ?? "–"}`],
      ["Round", `${own.round ?? "–"}`],
    ),
    html("p", { class: "quiet" }, `${standing(own)}.`),
  ];
}

const button = (node) => html("button", { "data-node": node.id, "data-key": node.id, class: node.condition }, name(node.id));

function links(model, node) {
  const isIt = (end) => end.member === node.member;
  const own = model.links
    .filter((link) => link.ends.some(isIt))
    .map((link) => ({ ...link, peer: link.ends.find((end) => !isIt(end)) }))
    .sort((a, b) => byName(a.peer.id, b.peer.id));
  // Of a node that is itself dark, each neighbour would tell the same story.
  const isNews = (link) => link.state !== "up" && node.isPresent;
  return [
    html("h3", {}, count(own.length, "link")),
    html("p", { class: "chips" }, own.filter((link) => !isNews(link)).map(({ peer }) => button(peer))),
    html("ul", { class: "links" }, own.filter(isNews).map((link) => linkRow(button(link.peer), link.state, link.last_error))),
  ];
}

/** The node itself knows more of its links than its card says, also of those that never worked. */
function ownLinks({ byId, peers: { peers, callers, refused } }) {
  const listed = new Set(peers.map((peer) => peer.id));
  const who = (id) => (byId.has(id) ? button(byId.get(id)) : id);
  const rows = [
    peers.map((peer) => linkRow(who(peer.id ?? peer.address), peer.state, peer.last_error, peer.last_success_age_seconds)),
    callers
      .filter((caller) => !listed.has(caller.id))
      .map((caller) => linkRow(who(caller.id), "calls", null, caller.last_success_age_seconds)),
    refused.map((refusal) => linkRow(refusal.host, "refused", refusal)),
  ].flat();
  return [
    html("h3", {}, count(rows.length, "link")),
    rows.length ? html("ul", { class: "links" }, rows) : html("p", { class: "quiet" }, "This node lists no peer, and none has called it."),
  ];
}
