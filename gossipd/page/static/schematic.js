// A layout from links alone: distances on the page approach distances in hops. It is stress
// minimisation by gradient descent on one pair at a time, and the same links give the same picture.

const PASSES = 30;

export function schematic(nodes, links) {
  const hops = distances(nodes, links);
  const longest = hops.reduce((most, row) => Math.max(most, ...row.filter(Number.isFinite)), 1);
  const points = nodes.map((_, k) => ({ x: Math.sqrt(k) * Math.cos(k * 2.4), y: Math.sqrt(k) * Math.sin(k * 2.4) }));
  for (let pass = 0; pass < PASSES; pass++) {
    const rate = (longest + 1) ** 2 * (0.05 / (longest + 1) ** 2) ** (pass / (PASSES - 1));
    points.forEach((a, i) => {
      for (let j = 0; j < i; j++) {
        const b = points[j];
        const wanted = Math.min(hops[i][j], longest + 1);
        const [dx, dy] = [a.x - b.x, a.y - b.y];
        const pull = (Math.min(rate / wanted ** 2, 1) * (1 - wanted / (Math.hypot(dx, dy) || wanted))) / 2;
        [a.x, a.y, b.x, b.y] = [a.x - dx * pull, a.y - dy * pull, b.x + dx * pull, b.y + dy * pull];
      }
    });
  }
  return new Map(nodes.map((node, index) => [node.id, points[index]]));
}

function distances(nodes, links) {
  const indexOf = new Map(nodes.map((node, index) => [node, index]));
  const neighbours = nodes.map(() => []);
  for (const { ends } of links) {
    const [a, b] = ends.map((node) => indexOf.get(node));
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  return nodes.map((_, start) => {
    const hops = nodes.map((_, index) => (index === start ? 0 : Infinity));
    const queue = [start];
    for (const at of queue) {
      for (const next of neighbours[at]) {
        if (hops[next] !== Infinity) continue;
        hops[next] = hops[at] + 1;
        queue.push(next);
      }
    }
    return hops;
  });
}
