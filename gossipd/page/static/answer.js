// The headline: the network's figure, or one for each part when it is split.

import { html } from "./dom.js";
import { amount, count, duration, number, sentence } from "./format.js";
import { facts, figure, standing } from "./report.js";

const PARTS_SHOWN = 3;

export function answer(model) {
  const { metric, parts, live } = model;
  const round = live && [
    html("span", {}, `Round ${live.round}`),
    html("progress", { max: live.round_seconds, value: live.age_seconds, "aria-label": "This round" }),
  ];
  return [
    html("header", {}, html("h2", {}, sentence(metric)), html("p", { class: "round quiet" }, round)),
    parts.length > 1 ? split(model) : whole(parts[0], metric),
  ];
}

function whole(part, metric) {
  if (!part || part.round === null) {
    const why = part ? "No round has ended yet." : "No node answers the monitor.";
    return [figure(null, metric), html("p", { class: "quiet" }, why)];
  }
  return [
    figure(part.trimmed_mean, metric),
    html(
      "p",
      { class: "quiet" },
      `Trimmed mean of ${count(part.nodes, "reading")}. `,
      isDivided(part) || !part.settled
        ? html("strong", { class: "caution" }, `${doubt(part)}.`)
        : `Settled ${duration(part.age_seconds)} ago.`,
    ),
    facts(
      ["Plain mean", amount(part.mean, metric)],
      ["Median", amount(part.median, metric)],
      ["Nodes differ by", amount(part.highest - part.lowest, metric)],
    ),
  ];
}

/** Each node vouches for its result, yet they counted different readings. */
const isDivided = (part) => !part.settled && part.unsettled_reason === null;

function doubt(part) {
  if (!isDivided(part)) return standing(part);
  return `The nodes disagree, from ${number(part.lowest)} to ${number(part.highest)}`;
}

function split({ metric, parts }) {
  const row = (part) =>
    html(
      "li",
      {},
      html("span", { class: "part" }, part.label),
      figure(part.trimmed_mean, metric),
      html(
        "p",
        { class: "quiet" },
        count(part.members.length, "node"),
        html("br"),
        part.settled ? `Plain mean ${number(part.mean)}` : "Not settled",
      ),
    );
  const rest = parts.length - PARTS_SHOWN;
  return [
    html(
      "p",
      { class: "split", role: "alert" },
      html("strong", {}, `The network is split into ${parts.length} parts.`),
      " Each knows only its own readings.",
    ),
    html("ul", { class: "parts" }, parts.slice(0, PARTS_SHOWN).map(row)),
    rest > 0 && html("p", { class: "quiet" }, `The table has ${count(rest, "more part")}.`),
  ];
}
