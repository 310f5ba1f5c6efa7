// Where each station is drawn: by its coordinates, or by its links if no node has any.

import { clamp } from "./format.js";
import { schematic } from "./schematic.js";

const METRES_PER_DEGREE = 111_195;

const isLocated = (node) => node.latitude !== null && node.longitude !== null;

/** Returns each id's point, the marks' radius, and for a true map the metres in a unit, all unzoomed. */
export function place(nodes, links, { width, height }) {
  const radius = clamp(Math.sqrt((width * height) / nodes.length) / 9.5, 2.5, 11);
  // A few stations get more air, or each would sit in a corner.
  const margin = Math.max(4 * radius + 4, Math.min(width, height) / (3 + nodes.length / 2));
  const located = nodes.filter(isLocated);
  const shelved = located.length ? nodes.filter((node) => !isLocated(node)) : [];

  // Among true places a guessed one would mislead, so those without go on a shelf below.
  const step = Math.min(4 * radius, Math.sqrt((width * height) / 5 / (shelved.length || 1)));
  const perRow = Math.max(Math.floor((width - 2 * margin) / step), 1);
  const shelf = shelved.length ? height - 30 - step * Math.ceil(shelved.length / perRow) : null;

  const points = located.length ? project(located) : schematic(nodes, links);
  const floor = shelf ?? height;
  const zoom = fit([...points.values()], width, floor, margin);
  shelved.forEach((node, index) => {
    const [column, row] = [index % perRow, Math.floor(index / perRow)];
    points.set(node.id, { x: margin + step * column, y: shelf + 26 + step * (row + 0.5) });
  });
  const isMap = located.length > 0;
  return { points, radius, shelf, isMap, metres: isMap && zoom ? 1 / zoom : null };
}

/** The same at a zoom of `k`. Marks grow more slowly than the map, so that a crowd comes apart. */
export function magnify(whole, k, { width, height }) {
  const radius = Math.min(whole.radius * k ** 0.55, Math.max(whole.radius, 9));
  const points = new Map([...whole.points].map(([id, { x, y }]) => [id, { x: k * x, y: k * y }]));
  separate([...points.values()], 2.5 * radius, k * width, k * height);
  const [shelf, metres] = [whole.shelf && k * whole.shelf, whole.metres && whole.metres / k];
  const flaggedRadius = Math.max(radius, 4.5);
  return { k, points, radius, flaggedRadius, shelf, metres, isMap: whole.isMap, wash: 4.5 * whole.radius * k ** 0.8 };
}

/** Metres east and south of the first station, which also copes with the date line. */
function project(nodes) {
  const [{ latitude, longitude }] = nodes;
  const shrink = Math.cos((latitude * Math.PI) / 180);
  const point = (node) => ({
    x: (((node.longitude - longitude + 540) % 360) - 180) * shrink * METRES_PER_DEGREE,
    y: (latitude - node.latitude) * METRES_PER_DEGREE,
  });
  return new Map(nodes.map((node) => [node.id, point(node)]));
}

/** Centres the points in the box, and returns the zoom, which is 0 if they are all in one spot. */
function fit(points, width, height, margin) {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const room = (side) => Math.max(side - 2 * margin, 1);
  const most = Math.min(room(width) / (right - left), room(height) / (bottom - top));
  const zoom = Number.isFinite(most) ? most : 0;
  for (const point of points) {
    point.x = width / 2 + zoom * (point.x - (left + right) / 2);
    point.y = height / 2 + zoom * (point.y - (top + bottom) / 2);
  }
  return zoom;
}

/** Nudges apart the marks that would cover each other, such as two sensors on one roof. */
function separate(points, gap, width, height) {
  points.forEach((point, index) => {
    point.x += Math.cos(index * 2.4) / 100;
    point.y += Math.sin(index * 2.4) / 100;
  });
  for (let pass = 0; pass < 30; pass++) {
    // In order from left to right, each has to be compared only with the next few.
    points.sort((a, b) => a.x - b.x);
    points.forEach((a, index) => {
      for (let next = index + 1, b; (b = points[next]) && b.x - a.x < gap; next++) {
        const [dx, dy] = [a.x - b.x, a.y - b.y];
        if (Math.abs(dy) >= gap) continue;
        const push = Math.max(gap / (Math.hypot(dx, dy) || gap) - 1, 0) / 2;
        [a.x, a.y, b.x, b.y] = [a.x + dx * push, a.y + dy * push, b.x - dx * push, b.y - dy * push];
      }
      [a.x, a.y] = [clamp(a.x, gap / 2, width - gap / 2), clamp(a.y, gap / 2, height - gap / 2)];
    });
  }
}
