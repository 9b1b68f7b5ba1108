// Brings one drawing of the net to life. net_shapes.hpp lists the marks by which its parts are found.
import { addShape, setAttributes, setShapes, setText } from "./dom.js";
import { Tray } from "./tray.js";
import { shortNumber } from "./wording.js";

const plain = 7; // as in frames.hpp
const idleFill = "#eef1f4";
const busyFill = "#fee7b2";
const fullFill = "#fdd18a";

export class NetView {
  #cast;
  #timeline;
  #nodes;
  #arcs = new Map();
  #streams = [];
  #travellers;
  #fastest;

  // `cast` has what all views share: the `keys` of the nodes, which of them are `streams`, the `palette`, the
  // `timeUnit`, and with a graph the `nodeColours` of its places.
  constructor(svg, cast, timeline) {
    this.#cast = cast;
    this.#timeline = timeline;
    this.#nodes = cast.keys.map((key, id) => this.#nodeIn(svg.querySelector(`[data-node="${key}"]`), id));
    this.#fastest = Math.max(0, ...cast.streams.map((id) => timeline.peaks[id].extra));
    // What moves goes over the arcs and under the nodes.
    const moving = addShape(svg, "g");
    svg.insertBefore(moving, svg.querySelector("[data-node]").parentNode);
    for (const arc of svg.querySelectorAll("[data-arc]")) this.#addArc(arc, moving);
    this.#travellers = addShape(moving, "g", { class: "travellers", stroke: "#fff" });
  }

  // Each of `journeys` is a trip with its `progress`, which is below 0 while it awaits its turn. The dots of streams
  // move on by `seconds`.
  draw(journeys, seconds) {
    const states = this.#timeline.nodes;
    const underWay = journeys.filter(({ progress }) => progress >= 0);
    this.#nodes.forEach((node, id) => {
      const arriving = journeys.filter(({ trip, isLast }) => isLast && trip.to === id).map(({ trip }) => trip.colour);
      const isFiring = underWay.some(({ trip, progress }) => (progress < 0.5 ? trip.from : trip.to) === id);
      if (node.kind === "p") this.#drawPlace(node, states[id], arriving);
      else if (node.kind === "r") this.#drawResource(node, states[id]);
      else this.#drawTransition(node, states[id], arriving, isFiring);
    });
    setShapes(this.#travellers, "circle", underWay.flatMap((journey) => this.#travellerOn(journey)));
    for (const stream of this.#streams) this.#drawStream(stream, states[stream.transition].extra, seconds);
  }

  #colourAt(id, colour = plain) {
    return this.#cast.palette[colour === plain ? this.#cast.nodeColours[id] ?? plain : colour];
  }

  #nodeIn(group, id) {
    const kind = group.dataset.node[0];
    const peak = this.#timeline.peaks[id];
    const outlines = group.querySelectorAll(":scope > circle, :scope > rect");
    const tray = group.querySelector(".tray");
    return {
      kind,
      outlines,
      isStream: this.#cast.streams.includes(id),
      count: group.querySelector(".count"),
      remark: group.querySelector(".remark"),
      tray: tray && new Tray(tray, {
        peak: kind === "t" ? { count: peak.count, extra: 0 } : peak,
        isWhole: peak.isWhole && outlines.length === 1,
        isQueue: kind === "p",
        colourOf: (colour) => this.#colourAt(id, colour),
      }),
    };
  }

  #addArc(group, layer) {
    const [source, target, role] = group.dataset.arc.split(" ");
    if (role !== "flow") return;
    const [from, to] = [source, target].map((key) => this.#cast.keys.indexOf(key));
    const path = group.querySelector("path");
    this.#arcs.set(`${from} ${to}`, path);
    const [transition, place] = source[0] === "t" ? [from, to] : [to, from];
    if (!this.#nodes[transition].isStream) return;
    const dots = addShape(layer, "path", {
      class: "stream",
      d: path.getAttribute("d"),
      fill: "none",
      stroke: this.#cast.palette[this.#cast.nodeColours[place] ?? 0],
      "stroke-linecap": "round",
      "stroke-dasharray": "0 14",
    });
    this.#streams.push({ transition, dots, offset: 0 });
  }

  #fill(node, fill) {
    // The bar of an immediate transition stays black.
    for (const outline of node.outlines) if (outline.hasAttribute("stroke")) setAttributes(outline, { fill });
  }

  #drawPlace(node, state, arriving) {
    const text = shortNumber(state.count);
    const room = 2 * node.outlines[node.outlines.length - 1].r.baseVal.value - 4;
    setText(node.count, text);
    setAttributes(node.count, { "font-size": Math.min(13, room / (0.55 * text.length)).toFixed(1) });
    this.#fill(node, state.extra > 0 && state.count >= state.extra ? fullFill : "#fff");
    node.tray.draw(state, arriving);
  }

  #drawResource(node, state) {
    const { count, extra: units } = state;
    this.#fill(node, count > 0 ? (count >= units ? fullFill : busyFill) : (units > 0 ? "#fff" : idleFill));
    node.tray.draw(state, []);
  }

  #drawTransition(node, { count, extra, colours }, arriving, isFiring) {
    this.#fill(node, isFiring || count > 0 ? busyFill : idleFill);
    node.tray?.draw({ count, extra: 0, colours }, arriving);
    if (!node.remark) return;
    const unit = this.#cast.timeUnit;
    const perTime = unit && unit.length <= 4 ? `${shortNumber(extra)} per ${unit}` : `rate ${shortNumber(extra)}`;
    setText(node.remark, node.isStream ? perTime : `${shortNumber(extra)} fired`);
  }

  #travellerOn({ trip: { from, to, colour }, progress }) {
    const path = this.#arcs.get(`${from} ${to}`);
    if (!path) return [];
    const { x, y } = path.getPointAtLength((1 - progress) * path.getTotalLength());
    return [{ cx: x, cy: y, r: 5.5, fill: this.#colourAt(this.#nodes[from].kind === "p" ? from : to, colour) }];
  }

  // Rates may differ by orders of magnitude, so a root keeps the slow ones in sight.
  #drawStream(stream, rate, seconds) {
    const strength = rate === 0 ? 0 : (Math.abs(rate) / this.#fastest) ** (1 / 3);
    stream.offset = (stream.offset + Math.sign(rate) * (10 + 50 * strength) * seconds) % 14;
    setAttributes(stream.dots, {
      "stroke-width": strength < 0.02 ? 0 : (2.5 + 5.5 * strength).toFixed(1),
      "stroke-dashoffset": stream.offset.toFixed(1),
    });
  }
}
