// The headline: the network's figure, or one for each part when it is split.

import { timeOfDay } from "./clock.js";
import { html } from "./dom.js";
import { amount, count, number, sentence } from "./format.js";
import { facts, figure, standing } from "./report.js";

const PARTS_SHOWN = 3;

export function answer(model) {
  const { metric, parts, live } = model;
  const round = live && [
    html("span", {}, `Round ${parts[0]?.round ?? live.round}`),
    html("progress", { max: live.round_seconds, value: elapsed(live), "aria-label": "Until the next round" }),
  ];
  return [
    model.isMinority && minority(model),
    html("header", {}, html("h2", {}, sentence(metric)), html("p", { class: "round quiet" }, round)),
    parts.length > 1 ? split(model) : whole(parts[0], model),
  ];
}

const elapsed = ({ began, round_seconds: seconds }) => (((Date.now() - began) / 1000) % seconds).toFixed(1);

const minority = ({ heard, total }) =>
  html(
    "p",
    { class: "banner", role: "alert" },
    html("strong", {}, `This is only ${heard} of ${total} members.`),
    " The rest are cut off or down, so the figure below is not the network's.",
  );

function whole(part, { unit, live, watched, isMinority }) {
  if (!part || part.round === null) {
    const why = part ? "No round has ended yet." : "No node answers the monitor.";
    return [figure(null, unit), html("p", { class: "quiet" }, why)];
  }
  const unnamed = part.nodes - part.stations.filter((node) => node.reading !== null).length;
  return [
    figure(part.trimmed_mean, unit, isMinority || part.isDragged),
    part.isDragged && html("p", { class: "note" }, "More sensors are broken than are trimmed, and they drag this figure. Go by the median."),
    html(
      "p",
      { class: "quiet" },
      `Trimmed mean of ${count(part.nodes, "reading")}. `,
      isDivided(part) || !part.settled
        ? html("strong", { class: "caution" }, `${doubt(part)}.`)
        : `Settled\u00a0at\u00a0${timeOfDay(part.time, live?.round_seconds < 60)}.`,
      part.settled && unnamed > 0 && ` The map lacks ${unnamed} of them.`,
    ),
    facts(
      ["Plain mean", amount(part.mean, unit)],
      ["Median", amount(part.median, unit)],
      watched > 1 ? ["Nodes differ by", amount(part.highest - part.lowest, unit)] : ["Spread", amount(part.spread, unit)],
    ),
  ];
}

/** Each node vouches for its result, yet they counted different readings. */
const isDivided = (part) => !part.settled && part.unsettled_reason === null;

function doubt(part) {
  if (!isDivided(part)) return standing(part);
  return `The nodes disagree, from ${number(part.lowest)} to ${number(part.highest)}`;
}

function split({ unit, parts, total }) {
  const row = (part) =>
    html(
      "li",
      {},
      html("span", { class: "part" }, part.label),
      figure(part.trimmed_mean, unit),
      html(
        "p",
        { class: "quiet" },
        `${part.members.length} of ${total}`,
        html("br"),
        part.settled ? `Plain mean ${number(part.mean)}` : "Not settled",
      ),
    );
  const rest = parts.length - PARTS_SHOWN;
  return [
    html(
      "p",
      { class: "banner", role: "alert" },
      html("strong", {}, `The network is split into ${parts.length} parts.`),
      " Each knows only its own readings.",
    ),
    html("ul", { class: "parts" }, parts.slice(0, PARTS_SHOWN).map(row)),
    rest > 0 && html("p", { class: "quiet" }, `The table has ${count(rest, "more part")}.`),
  ];
}
