// The state of the run at any time, from the frames that frames.hpp describes.

// A token that passes several nodes in one instant is shown to take their arcs in turn, up to so many.
export const mostHops = 6;

function* groupsOf(size, numbers = []) {
  for (let i = 0; i < numbers.length; i += size) yield numbers.slice(i, i + size);
}

// Each trip knows how many `hops` of the same instant lead up to it, and the `next` trip of its token.
function tripsIn(frames) {
  const trips = [];
  const latest = new Map(); // by token, or for tokens with no identity by the node that they have come to
  for (const [time, , numbers] of frames) {
    for (const [from, to, colour, token] of groupsOf(4, numbers)) {
      const before = latest.get(token || `at ${from}`);
      const follows = before?.time === time;
      const trip = { time, from, to, colour, hops: follows ? Math.min(before.hops + 1, mostHops - 1) : 0 };
      if (before && (token || follows)) before.next ??= trip;
      latest.set(token || `at ${to}`, trip);
      trips.push(trip);
    }
  }
  return trips;
}

// The number of items before the first for which `isPast` holds. It must hold for all after that one.
function countUntil(items, isPast) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

export class Timeline {
  #frames;
  #trips;
  #applied = 0;

  constructor(frames, nodeCount) {
    this.#frames = frames;
    this.#trips = tripsIn(frames);
    this.start = frames[0][0];
    this.end = frames.at(-1)[0];
    // By node: the largest count and the largest `extra` that it ever has, and whether all its counts are whole.
    this.peaks = Array.from({ length: nodeCount }, () => ({ count: 0, extra: 0, isWhole: true }));
    for (const [node, count, extra] of frames.flatMap(([, changes]) => changes)) {
      const peak = this.peaks[node];
      peak.count = Math.max(peak.count, count);
      peak.extra = Math.max(peak.extra, Math.abs(extra));
      peak.isWhole &&= Number.isInteger(count);
    }
    this.#rewind();
  }

  // Brings `nodes`, `tokens` and `links` to that time. `graphChanges` grows whenever the last two change.
  seek(time) {
    const due = Math.max(countUntil(this.#frames, ([at]) => at > time), 1);
    if (due < this.#applied) this.#rewind();
    for (; this.#applied < due; ++this.#applied) this.#apply(this.#frames[this.#applied]);
  }

  get nextChange() {
    return this.#frames[this.#applied]?.[0] ?? this.end;
  }

  // Those after `from`, and up to `to`.
  tripsBetween(from, to) {
    const countTo = (time) => countUntil(this.#trips, (trip) => trip.time > time);
    return this.#trips.slice(countTo(from), countTo(to));
  }

  // The usual time from one instant with a trip to the next, where the run is busy. It is undefined with few trips.
  usualGap() {
    const stretch = 10;
    const times = [...new Set(this.#trips.map((trip) => trip.time))];
    const gaps = times.slice(stretch).map((time, i) => (time - times[i]) / stretch);
    return gaps.sort((a, b) => a - b)[gaps.length >> 1];
  }

  // How many tokens the graph ever has, and the links that shape it: those at the start, and the first two of each
  // token that has none then. All links that there ever are would make a tangle.
  skeleton() {
    let size = 0;
    const pairs = [];
    const wanted = new Map();
    this.#frames.forEach(([, , , tokens, links], frame) => {
      for (const [token] of groupsOf(2, tokens)) size = Math.max(size, token + 1);
      for (const [from, to, change] of groupsOf(3, links)) {
        if (change < 0 || (frame > 0 && wanted.get(from) <= 0 && wanted.get(to) <= 0)) continue;
        pairs.push([from, to]);
        for (const end of [from, to]) wanted.set(end, frame === 0 ? 0 : (wanted.get(end) ?? 2) - 1);
      }
    });
    return { size, pairs };
  }

  #rewind() {
    this.#applied = 0;
    this.nodes = this.peaks.map(() => ({ count: 0, extra: 0, colours: [] }));
    this.tokens = []; // the colour of each, or -1
    this.links = new Map(); // each has its ends, its kind, and how many there are of it
    this.graphChanges = (this.graphChanges ?? 0) + 1;
  }

  #apply([, changes, , tokens, links]) {
    for (const [node, count, extra, ...colours] of changes) this.nodes[node] = { count, extra, colours };
    for (const [token, colour] of groupsOf(2, tokens)) this.tokens[token] = colour;
    for (const [from, to, change] of groupsOf(3, links)) {
      const kind = Math.abs(change) - 1;
      const key = `${from} ${to} ${kind}`;
      const copies = (this.links.get(key)?.copies ?? 0) + Math.sign(change);
      if (copies > 0) this.links.set(key, { from, to, kind, copies });
      else this.links.delete(key);
    }
    if (tokens) ++this.graphChanges;
  }
}
