// Readings as colours: blue below the trimmed mean and orange above, which colour-blind eyes tell
// apart. The scale follows the robust spread, so a broken sensor does not wash it out.

import { clamp } from "./format.js";

const SPREADS = 2;
const LIGHT = [[24, 84, 178], [92, 165, 230], [205, 208, 204], [247, 170, 62], [208, 84, 14]];
const DARK = [[48, 116, 245], [112, 190, 250], [226, 230, 226], [252, 190, 84], [246, 118, 34]];

/** Null until there is a result to centre it on. */
export function scaleOf(part) {
  if (!part) return null;
  const stops = matchMedia("(prefers-color-scheme: dark)").matches ? DARK : LIGHT;
  const middle = part.isDragged ? part.median : part.trimmed_mean;
  const reach = SPREADS * (part.spread || 1);
  // A deviation is right also for a metric that wraps around, but it is relative to its own part.
  const position = ({ reading, deviation }, own) =>
    clamp(own === part && deviation !== null ? deviation / SPREADS : (reading - middle) / reach, -1, 1) || 0;
  const rgbAt = (position) => {
    const step = (position + 1) * 2;
    const index = Math.min(Math.floor(step), 3);
    return stops[index].map((from, k) => from + (stops[index + 1][k] - from) * (step - index));
  };
  const cssAt = (position) => `rgb(${rgbAt(position).map(Math.round)})`;
  return { middle, low: middle - reach, high: middle + reach, spreads: SPREADS, position, rgbAt, cssAt };
}
