// Positions for the tokens of a graph, such that their distances are about the numbers of links between them. The
// method is stochastic gradient descent on the stress: Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient
// Descent" (2019).

// The same graph always gets the same picture.
function seededRandom() {
  let state = 1;
  return () => (state = state * 48271 % 2147483647) / 2147483647;
}

function shuffle(items, random) {
  for (let i = items.length - 1; i > 0; --i) {
    const j = Math.floor(random() * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
}

// By breadth-first search. It is 0 for the source, and for all that it cannot reach.
function hopsFrom(source, neighbours) {
  const hops = new Uint16Array(neighbours.length);
  const reached = [source];
  for (const token of reached) {
    for (const next of neighbours[token]) {
      if (next === source || hops[next] > 0) continue;
      hops[next] = hops[token] + 1;
      reached.push(next);
    }
  }
  return hops;
}

// Moves two points towards their right distance. Two that no path joins only keep out of each other's way.
function relax(a, b, hops, stepSize) {
  const clearance = 1.2;
  const dx = a.x - b.x;
  const dy = a.y - b.y;
  const distance = Math.sqrt(dx * dx + dy * dy) || 1e-9;
  if (hops === 0 && distance >= clearance) return;
  const wanted = hops || clearance;
  const share = Math.min(stepSize / (wanted * wanted), 1) * (distance - wanted) / (2 * distance);
  a.x -= share * dx;
  a.y -= share * dy;
  b.x += share * dx;
  b.y += share * dy;
}

// Turns the points so that they fit the smallest box, which sets a grid upright.
function upright(points) {
  const turnedBy = (angle) => {
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    return points.map(({ x, y }) => ({ x: cos * x - sin * y, y: sin * x + cos * y }));
  };
  const extent = (values) => Math.max(...values) - Math.min(...values);
  const turns = Array.from({ length: 180 }, (_, degrees) => turnedBy(degrees * Math.PI / 180));
  // Of two turns that are a right angle apart, the one that lies flat wins.
  const sizes = turns.map((turn) => extent(turn.map(({ x }) => x)) * extent(turn.map(({ y }) => y)) ** 1.01);
  return turns[sizes.indexOf(Math.min(...sizes))];
}

// Gives a point for each token. A link is about 1 long.
export function layOutGraph({ size, pairs }) {
  const neighbours = Array.from({ length: size }, () => []);
  for (const [from, to] of pairs) {
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  const hops = neighbours.map((_, token) => hopsFrom(token, neighbours));
  const diameter = Math.max(1, ...hops.map((row) => Math.max(...row)));
  const components = hops.filter((row, token) => row.subarray(0, token).every((count) => count === 0)).length;

  const random = seededRandom();
  const side = 1.3 * Math.sqrt(components);
  const points = neighbours.map(() => ({ x: side * random(), y: side * random() }));
  const order = [...points.keys()];
  const rounds = size > 700 ? 15 : 30;
  const [firstStep, lastStep] = [diameter * diameter, 0.02];
  for (let round = 0; round < rounds; ++round) {
    const stepSize = firstStep * (lastStep / firstStep) ** (round / (rounds - 1));
    shuffle(order, random);
    for (let i = 1; i < size; ++i) {
      const token = order[i];
      for (let j = 0; j < i; ++j) relax(points[token], points[order[j]], hops[token][order[j]], stepSize);
    }
  }
  return upright(points);
}
