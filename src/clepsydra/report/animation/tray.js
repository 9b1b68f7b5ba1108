// What a node holds: a dot for each token, job or unit, or a bar where there are too many for that.
import { addShape, setAttributes, setShapes } from "./dom.js";

const pitch = 10;
const mostInARow = 60;
const mostSlots = 24;
const trackColour = "#e4e8ed";

export class Tray {
  #marks;
  #track;
  #left;
  #width;
  #size;
  #isBar;
  #headIsRight;
  #colourOf;

  // `peak` has the most that it ever holds, and as `extra` its largest limit. `colourOf` turns a colour of the frames,
  // or none, into one of CSS.
  constructor(group, { peak, isWhole, isQueue, colourOf }) {
    const room = Number(group.dataset.width);
    // A limit that is far from being reached would make all that happens too small to see.
    const showsLimit = !isQueue || peak.extra <= Math.max(mostSlots, 3 * peak.count);
    this.#size = Math.max(peak.count, showsLimit ? peak.extra : 0);
    this.#isBar = !isWhole || peak.count > mostInARow || (showsLimit && peak.extra > mostSlots);
    this.#width = this.#isBar || isQueue ? room : Math.min(room, pitch * Math.max(this.#size, 1));
    this.#left = (room - this.#width) / 2;
    // The head of a queue is where tokens leave: on the right under a place, and next to it otherwise.
    this.#headIsRight = isQueue && group.transform.baseVal[0].matrix.e < 0;
    this.#colourOf = colourOf;
    if (this.#isBar || isQueue) {
      const shape = { x: 0, y: -5.5, width: room, height: 11, rx: this.#isBar ? 2 : 5.5 };
      this.#track = addShape(group, "rect", { ...shape, fill: trackColour });
    }
    this.#marks = addShape(group, "g");
  }

  // `awaited` has the colours of the tokens that are counted here, but are still shown on their way.
  draw({ count, extra: limit, colours }, awaited) {
    if (this.#isBar) return this.#drawBar(count, limit, colours);
    const dots = Array.from({ length: Math.max(Math.round(count), 0) }, (_, i) => {
      return this.#colourOf(colours[count > mostSlots ? Math.floor(i * mostSlots / count) : i]);
    });
    for (const colour of awaited) {
      const position = dots.lastIndexOf(this.#colourOf(colour));
      if (position >= 0) dots.splice(position, 1);
    }
    const slots = Math.max(dots.length, limit <= mostSlots ? Math.floor(limit) : 0);
    const step = Math.min(pitch, (this.#width - pitch) / Math.max(slots - 1, 1));
    const circles = Array.from({ length: slots }, (_, i) => {
      const offset = pitch / 2 + i * step;
      return {
        cx: this.#left + (this.#headIsRight ? this.#width - offset : offset),
        r: i < dots.length ? 4.4 : 3.7,
        fill: dots[i] ?? "#fff",
        stroke: i < dots.length ? "#fff" : "#9aa5b1",
        "stroke-width": 0.7,
        class: i < dots.length ? "token" : "slot",
      };
    });
    setShapes(this.#marks, "circle", circles.reverse());
  }

  #drawBar(count, limit, colours) {
    const lengthOf = (amount) => this.#size > 0 ? this.#width * Math.min(Math.max(amount / this.#size, 0), 1) : 0;
    if (limit > 0) setAttributes(this.#track, { width: lengthOf(limit) });
    const shares = new Map();
    const parts = colours.length > 0 ? Math.min(Math.ceil(count), mostSlots) : 1;
    for (let i = 0; i < parts; ++i) shares.set(colours[i], (shares.get(colours[i]) ?? 0) + 1 / parts);
    let x = 0;
    const pieces = [...shares].sort().map(([colour, share]) => {
      const width = share * lengthOf(count);
      x += width;
      return { x: x - width, y: -5.5, width, height: 11, fill: this.#colourOf(colour) };
    });
    setShapes(this.#marks, "rect", pieces);
  }
}
