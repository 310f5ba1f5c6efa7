// A wash of colour between the stations. It is drawn from healthy readings only, and fades where
// no station is near.

import { isFaulty } from "./format.js";

const CELL = 6;
const OPACITY = 0.34;

export function paintField(canvas, { width, height }, { nodes, scale }, { points, wash, isMap, k }) {
  [canvas.width, canvas.height] = [Math.ceil(width / CELL), Math.ceil(height / CELL)];
  if (!scale || !isMap) return;
  const context = canvas.getContext("2d");
  const image = context.createImageData(canvas.width, canvas.height);
  const weights = new Float32Array(canvas.width * canvas.height);
  const sums = new Float32Array(weights.length);
  const sigma = wash / CELL;
  const span = (centre, size) => [Math.max(Math.floor(centre - 3.5 * sigma), 0), Math.min(centre + 3.5 * sigma, size)];

  for (const node of nodes) {
    if (node.position === null || isFaulty(node.condition) || node.latitude === null) continue;
    const { x, y } = points.get(node.id);
    const { position } = node;
    const [[left, right], [top, bottom]] = [span(x / CELL, canvas.width), span(y / CELL, canvas.height)];
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const squared = (column + 0.5 - x / CELL) ** 2 + (row + 0.5 - y / CELL) ** 2;
        const weight = Math.exp(-squared / (2 * sigma ** 2));
        weights[row * canvas.width + column] += weight;
        sums[row * canvas.width + column] += weight * position;
      }
    }
  }
  weights.forEach((weight, index) => {
    if (!weight) return;
    const position = sums[index] / weight;
    const [column, row] = [index % canvas.width, Math.floor(index / canvas.width)];
    const fromEdge = Math.min(column, row, canvas.width - 1 - column, canvas.height - 1 - row);
    const strength = Math.min(Math.abs(position) * 1.4, 1) * (1 - Math.exp(-1.5 * weight));
    const alpha = 255 * OPACITY * strength * (k > 1 ? 1 : Math.min(fromEdge / 8, 1));
    image.data.set([...scale.rgbAt(0.85 * Math.sign(position)), alpha], 4 * index);
  });
  context.putImageData(image, 0, 0);
}
