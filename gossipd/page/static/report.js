// What one node says, for its own page and for the monitor's.

import { html, name, svg } from "./dom.js";
import { amount, clamp, conditionOf, count, duration, number, sentence, signed, unitOf } from "./format.js";
import { mark } from "./marks.js";

const UNSETTLED = {
  counting: "Not settled: still counting the nodes",
  averaging: "Not settled: still averaging",
  sampled: "Estimated from a sample",
  paper: "The paper's profile, which never settles",
};

export const figure = (value, metric) =>
  html("p", { class: "figure" }, number(value), html("span", {}, unitOf(metric)));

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

/** The node's own reading among the others, and whatever it has to warn of. */
export function report(estimate) {
  const { metric, reading, rank, nodes, deviation, outlier_rounds: rounds } = estimate;
  const notes = [
    estimate.outlier && `an outlier for ${count(rounds, "round")} running; check the sensor`,
    estimate.relay_reason,
    estimate.advice,
    ...estimate.warnings,
  ];
  return [
    notes.filter(Boolean).map((note) => html("p", { class: "note" }, sentence(note))),
    gauge(estimate),
    facts(
      ["Reading", amount(reading, metric)],
      ["Rank", rank === null ? "–" : `${rank} of ${nodes}`],
      ["Deviation", deviation === null ? "–" : `${signed(deviation, 1)} spreads`],
    ),
  ];
}

/** The readings kept fill the middle third. One beyond the ends is drawn at the end. */
function gauge(estimate) {
  const { low_cut: low, high_cut: high, reading, trimmed_mean: mean } = estimate;
  if (low === null || reading === null) return null;
  const share = (value) => (value === low && low === high ? 0.5 : (value - low) / (high - low));
  const at = (value) => `${clamp(((1 + share(value)) * 100) / 3, 3, 97) || 50}%`;
  return svg(
    "svg",
    { class: "gauge", role: "img", "aria-label": `Readings from ${number(low)} to ${number(high)} are kept` },
    svg("rect", { class: "track", y: 12, width: "100%", height: 8, rx: 4 }),
    svg("rect", { class: "kept", x: "33.3%", y: 12, width: "33.4%", height: 8 }),
    mean !== null && svg("line", { x1: at(mean), x2: at(mean), y1: 7, y2: 25 }),
    svg("svg", { x: at(reading), y: 16 }, mark(conditionOf(estimate), 8)),
    svg("text", { x: "33.3%", y: 42 }, number(low)),
    svg("text", { x: "50%", y: 42 }, "kept"),
    svg("text", { x: "66.7%", y: 42 }, number(high)),
  );
}

/** One link: who is at the other end, its state, and the cause and cure if it is not up. */
export function linkRow(peer, state, error, age = null) {
  return html(
    "li",
    { class: state },
    html("span", {}, peer.nodeType ? peer : name(peer)),
    html("span", { class: "state" }, state, age !== null && `, heard ${duration(age)} ago`),
    state !== "up" && error && html("small", {}, `${sentence(error.error)}. ${sentence(error.cure)}.`),
  );
}
