// The stations and their links.

import { render, svg } from "./dom.js";
import { paintField } from "./field.js";
import { CONDITIONS, amount } from "./format.js";
import { frame, path } from "./frame.js";
import { labels } from "./labels.js";
import { mark } from "./marks.js";
import { isBroken } from "./model.js";
import { place } from "./placement.js";

const ALL_NAMED_UP_TO = 24;
const MAX_LABELS = 40;
const PARTS_MARKED = 12;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

let placement = null;
let placedFor = null;

export function drawMap(element, canvas, model, { selected, cursor }) {
  const { nodes, links, parts } = model;
  const size = frame(element);
  const ends = nodes.some((node) => node.latitude !== null) ? [] : links.map(nameOf).sort();
  const inputs = JSON.stringify([size, nodes.map((node) => [node.id, node.latitude, node.longitude]), ends]);
  if (inputs !== placedFor) [placement, placedFor] = [place(nodes, links, size), inputs];

  const chosen = model.byId.get(selected);
  const focusable = model.byId.get(cursor) ?? nodes[0];
  const isFlagged = (node) => node.outlier || !node.reachable;
  const named = nodes.filter((node) => isFlagged(node) || nodes.length <= ALL_NAMED_UP_TO);
  const isUp = (link) => link.state === "up" && link.ends.every((node) => node.reachable);
  paintField(canvas, size, model, placement);
  render(
    element,
    svg("g", {}, parts.slice(1, PARTS_MARKED).map((part) => territory(part, links))),
    lines("idle", links.filter((link) => !isUp(link) && !isBroken(link))),
    lines("up", links.filter(isUp)),
    lines("broken", links.filter(isBroken)),
    lines("chosen", links.filter((link) => isUp(link) && link.ends.includes(chosen))),
    svg("g", {}, nodes.map((node) => station(node, model.metric, node === chosen, node === focusable))),
    svg(
      "g",
      { "aria-hidden": true },
      labels([...new Set([chosen, ...named])].filter(Boolean).slice(0, MAX_LABELS), placement, size),
      parts.length > 1 && parts.slice(0, PARTS_MARKED).map((part) => flag(part, size)),
      caption(size),
    ),
  );
}

/** The station that an arrow key leads to: near, and nearly straight ahead. */
export function stationToward(id, key) {
  const [from, [right, down]] = [placement.points.get(id), DIRECTIONS[key]];
  let [best, least] = [id, Infinity];
  for (const [other, { x, y }] of placement.points) {
    const ahead = (x - from.x) * right + (y - from.y) * down;
    const cost = ahead + 2 * Math.abs((x - from.x) * down - (y - from.y) * right);
    if (ahead > 1 && cost < least) [best, least] = [other, cost];
  }
  return best;
}

const nameOf = (link) => link.ends.map((node) => node.id).sort().join("\n");

const at = (node) => placement.points.get(node.id);

const stroke = (ends) => path(ends.map(at).map(({ x, y }) => [x, y]));

const lines = (kind, links) =>
  svg("path", { class: `link ${kind}`, d: links.map((link) => stroke(link.ends)).join("") });

function station(node, metric, isChosen, isFocusable) {
  const { radius } = placement;
  const { x, y } = at(node);
  const reading = node.reading === null ? "" : `, ${amount(node.reading, metric)}`;
  return svg(
    "g",
    {
      class: `station ${node.condition}`,
      transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`,
      role: "button",
      tabindex: isFocusable ? 0 : -1,
      "aria-pressed": isChosen,
      "data-key": node.id,
      "data-node": node.id,
    },
    svg("title", {}, `${node.id}: ${CONDITIONS[node.condition]}${reading}`),
    svg("circle", { class: "reach", r: 1.3 * radius }),
    svg("circle", { class: "halo", r: 2.1 * radius }),
    mark(node.condition, radius, node.colour),
  );
}

/** A part that is cut off lies on a patch of its own: its links, drawn very wide. */
function territory(part, links) {
  const inner = links.filter((link) => link.ends.every((node) => node.part === part));
  const d = [...inner.map((link) => link.ends), ...part.members.map((node) => [node, node])].map(stroke).join("");
  return svg("path", { class: "territory", d, "stroke-width": 5 * placement.radius });
}

function flag(part, { width }) {
  const [top] = part.members.map(at).sort((a, b) => a.y - b.y);
  if (!top) return null;
  const x = Math.min(top.x + placement.radius + 10, width - 12);
  const y = Math.max(top.y - placement.radius - 12, 12);
  return svg(
    "g",
    { class: "flag", transform: `translate(${x} ${y})` },
    svg("rect", { x: -11, y: -11, width: 22, height: 22, rx: 6 }),
    svg("text", {}, part.label),
  );
}

function caption({ width, height }) {
  const { metres, shelf, isMap } = placement;
  const note = (y, text, x = 2) => svg("text", { class: "caption", x, y }, text);
  if (!isMap) return note(height - 4, "Placed by links, since no node has coordinates");
  const floor = (shelf ?? height) - 8;
  const power = 10 ** Math.floor(Math.log10(metres * 100));
  const length = [5, 2, 1].map((digit) => digit * power).find((each) => each <= metres * 100);
  return [
    metres && svg("path", { class: "ruler", d: `M2 ${floor - 4}v4h${length / metres}v-4` }),
    metres && note(floor, length < 1000 ? `${length} m` : `${length / 1000} km`, length / metres + 9),
    shelf && [svg("path", { class: "ruler shelf", d: `M0 ${shelf}H${width}` }), note(shelf + 16, "No coordinates")],
  ];
}
