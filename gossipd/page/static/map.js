// The stations and their links.

import { byId, render, svg } from "./dom.js";
import { paintField } from "./field.js";
import { CONDITIONS, amount, isFaulty } from "./format.js";
import { frame, path } from "./frame.js";
import { labels } from "./labels.js";
import { mark } from "./marks.js";
import { isBroken, isUp } from "./model.js";
import { magnify, place } from "./placement.js";
import { Viewport } from "./viewport.js";

const AREA_PER_NAME = 9000;
const PARTS_MARKED = 12;
const REACH = 22; // of a finger
const SETTLE_MS = 90;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const [element, canvas] = [byId("map"), byId("field")];

export const viewport = new Viewport(element, follow);

let whole = {};
let magnified = {};
let placement = null;
let drawn = null;
let timer = null;

/** A thousand marks cannot be drawn for each frame, so the picture is stretched until the hand rests. */
function follow() {
  if (!drawn) return;
  const ratio = viewport.k / drawn.k;
  const [x, y] = [viewport.x - ratio * drawn.x, viewport.y - ratio * drawn.y];
  const { width, height } = viewport.size;
  element.firstChild.setAttribute("transform", `translate(${x} ${y}) scale(${ratio})`);
  canvas.style.transform = `translate(${(100 * x) / width}%, ${(100 * y) / height}%) scale(${ratio})`;
  clearTimeout(timer);
  timer = setTimeout(() => drawMap(drawn.model, drawn.choices), SETTLE_MS);
}

function arrange({ nodes, links }, size) {
  const ends = nodes.some((node) => node.latitude !== null) ? [] : links.map(nameOf).sort();
  const inputs = JSON.stringify([size, nodes.map((node) => [node.id, node.latitude, node.longitude]), ends]);
  if (inputs !== whole.inputs) [whole, magnified] = [{ ...place(nodes, links, size), inputs }, {}];
  viewport.resize(size);
  const { k, x, y } = viewport;
  if (magnified.k !== k) magnified = magnify(whole, k, size);
  const points = new Map([...magnified.points].map(([id, point]) => [id, { x: point.x + x, y: point.y + y }]));
  placement = { ...magnified, points, shelf: magnified.shelf && magnified.shelf + y };
}

export function drawMap(model, choices) {
  const { nodes, links, parts, here } = model;
  const size = frame(element);
  arrange(model, size);
  drawn = { k: viewport.k, x: viewport.x, y: viewport.y, model, choices };
  const chosen = model.byId.get(choices.selected);
  const focusable = model.byId.get(choices.cursor) ?? here ?? nodes[0];
  const lift = (node) => (node === here) + isFlagged(node);
  canvas.style.transform = "";
  paintField(canvas, size, model, placement);
  const world = [
    svg("g", {}, parts.slice(1, PARTS_MARKED).map((part) => territory(part, links))),
    lines("idle", links.filter((link) => !isUp(link) && !isBroken(link))),
    lines("up", links.filter(isUp)),
    lines("broken", links.filter(isBroken)),
    lines("chosen", links.filter((link) => isUp(link) && link.ends.some(({ member }) => member === chosen?.member))),
    svg("g", {}, [...nodes].sort((a, b) => lift(a) - lift(b)).map((node) => station(node, model, chosen, focusable))),
    svg(
      "g",
      { "aria-hidden": true },
      labels(named(model, chosen, size), here, placement, size),
      parts.length > 1 && parts.slice(0, PARTS_MARKED).map((part) => flag(part, size)),
    ),
  ];
  render(element, svg("g", { class: placement.radius < 4 ? "crowd" : null }, world), svg("g", { "aria-hidden": true }, caption(size)));
}

const isFlagged = (node) => isFaulty(node.condition) || node.condition === "missing";

/** Those that get a label, most important first. All do, once there is room. */
function named({ nodes, here }, chosen, size) {
  const room = Math.ceil((size.width * size.height) / AREA_PER_NAME);
  const visible = nodes.filter((node) => isInView(at(node), 0));
  const wanted = [chosen, here, ...visible.filter(isFlagged), ...(visible.length <= room ? visible : [])];
  return [...new Set(wanted)].filter(Boolean).slice(0, visible.length <= room ? room : room / 2 + 2);
}

const isInView = ({ x, y }, margin) =>
  Math.min(x, y, viewport.size.width - x, viewport.size.height - y) >= margin;

/** Moves the map, if need be, so that the station is on it. */
export function reveal(id) {
  const point = placement?.points.get(id);
  if (!point || isInView(point, REACH)) return;
  const { width, height } = viewport.size;
  viewport.moveTo(drawn.x + width / 2 - point.x, drawn.y + height / 2 - point.y);
}

/** The station nearest to a click or tap, since a mark can be smaller than a finger. */
export function stationAt(event) {
  const { x, y } = viewport.pointOf(event);
  return cheapest((point) => Math.hypot(point.x - x, point.y - y), REACH);
}

/** The station that an arrow key leads to: near, and nearly straight ahead. */
export function stationToward(id, key) {
  const [from, [right, down]] = [placement.points.get(id), DIRECTIONS[key]];
  const cost = ({ x, y }) => {
    const ahead = (x - from.x) * right + (y - from.y) * down;
    return ahead > 1 ? ahead + 2 * Math.abs((x - from.x) * down - (y - from.y) * right) : Infinity;
  };
  return cheapest(cost, Infinity) ?? id;
}

function cheapest(costOf, least) {
  let best;
  for (const [id, point] of placement.points) {
    if (costOf(point) < least) [best, least] = [id, costOf(point)];
  }
  return best;
}

const nameOf = (link) => link.ends.map((node) => node.id).sort().join("\n");

const at = (node) => placement.points.get(node.id);

const stroke = (ends) => path(ends.map(at).map(({ x, y }) => [x, y]));

const lines = (kind, links) =>
  svg("path", { class: `link ${kind}`, d: links.map((link) => stroke(link.ends)).join("") });

function station(node, { unit, here }, chosen, focusable) {
  const radius = isFlagged(node) ? placement.flaggedRadius : placement.radius;
  const { x, y } = at(node);
  const reading = node.reading === null ? "" : `, ${amount(node.reading, unit)}`;
  const isHere = node.member === here?.member;
  return svg(
    "g",
    {
      class: `station ${node.condition} ${isFaulty(node.condition) ? "faulty" : ""} ${isHere ? "here" : ""}`,
      transform: `translate(${x.toFixed(1)} ${y.toFixed(1)})`,
      role: "button",
      tabindex: node === focusable ? 0 : -1,
      "aria-pressed": node === chosen,
      "data-key": node.id,
      "data-node": node.id,
    },
    svg("title", {}, `${node.id}: ${CONDITIONS[node.condition]}${reading}`),
    svg("circle", { class: "halo", r: isHere || node === chosen ? Math.max(2.1 * radius, 10) : 2.1 * radius }),
    mark(node.condition, radius, node.colour),
  );
}

/** A part that is cut off lies on a patch of its own: its links, drawn very wide. */
function territory(part, links) {
  const inner = links.filter((link) => link.ends.every((node) => node.part === part));
  const d = [...inner.map((link) => link.ends), ...part.stations.map((node) => [node, node])].map(stroke).join("");
  return svg("path", { class: "territory", d, "stroke-width": 5 * placement.radius });
}

function flag(part, { width }) {
  const [top] = part.stations.map(at).filter((point) => isInView(point, 0)).sort((a, b) => a.y - b.y);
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
  if (!isMap) return note(height - 4, "Placed by links, since no node has a position");
  const floor = Math.min(shelf ?? height, height) - 8;
  const power = 10 ** Math.floor(Math.log10(metres * 100));
  const length = [5, 2, 1].map((digit) => digit * power).find((each) => each <= metres * 100);
  return [
    metres >= 0.01 && [
      svg("path", { class: "ruler", d: `M2 ${floor - 4}v4h${length / metres}v-4` }),
      note(floor, length < 1000 ? `${length} m` : `${length / 1000} km`, length / metres + 9),
    ],
    shelf && [svg("path", { class: "ruler shelf", d: `M0 ${shelf}H${width}` }), note(shelf + 16, "No position")],
  ];
}
