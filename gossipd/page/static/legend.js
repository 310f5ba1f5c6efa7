// What the map's colours, shapes and lines mean.

import { html, svg } from "./dom.js";
import { CONDITIONS, amount, number } from "./format.js";
import { icon } from "./marks.js";
import { isBroken } from "./model.js";

const STEPS = 13;

export function legend({ scale, unit, nodes, links, here }) {
  const shown = new Set(nodes.map((node) => node.condition));
  const entry = ([condition, words]) => condition !== "healthy" && shown.has(condition) && html("li", {}, icon(condition), words);
  return [
    scale && html("p", { class: "ramp" }, number(scale.low), ramp(scale), amount(scale.high, unit)),
    html(
      "ul",
      {},
      here && html("li", { class: "here" }, "This node"),
      Object.entries(CONDITIONS).map(entry),
      links.some(isBroken) && html("li", { class: "broken" }, "Link down"),
    ),
  ];
}

function ramp(scale) {
  const step = (_, x) => svg("rect", { x, width: 1.05, height: 1, fill: scale.cssAt((2 * x) / (STEPS - 1) - 1) });
  const frame = { viewBox: `0 0 ${STEPS} 1`, preserveAspectRatio: "none", role: "img", "aria-label": "to" };
  return svg("svg", frame, Array.from({ length: STEPS }, step));
}
