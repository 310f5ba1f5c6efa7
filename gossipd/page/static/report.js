// Figures, and one reading among the others.

import { momentOf, timeOfDay } from "./clock.js";
import { html, name, svg } from "./dom.js";
import { amount, clamp, number, sentence, signed } from "./format.js";
import { mark } from "./marks.js";

const UNSETTLED = {
  counting: "Not settled: still counting the nodes",
  averaging: "Not settled: still averaging",
  sampled: "Estimated from a sample",
  paper: "The paper's profile, which never settles",
};

export const figure = (value, unit, isDoubtful = false) =>
  html("p", { class: isDoubtful ? "figure doubtful" : "figure" }, number(value), html("span", {}, unit));

export const facts = (...pairs) =>
  html(
    "dl",
    { class: "facts" },
    pairs.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value))),
  );

export function standing(estimate) {
  if (estimate.round === null) return "No round has ended yet";
  return estimate.settled ? "Settled" : (UNSETTLED[estimate.unsettled_reason] ?? "Not settled");
}

export function report(node, unit) {
  const { reading, rank, deviation, part } = node;
  return [
    part && gauge(node, part),
    facts(
      ["Reading", amount(reading, unit)],
      ["Rank", rank === null ? "–" : `${rank} of ${part?.nodes ?? "–"}`],
      ["Deviation", deviation === null ? "–" : `${signed(deviation, Math.abs(deviation) < 100 ? 1 : 0)} spreads`],
    ),
  ];
}

/** The readings kept fill the middle third. One beyond the ends is drawn at the end. */
function gauge({ reading, condition, colour }, { low_cut: low, high_cut: high, trimmed_mean: mean }) {
  // Cuts the wrong way round lie on both sides of the zero of a metric such as the wind's direction.
  if (low === null || low > high || reading === null) return null;
  const share = (value) => (value === low && low === high ? 0.5 : (value - low) / (high - low));
  const at = (value) => `${clamp(((1 + share(value)) * 100) / 3, 3, 97) || 50}%`;
  return svg(
    "svg",
    { class: "gauge", role: "img", "aria-label": `Readings from ${number(low)} to ${number(high)} are kept` },
    svg("rect", { class: "track", y: 12, width: "100%", height: 8, rx: 4 }),
    svg("rect", { class: "kept", x: "33.3%", y: 12, width: "33.4%", height: 8 }),
    mean !== null && svg("line", { x1: at(mean), x2: at(mean), y1: 7, y2: 25 }),
    svg("svg", { x: at(reading), y: 16 }, mark(condition, 8, colour)),
    svg("text", { x: "33.3%", y: 42 }, number(low)),
    svg("text", { x: "50%", y: 42 }, "kept"),
    svg("text", { x: "66.7%", y: 42 }, number(high)),
  );
}

/** One link: who is at the other end, its state, and the cause and cure if it is not up. */
export function linkRow(peer, state, error, age = null) {
  const heard = momentOf(`link ${peer.textContent ?? peer}`, age);
  return html(
    "li",
    { class: state },
    html("span", {}, peer.nodeType ? peer : name(peer)),
    html("span", { class: "state" }, state, heard !== null && `, heard at ${timeOfDay(heard)}`),
    state !== "up" && error && html("small", {}, `${sentence(error.error)}. ${sentence(error.cure)}.`),
  );
}
