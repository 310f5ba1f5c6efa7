// Writes names beside marks, each on the side where it covers least.

import { svg } from "./dom.js";
import { isFaulty } from "./format.js";

const HEIGHT = 15;
const LETTER = 6.6; // a guess, since measuring text would lay the page out for each label
const MAX_LETTERS = 16;

const overlap = (a, b) =>
  Math.max(Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x), 0) *
  Math.max(Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y), 0);

/** `nodes` come most important first. One whose label would lie on another's goes without. */
export function labels(nodes, here, { points, radius, flaggedRadius }, size) {
  const marks = [...points.values()].map(({ x, y }) => ({
    x: x - radius,
    y: y - radius,
    width: 2 * radius,
    height: 2 * radius,
  }));
  const taken = [];
  return nodes.map((node) => {
    const letters = [...node.id];
    const short = letters.length > MAX_LETTERS ? `${letters.slice(0, MAX_LETTERS - 1).join("")}…` : node.id;
    const text = node === here ? `${short} (this node)` : short;
    const gap = node === here ? Math.max(2.1 * radius, 10) : Math.max(1.4 * flaggedRadius + 2, isFaulty(node.condition) ? 1.9 * radius : 0);
    const width = LETTER * [...text].length + 8;
    const covered = (box) => marks.reduce((sum, mark) => sum + overlap(box, mark), 0);
    const [{ box } = {}] = around(points.get(node.id), gap, width)
      .filter((box) => overlap(box, { x: 0, y: 0, ...size }) > width * HEIGHT - 1)
      .filter((box) => !taken.some((other) => overlap(box, other)))
      .map((box) => ({ box, hides: covered(box) }))
      .sort((a, b) => a.hides - b.hides);
    if (!box) return null;
    taken.push(box);
    const middle = { x: box.x + width / 2, y: box.y + HEIGHT / 2 };
    return svg("text", { class: `label ${node === here ? "here" : isFaulty(node.condition) ? "faulty" : node.condition}`, ...middle }, text);
  });
}

function around({ x, y }, gap, width) {
  const sides = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  return sides.map(([dx, dy]) => {
    const reach = dx && dy ? gap / 2 : gap;
    return {
      x: x + dx * (reach + width / 2) - width / 2,
      y: y + dy * (reach + HEIGHT / 2) - HEIGHT / 2,
      width,
      height: HEIGHT,
    };
  });
}
