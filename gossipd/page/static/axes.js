// The frame that the charts over time share: values up the side, and times of day below.

import { timeTicks } from "./clock.js";
import { svg } from "./dom.js";
import { clamp, number } from "./format.js";
import { frame } from "./frame.js";

const MARGIN = { top: 8, right: 8, bottom: 20 };
const OVERSHOOT = 2000; // far enough to leave the chart, and near enough for a browser to draw

/** `values` must all fit. Any other may leave the chart, and `plot` cuts it off at the edge. */
export function axes(element, values, [start, end], rightMargin = MARGIN.right) {
  const { width, height } = frame(element);
  const [top, bottom, right] = [MARGIN.top, height - MARGIN.bottom, width - rightMargin];
  // In halves, since the distance between two readings can be more than a number holds.
  const [least, most] = [Math.min(...values) / 2, Math.max(...values) / 2];
  const padding = Math.max((most - least) * 0.12, Math.abs(most) * 0.002) || 0.25;
  const [low, high] = [least - padding, most + padding];
  const y = (value) => clamp(bottom - ((value / 2 - low) / (high - low)) * (bottom - top), -OVERSHOOT, OVERSHOOT) || 0;

  const ticks = valueTicks(low, high, Math.max((bottom - top) / 40, 3));
  const left = 10 + 6.5 * Math.max(2, ...ticks.map(({ label }) => label.length));
  const x = (time) => left + clamp((time - start) / (end - start), 0, 1) * (right - left);
  const grid = svg(
    "g",
    { class: "grid" },
    ticks.map(({ value, label }) => [
      svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
      svg("text", { class: "value", x: left - 6, y: y(value) }, label),
    ]),
    timeTicks(start, end, (right - left) / 58).map(({ time, label }) => [
      svg("line", { x1: x(time), x2: x(time), y1: bottom, y2: bottom + 4 }),
      svg("text", { class: "time", x: clamp(x(time), 26, width - 26), y: height - 3 }, label),
    ]),
  );
  const box = { x: 0, y: top, width, height: bottom - top };
  const plot = (...children) => svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, children);
  return { x, y, grid, plot, left, right, top, bottom, width };
}

/** Round values between twice `low` and twice `high`. */
export function valueTicks(low, high, about) {
  const rough = ((high - low) / about) * 2;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].find((digit) => digit * power >= rough * 0.8) * power;
  const decimals = clamp(-Math.floor(Math.log10(step)), 0, 8);
  const first = Math.ceil((low / step) * 2);
  return Array.from({ length: 30 }, (_, k) => (first + k) * step)
    .filter((value) => value / 2 <= high)
    .map((value) => ({ value, label: decimals === 2 ? value.toFixed(2) : number(value, decimals) }));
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
