// The tokens of a model with links, each in the colour of its place.
import { addShape, setAttributes } from "./dom.js";
import { layOutGraph } from "./graph_layout.js";

const pictureSide = 420;

// Scales the points to fill the picture, and gives the height that they need.
function fitPoints(points, margin) {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [width, height] = [Math.max(...xs) - left, Math.max(...ys) - top];
  const scale = (pictureSide - 2 * margin) / Math.max(width, height, 2);
  for (const point of points) {
    point.x = pictureSide / 2 + scale * (point.x - left - width / 2);
    point.y = margin + scale * (point.y - top);
  }
  return scale * height + 2 * margin;
}

export class GraphView {
  #timeline;
  #palette;
  #points;
  #radius;
  #kinds;
  #tokens;
  #drawnChanges;

  // `frame` holds the legend, and the names of the tokens if they have any.
  constructor(frame, palette, timeline) {
    this.#timeline = timeline;
    this.#palette = palette;
    this.#points = layOutGraph(timeline.skeleton());
    this.#radius = Math.min(Math.max(75 / Math.sqrt(this.#points.length), 2.5), 10);
    const names = [...frame.querySelectorAll("ol li")].map((item) => item.textContent);
    const height = fitPoints(this.#points, names.length > 0 ? 45 : this.#radius + 4);
    const svg = addShape(frame.firstElementChild, "svg", { viewBox: `0 0 ${pictureSide} ${height}` });
    const isDense = this.#points.length > 100;
    this.#kinds = [...frame.querySelectorAll("[data-directed]")].map((item) => ({
      isDirected: item.dataset.directed === "yes",
      path: addShape(svg, "path", {
        class: "links",
        fill: "none",
        stroke: isDense ? "#b8c0ca" : "#7b8794",
        "stroke-width": isDense ? 0.5 : 1.2,
        "stroke-dasharray": item.querySelector("path").getAttribute("stroke-dasharray"),
      }),
    }));
    this.#tokens = this.#points.map(({ x, y }, token) => {
      const group = addShape(svg, "g", { transform: `translate(${x} ${y})` });
      addShape(group, "circle", { r: this.#radius, stroke: "#fff", "stroke-width": 0.7 });
      if (names[token]) addShape(group, "text", { y: -this.#radius - 4 }).textContent = names[token];
      return group;
    });
  }

  draw() {
    const { tokens, links, graphChanges } = this.#timeline;
    if (graphChanges === this.#drawnChanges) return;
    this.#drawnChanges = graphChanges;
    this.#tokens.forEach((group, token) => {
      const colour = this.#palette[tokens[token]];
      setAttributes(group, { display: colour ? "inline" : "none", fill: colour ?? "none" });
    });
    const lines = this.#kinds.map(() => []);
    for (const link of links.values()) lines[link.kind].push(this.#lineOf(link));
    this.#kinds.forEach(({ path }, kind) => setAttributes(path, { d: lines[kind].join("") }));
  }

  #lineOf({ from, to, kind }) {
    const [start, end] = [this.#points[from], this.#points[to]];
    const text = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
    if (!this.#kinds[kind].isDirected) return `M${text(start)}L${text(end)}`;
    const angle = Math.atan2(start.y - end.y, start.x - end.x);
    const step = ({ x, y }, turn) => ({
      x: x + this.#radius * Math.cos(angle + turn),
      y: y + this.#radius * Math.sin(angle + turn),
    });
    const tip = step(end, 0);
    return `M${text(start)}L${text(tip)}M${text(step(tip, 0.4))}L${text(tip)}L${text(step(tip, -0.4))}`;
  }
}
