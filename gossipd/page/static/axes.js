// The frame that both charts share: values up the side, and time from the past to now.

import { svg } from "./dom.js";
import { clamp, number } from "./format.js";
import { frame } from "./frame.js";

const MARGIN = { top: 8, right: 8, bottom: 20 };

/** `values` must all fit, and `seconds` is how far back the chart reaches. */
export function axes(element, values, seconds, rightMargin = MARGIN.right) {
  const { width, height } = frame(element);
  const [top, bottom, right] = [MARGIN.top, height - MARGIN.bottom, width - rightMargin];
  // In halves, since the distance between two readings can be more than a number holds.
  const [least, most] = [Math.min(...values) / 2, Math.max(...values) / 2];
  const padding = (most - least) * 0.12 || Math.max(Math.abs(most) * 0.01, 0.25);
  const [low, high] = [least - padding, most + padding];
  const y = (value) => clamp(bottom - ((value / 2 - low) / (high - low)) * (bottom - top), top, bottom) || bottom;

  const step = roundStep(((high - low) / Math.max((bottom - top) / 44, 2)) * 2);
  const decimals = clamp(-Math.floor(Math.log10(step)), 0, 8);
  const first = Math.ceil((low / step) * 2);
  const ticks = Array.from({ length: 30 }, (_, k) => (first + k) * step).filter((tick) => tick / 2 <= high);
  const texts = ticks.map((tick) => (decimals === 2 ? tick.toFixed(2) : number(tick, decimals)));
  const left = 10 + 6.5 * Math.max(2, ...texts.map((text) => text.length));
  const x = (age) => right - clamp(age / seconds, 0, 1) * (right - left);
  const grid = svg(
    "g",
    { class: "grid" },
    ticks.map((tick, index) => [
      svg("line", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { class: "value", x: left - 6, y: y(tick) }, texts[index]),
    ]),
  );
  return { x, y, grid, left, right, top, bottom, baseline: height - 3 };
}

/** 1, 2 or 5 times a power of ten. */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((digit) => digit * power >= rough * 0.8) * power;
}

export function emptyChart(element, why) {
  const { width, height } = frame(element);
  element.setAttribute("aria-label", why);
  return svg("text", { class: "empty", x: width / 2, y: height / 2 }, why);
}

/** Splits a series wherever `belong` denies that two neighbours go together. */
export function runs(points, belong) {
  const found = [];
  points.forEach((point, index) => {
    if (index && belong(points[index - 1], point)) found.at(-1).push(point);
    else found.push([point]);
  });
  return found;
}
