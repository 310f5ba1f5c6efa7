// The trimmed against the plain mean over time, and the estimates closing in during a round.
// A split network has a line for each part.

import { axes, emptyChart, runs } from "./axes.js";
import { render, svg } from "./dom.js";
import { duration, number } from "./format.js";
import { path } from "./frame.js";
import { partLabel } from "./model.js";

const ROUNDS_IN_DETAIL = 2.2;

/** One list of points for each part, from entries that each hold all parts at one time. */
function seriesOf(entries, isKnown) {
  const series = [];
  entries.forEach(({ age_seconds: age, parts }, index) => {
    parts.forEach((part, rank) => {
      series[rank] ??= [];
      if (isKnown(part)) series[rank].push({ ...part, age, index });
    });
  });
  return series;
}

const follows = (before, after) => after.index === before.index + 1;

export function drawHistory(element, { rounds, live, parts }) {
  const series = seriesOf(rounds, (part) => part.trimmed_mean !== null);
  if (!series.flat().length) return render(element, emptyChart(element, "No round has ended yet"));
  const values = series.flat().flatMap((point) => [point.trimmed_mean, point.mean ?? point.trimmed_mean]);
  const roundSeconds = live?.round_seconds ?? Infinity;
  const seconds = Math.max(rounds[0].age_seconds, live ? 3 * roundSeconds : 1);
  const { x, y, grid, left, right, baseline } = axes(element, values, seconds, parts.length > 1 ? 58 : 48);
  const isUnbroken = (before, after) => follows(before, after) && before.age - after.age < 3 * roundSeconds;

  const ends = [];
  const line = (points, field, rank) => {
    const stretches = runs(points.filter((point) => point[field] !== null), isUnbroken);
    const last = stretches.at(-1)?.at(-1);
    // The newest result stands until there is another.
    const stands = last?.index === rounds.length - 1 && rank < parts.length;
    if (stands) {
      stretches.at(-1).push({ ...last, age: 0 });
      const text = `${parts.length > 1 ? `${partLabel(rank)} ` : ""}${number(last[field], 1)}`;
      ends.push({ y: y(last[field]), field, text });
    }
    const d = stretches.map((run) => path([run[0], ...run].map((point) => [x(point.age), y(point[field])])));
    return svg("path", { class: `line ${field} ${rank ? "minor" : ""}`, d: d.join("") });
  };
  const lines = ["trimmed_mean", "mean"].map((field) => series.map((points, rank) => line(points, field, rank)));
  const apart = ends.filter((end, index) => !ends.slice(0, index).some(({ y }) => Math.abs(y - end.y) < 12));
  element.setAttribute("aria-label", `The trimmed and the plain mean over the last ${duration(seconds)}`);
  render(
    element,
    grid,
    lines.reverse(),
    apart.map(({ y, field, text }) => svg("text", { class: `end ${field}`, x: right + 6, y }, text)),
    svg("text", { x: left, y: baseline }, `${duration(seconds)} ago`),
    svg("text", { class: "now", x: right, y: baseline }, "now"),
  );
}

export function drawProgress(element, { progress, live, parts }) {
  const seconds = ROUNDS_IN_DETAIL * (live?.round_seconds ?? 0);
  const first = progress.findIndex((sample) => sample.age_seconds <= seconds);
  const shown = first < 0 ? [] : progress.slice(Math.max(first - 1, 0));
  const series = seriesOf(shown, (part) => part.quartiles !== null);
  if (!series.flat().length) return render(element, emptyChart(element, "No node has an estimate"));

  // A round's first estimates can be as wild as a broken sensor, and may leave the chart.
  const kept = parts.flatMap((part) => [part.low_cut, part.high_cut]).filter((cut) => cut !== null);
  const values = kept.length ? kept : series.flat().flatMap((point) => point.quartiles.slice(1, 4));
  const { x, y, grid, right, top, bottom, baseline } = axes(element, values, seconds);
  const sameRound = (before, after) => follows(before, after) && before.round === after.round;
  const funnel = (run) => {
    const edge = (quartile) => run.map((point) => [x(point.age), y(point.quartiles[quartile])]);
    const band = (kind, low, high) => svg("path", { class: kind, d: `${path([...edge(high), ...edge(low).reverse()])}Z` });
    return [band("wide", 0, 4), band("band", 1, 3), svg("path", { class: "line median", d: path(edge(2)) })];
  };
  const starts = runs(series[0], (before, after) => before.round === after.round)
    .map(([start]) => start)
    .filter((start, index) => index > 0 && start.age < seconds);
  element.setAttribute("aria-label", "The range of the nodes' estimates during the last two rounds");
  render(
    element,
    grid,
    svg("g", {}, series.map((points) => runs(points, sameRound).map(funnel))),
    starts.map(({ age, round }) => [
      svg("line", { class: "start", x1: x(age), x2: x(age), y1: top, y2: bottom + 5 }),
      x(age) < right - 85 && svg("text", { x: x(age), y: baseline }, `Round ${round}`),
    ]),
    svg("text", { class: "now", x: right, y: baseline }, "now"),
  );
}
