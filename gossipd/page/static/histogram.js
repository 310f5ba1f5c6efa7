// One round's readings, and which of them the trimmed mean keeps. Those far out pile up at the sides.

import { emptyChart, valueTicks } from "./axes.js";
import { render, svg } from "./dom.js";
import { clamp, number } from "./format.js";
import { frame } from "./frame.js";

const SPREADS = 3.5;
const SIDE = 34;

export function drawHistogram(element, { parts: [part], scale }) {
  const known = part?.stations.filter((node) => node.deviation !== null) ?? [];
  if (!known.length || !part.spread) return render(element, emptyChart(element, "No readings are known yet"));
  const { width, height } = frame(element);
  const [top, bottom] = [16, height - 20];
  const bins = clamp(2 * Math.round(Math.sqrt(known.length)) + 1, 13, 35);
  const step = (width - 2 * SIDE) / bins;
  const counts = Array(bins + 2).fill(0);
  for (const { deviation } of known) counts[clamp(Math.floor(((deviation / SPREADS + 1) / 2) * bins), -1, bins) + 1]++;

  const y = (count) => bottom - (count / Math.max(...counts, 3)) * (bottom - top);
  const reach = SPREADS * part.spread;
  const x = (value) => width / 2 + clamp((value - scale.middle) / reach, -1, 1) * (width / 2 - SIDE);
  const bar = (count, left, size, more) => svg("rect", { x: left, y: y(count), width: size, height: bottom - y(count), rx: 2, ...more });
  const side = (count, left, words) =>
    count > 0 && [
      bar(count, left + 8, 12, { class: "beyond" }),
      svg("text", { class: "time beyond", x: left + 14, y: y(count) - 5 }, `${count}`),
      svg("text", { class: "time", x: left + 14, y: height - 3 }, words),
    ];
  const ticks = valueTicks((scale.middle - 0.85 * reach) / 2, (scale.middle + 0.85 * reach) / 2, width / 90);
  const [low, high] = [x(part.low_cut), x(part.high_cut)];
  element.setAttribute("aria-label", `Readings from ${number(part.low_cut)} to ${number(part.high_cut)} are kept`);
  render(
    element,
    low <= high && svg("rect", { class: "wide", x: low, y: 0, width: high - low, height: bottom }),
    counts.slice(1, -1).map((count, bin) => {
      const colour = scale.cssAt(clamp((((2 * bin + 1) / bins - 1) * SPREADS) / scale.spreads, -1, 1));
      return bar(count, SIDE + bin * step + 1, Math.max(step - 2, 1), { class: "bar", fill: colour });
    }),
    side(counts[0], 0, "Less"),
    side(counts.at(-1), width - 30, "More"),
    svg("path", { class: "line median", d: `M${x(part.trimmed_mean)} 0V${bottom}` }),
    svg(
      "g",
      { class: "grid" },
      svg("line", { x1: 0, x2: width, y1: bottom, y2: bottom }),
      ticks.map(({ value, label }) => svg("text", { class: "time", x: x(value), y: height - 3 }, label)),
    ),
  );
}
