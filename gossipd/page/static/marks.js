// Each condition has a shape of its own, so that nothing rests on colour alone.

import { html, svg } from "./dom.js";
import { CONDITIONS, isFaulty } from "./format.js";

const DISC = "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0-2 0";
const RING = "M-.8 0a.8 .8 0 1 0 1.6 0a.8 .8 0 1 0-1.6 0";
const SHAPES = {
  healthy: DISC,
  unsettled: DISC,
  waiting: RING,
  relay: RING,
  high: "M0-1.4L1.35 1H-1.35Z",
  low: "M0 1.4L1.35-1H-1.35Z",
  wild: "M0-1.55L.45-.45L1.55 0L.45 .45L0 1.55L-.45 .45L-1.55 0L-.45-.45Z",
  erratic: "M.75-1.6L-1.2 .35H-.2L-.75 1.6L1.2-.35H.2Z",
  stuck: "M-1.4-.55H1.4V.55H-1.4Z",
  shifted: "M0-1.35L1.35 0L0 1.35L-1.35 0Z",
  unknown: RING,
  missing: "M-1.1-1.1H1.1V1.1H-1.1ZM-.5-.5L.5 .5M.5-.5L-.5 .5",
};

const classOf = (condition) => (isFaulty(condition) ? `${condition} faulty` : condition);

/** Centred on the origin. `fill` is the reading's colour, where there is a scale. */
export const mark = (condition, radius, fill) =>
  svg("path", { class: `mark ${classOf(condition)}`, d: SHAPES[condition], transform: `scale(${radius})`, fill });

export const icon = (condition, fill) =>
  svg("svg", { class: "icon", viewBox: "-8 -8 16 16", "aria-hidden": true }, mark(condition, 5.4, fill));

export const badge = (condition, fill) =>
  html("span", { class: `badge ${classOf(condition)}` }, icon(condition, fill), CONDITIONS[condition]);
