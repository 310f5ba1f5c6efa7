// The nodes that need a visit, and why.

import { html, name } from "./dom.js";
import { CONDITIONS, amount, count, duration, sentence } from "./format.js";
import { icon } from "./marks.js";
import { byName, isBroken } from "./model.js";

export function attention({ nodes, links, parts, metric }) {
  const cutOff = (node) => node.part && node.part !== parts[0];
  const refused = new Set(
    links.filter((link) => isBroken(link) && link.state === "refused").map((link) => link.ends[0]),
  );
  const reason = (node) => {
    if (!node.reachable) return silence(node);
    if (node.outlier) return `Too ${node.condition}; flagged for ${count(node.outlier_rounds, "round")}`;
    if (isFailing(node)) return sentence(node.relay_reason);
    if (refused.has(node)) return "A peer refuses it";
    if (node.warnings.length) return sentence(node.warnings[0]);
    if (cutOff(node) && node.part.members.length === 1) return "Cut off from the others";
    return node.advice && "Its rounds keep ending unsettled";
  };
  const order = Object.keys(CONDITIONS);
  const listed = nodes
    .filter(reason)
    .sort((a, b) => order.indexOf(a.condition) - order.indexOf(b.condition) || byName(a.id, b.id));
  const row = (node) =>
    html(
      "li",
      { "data-key": node.id },
      html(
        "button",
        { "data-node": node.id },
        icon(node.condition, node.colour),
        name(node.id),
        html("b", { class: node.condition }, node.reading !== null && amount(node.reading, metric)),
        html("small", {}, reason(node)),
      ),
    );
  const tally = (label, holds, kind) => {
    const n = nodes.filter(holds).length;
    return html("div", { class: n ? kind : "none" }, html("dt", {}, label), html("dd", {}, `${n}`));
  };
  return [
    html(
      "dl",
      { class: "tally" },
      tally("Answering", (node) => node.reachable),
      tally("Outliers", (node) => node.outlier, "alarm"),
      tally("Unreachable", (node) => !node.reachable, "alarm"),
    ),
    html("h2", {}, "Needs a visit"),
    listed.length ? html("ul", {}, listed.map(row)) : html("p", { class: "quiet" }, "No node does."),
  ];
}

/** A relay that has no such sensor, or that came late, is as it should be. */
const isFailing = (node) => node.relay_reason?.includes("gave no reading");

export const silence = ({ last_success_age_seconds: age }) =>
  age === null ? "Has never answered" : `Silent for ${duration(age)}`;
