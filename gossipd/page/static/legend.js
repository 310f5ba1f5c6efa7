// What the map's colours, shapes and lines mean.

import { html, svg } from "./dom.js";
import { amount, number } from "./format.js";
import { icon } from "./marks.js";
import { isBroken } from "./model.js";

const STEPS = 13;

export function legend({ scale, metric, nodes, links }) {
  const entry = (label, ...conditions) => html("li", {}, conditions.map((each) => icon(each)), label);
  const ifAny = (label, condition) => nodes.some((node) => node.condition === condition) && entry(label, condition);
  return [
    scale && html("p", { class: "ramp" }, number(scale.low), ramp(scale), amount(scale.high, metric)),
    html(
      "ul",
      {},
      entry("Outlier", "high", "low"),
      entry("Unreachable", "unreachable"),
      ifAny("No reading", "relay"),
      ifAny("No result", "waiting"),
      ifAny("Unsettled", "unsettled"),
      links.some(isBroken) && html("li", { class: "broken" }, "Link down"),
    ),
  ];
}

function ramp(scale) {
  const step = (_, x) => svg("rect", { x, width: 1.05, height: 1, fill: scale.cssAt((2 * x) / (STEPS - 1) - 1) });
  const frame = { viewBox: `0 0 ${STEPS} 1`, preserveAspectRatio: "none", role: "img", "aria-label": "to" };
  return svg("svg", frame, Array.from({ length: STEPS }, step));
}
