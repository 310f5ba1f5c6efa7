// The network or a station over time, and the estimates closing in during a round.
// A split network has a line for each part.

import { axes, emptyChart, runs } from "./axes.js";
import { timeOfDay } from "./clock.js";
import { render, svg } from "./dom.js";
import { amount, clamp, number } from "./format.js";
import { path } from "./frame.js";
import { partLabel } from "./model.js";

const ROUNDS_IN_DETAIL = 2.2;
const DENSE = 400;

const follows = (before, after) => after.index === before.index + 1;

const pointsOf = (rounds, valueOf) =>
  rounds.map((round, index) => ({ time: round.time, index, value: valueOf(round) })).filter(({ value }) => value != null);

/** The first one is the network's figure, and the second is what it is compared with. */
function linesOf({ rounds, station }) {
  const line = (kind, valueOf, label = "") => ({ kind, label, points: pointsOf(rounds, valueOf) });
  const main = line("trimmed_mean", (round) => round.parts[0].trimmed_mean);
  if (station !== null) return [main, line("own", (round) => round.station?.reading)];
  const others = Array.from({ length: Math.max(...rounds.map((round) => round.parts.length)) - 1 }, (_, k) =>
    line("minor", (round) => round.parts[k + 1]?.trimmed_mean, `${partLabel(k + 1)} `),
  );
  return [main, line("mean", (round) => round.parts[0].mean), ...others];
}

/** The weather sets the scale. Another line widens it only while that costs the weather little. */
function valuesToFit([main, ...others]) {
  const values = main.points.map(({ value }) => value);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const slack = Math.max((high - low) / 2, Math.abs(high) * 0.01);
  const fits = (kind, value) => kind === "own" || (value >= low - slack && value <= high + slack);
  const more = others.flatMap(({ kind, points }) => points.map(({ value }) => value).filter((value) => fits(kind, value)));
  return [...values, ...more];
}

export function drawPast(element, model, past) {
  watchPointer(element, () => drawPast(element, model, past));
  const { rounds, span, step, error } = past;
  if (!rounds) return render(element, emptyChart(element, error ?? "Loading…"));
  const lines = rounds.length ? linesOf(past) : [];
  if (!lines[0]?.points.length) return render(element, emptyChart(element, "No round has ended yet"));

  const now = Date.now();
  const roundMs = 1000 * (model.live?.round_seconds ?? 60);
  const start = span ? now - span : Math.min(rounds[0].time, now - 3 * roundMs);
  const chart = axes(element, valuesToFit(lines), [start, now], 54);
  // Rounds may once have been longer than they are today.
  const pauses = rounds.slice(1).map((round, index) => round.time - rounds[index].time);
  const usual = pauses.length > 4 ? pauses.sort((a, b) => a - b)[pauses.length >> 1] : 0;
  const gap = 3 * Math.max(roundMs, usual, 1000 * (step ?? 0));
  const isUnbroken = (before, after) => follows(before, after) && after.time - before.time < gap;
  const ends = [];
  const paths = lines.map(({ kind, label, points }) => {
    const last = points.at(-1);
    // The newest result stands until there is another.
    const stands = last?.index === rounds.length - 1 && now - last.time < gap;
    if (stands) ends.push(endOf(chart, kind, label, last.value));
    const stretches = runs(stands ? [...points, { ...last, time: now, index: rounds.length }] : points, isUnbroken);
    const d = stretches.map((run) => path([run[0], ...run].map(({ time, value }) => [chart.x(time), chart.y(value)])));
    return svg("path", { class: `line ${kind} ${points.length > DENSE ? "dense" : ""}`, d: d.join("") });
  });
  element.setAttribute("aria-label", `The trimmed mean since ${timeOfDay(start)}`);
  render(
    element,
    chart.grid,
    chart.plot(paths.reverse()),
    svg("g", {}, apart(ends).map(({ y, kind, text }) => svg("text", { class: `end ${kind}`, x: chart.right + 5, y }, text))),
    readout(pointers.get(element).share, chart, lines, model.unit, roundMs < 60_000),
  );
}

/** A line that has left the chart gets an arrow at the edge. */
function endOf({ y, top, bottom }, kind, label, value) {
  const arrow = y(value) < top ? "↑" : y(value) > bottom ? "↓" : "";
  return { kind, y: clamp(y(value), top, bottom - 4), text: `${label}${arrow}${number(value, Math.abs(value) < 100 ? 1 : 0)}` };
}

function apart(ends) {
  const ordered = [...ends].sort((a, b) => a.y - b.y);
  ordered.forEach((end, index) => index && (end.y = Math.max(end.y, ordered[index - 1].y + 13)));
  return ordered;
}

const pointers = new WeakMap();

function watchPointer(element, redraw) {
  if (!pointers.has(element)) {
    const point = ({ type, clientX }) => {
      const box = element.getBoundingClientRect();
      pointers.get(element).share = type === "pointerleave" ? null : (clientX - box.left) / box.width;
      pointers.get(element).redraw();
    };
    for (const type of ["pointerdown", "pointermove", "pointerleave"]) element.addEventListener(type, point);
  }
  pointers.set(element, { share: pointers.get(element)?.share ?? null, redraw });
}

/** The round under the pointer. */
function readout(share, { x, y, top, bottom, width }, [main, other], unit, isPrecise) {
  if (share === null) return null;
  const distance = (point) => Math.abs(x(point.time) - share * width);
  const point = main.points.reduce((best, each) => (distance(each) < distance(best) ? each : best));
  const beside = other.points.find(({ index }) => index === point.index);
  const side = x(point.time) > width / 2 ? { x: x(point.time) - 8, "text-anchor": "end" } : { x: x(point.time) + 8 };
  const text = (row, kind, words) => svg("text", { class: `end ${kind}`, ...side, y: top + 7 + 15 * row }, words);
  return svg(
    "g",
    { class: "readout" },
    svg("line", { class: "start", x1: x(point.time), x2: x(point.time), y1: top, y2: bottom }),
    svg("circle", { cx: x(point.time), cy: y(point.value), r: 4 }),
    text(0, "", timeOfDay(point.time, isPrecise)),
    text(1, main.kind, amount(point.value, unit)),
    beside && text(2, other.kind, amount(beside.value, unit)),
  );
}

export function drawProgress(element, { progress, live, parts, loadedAt }) {
  const seconds = ROUNDS_IN_DETAIL * (live?.round_seconds ?? 0);
  const first = progress.findIndex((sample) => sample.age_seconds <= seconds);
  const series = [];
  (first < 0 ? [] : progress.slice(Math.max(first - 1, 0))).forEach((sample, index) => {
    sample.parts.forEach((part, rank) => {
      series[rank] ??= [];
      if (part.quartiles) series[rank].push({ ...part, index, time: loadedAt - 1000 * sample.age_seconds });
    });
  });
  if (!series.flat().length) return render(element, emptyChart(element, "No node has an estimate"));

  // A round's first estimates can be as wild as a broken sensor, and may leave the chart.
  const kept = parts.flatMap((part) => [part.low_cut, part.high_cut]).filter((cut) => cut !== null);
  const values = kept.length ? kept : series.flat().flatMap((point) => point.quartiles.slice(1, 4));
  const { x, y, grid, plot } = axes(element, values, [loadedAt - 1000 * seconds, loadedAt]);
  const sameRound = (before, after) => follows(before, after) && before.round === after.round;
  const funnel = (run) => {
    const edge = (quartile) => run.map((point) => [x(point.time), y(point.quartiles[quartile])]);
    const band = (kind, low, high) => svg("path", { class: kind, d: `${path([...edge(high), ...edge(low).reverse()])}Z` });
    return [band("wide", 0, 4), band("band", 1, 3), svg("path", { class: "line median", d: path(edge(2)) })];
  };
  element.setAttribute("aria-label", "The range of the nodes' estimates during the last two rounds");
  render(element, grid, plot(series.map((points) => runs(points, sameRound).map(funnel))));
}
