// The player of a report's replay: its clock and its controls. replay_section.cpp writes the section that it fills.
import { document, IntersectionObserver, matchMedia, requestAnimationFrame, setText, wordsIn } from "./dom.js";
import { GraphView } from "./graph_view.js";
import { NetView } from "./net_view.js";
import { mostHops, Timeline } from "./timeline.js";
import { timeTeller } from "./wording.js";

// These are on the viewer's clock, at the speed 1×.
const secondsPerHop = 0.35;
const secondsPerFiring = 0.45;
const secondsForSamples = 24;
const longestLull = 2;

class Player {
  #section;
  #timeline;
  #cast;
  #nets;
  #graph;
  #controls;
  #tellTime;
  #usualPace;
  #time;
  #isPlaying = false;
  #isInSight = false;
  #isUntouched = true;
  #isTicking = false;
  #reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

  constructor(section) {
    const data = section.dataset;
    this.#section = section;
    this.#cast = {
      keys: wordsIn(data.nodes),
      streams: wordsIn(data.streams).map(Number),
      palette: wordsIn(data.palette),
      timeUnit: data.timeUnit,
      nodeColours: wordsIn(section.querySelector(".graph")?.dataset.nodeColours ?? "").map(Number),
    };
    const frames = JSON.parse(data.frames);
    // A run in which nothing changes holds still up to its horizon.
    if (frames.at(-1)[0] === frames[0][0]) frames.push([Number(data.horizon), []]);
    const timeline = new Timeline(frames, this.#cast.keys.length);
    const span = timeline.end - timeline.start;
    this.#timeline = timeline;
    this.#time = timeline.start;
    this.#usualPace = Math.min((timeline.usualGap() ?? Infinity) / secondsPerFiring, span / secondsForSamples);
    this.#tellTime = timeTeller(data, this.#usualPace);
    this.#nets = [...section.querySelectorAll(".net svg")].map((svg) => new NetView(svg, this.#cast, timeline));
    const graph = section.querySelector(".graph");
    if (graph) this.#graph = new GraphView(graph, this.#cast.palette, timeline);
    this.#connectControls();
    section.hidden = false;
    this.#draw(0);
  }

  // The model's time that passes in a second.
  get #pace() {
    return this.#usualPace * this.#controls.speed.value;
  }

  // The model's time in which a token passes one arc. At a low speed tokens slow down too.
  get #hop() {
    return secondsPerHop * Math.max(this.#pace, this.#usualPace);
  }

  #connectControls() {
    const [button, speed, slider, clock] = this.#section.querySelector(".controls").children;
    const { start, end } = this.#timeline;
    this.#controls = { button, speed, slider, clock };
    Object.assign(slider, { min: start, max: end });
    button.addEventListener("click", () => {
      if (!this.#isPlaying && this.#time >= end) this.#time = start;
      this.#setPlaying(!this.#isPlaying);
    });
    slider.addEventListener("input", () => {
      const isAtEnd = end - slider.valueAsNumber <= 1e-9 * (end - start);
      this.#time = isAtEnd ? Infinity : slider.valueAsNumber;
      this.#setPlaying(false);
    });
    this.#reducedMotion.addEventListener("change", () => this.#setPlaying(false));
    // It starts when it first comes into sight, and takes no processor time while it is out of sight.
    new IntersectionObserver((sightings) => {
      this.#isInSight = sightings.at(-1).isIntersecting;
      if (this.#isInSight && this.#isUntouched && !this.#reducedMotion.matches) this.#setPlaying(true);
      this.#keepTicking();
    }).observe(this.#section.querySelector(".scene"));
  }

  #setPlaying(isPlaying) {
    this.#isUntouched = false;
    this.#isPlaying = isPlaying;
    setText(this.#controls.button, isPlaying ? "Pause" : "Play");
    this.#draw(0);
    this.#keepTicking();
  }

  #keepTicking(lastTick) {
    if (!this.#isPlaying || !this.#isInSight || this.#isTicking) return;
    this.#isTicking = true;
    requestAnimationFrame((now) => {
      this.#isTicking = false;
      // A tab in the background gets no ticks, and must not leap ahead when it is back.
      if (this.#isPlaying) this.#advance(Math.min((now - (lastTick ?? now)) / 1000, 0.25));
      this.#keepTicking(now);
    });
  }

  #advance(seconds) {
    // A long wait, such as a night with the doors shut, passes quickly once all tokens have arrived.
    const lull = this.#timeline.nextChange - this.#time;
    const hurries = lull > longestLull * this.#pace && this.#journeys().length === 0;
    this.#time += seconds * (hurries ? 3 * lull : this.#pace);
    if (this.#time >= this.#timeline.end && this.#journeys().length === 0) this.#setPlaying(false);
    else this.#draw(seconds);
  }

  // A firing takes no time, so its tokens travel just after it. All follows from the time, and so from the slider too.
  #journeys() {
    if (this.#reducedMotion.matches) return [];
    const progressOf = (trip) => (this.#time - trip.time) / this.#hop - trip.hops;
    const isOvertaken = ({ next }) => next && next.time <= this.#time && progressOf(next) >= 0;
    return this.#timeline.tripsBetween(this.#time - mostHops * this.#hop, this.#time)
      .filter((trip) => progressOf(trip) < 1 && !isOvertaken(trip))
      .map((trip) => ({ trip, progress: progressOf(trip), isLast: !(trip.next?.time <= this.#time) }));
  }

  #draw(seconds) {
    const { slider, clock } = this.#controls;
    const time = Math.min(this.#time, this.#timeline.end);
    this.#timeline.seek(time);
    slider.value = time;
    slider.setAttribute("aria-valuetext", this.#tellTime(time));
    setText(clock, this.#tellTime(time));
    const journeys = this.#journeys();
    for (const net of this.#nets) net.draw(journeys, this.#reducedMotion.matches ? 0 : seconds);
    this.#graph?.draw();
  }
}

new Player(document.getElementById("replay"));
