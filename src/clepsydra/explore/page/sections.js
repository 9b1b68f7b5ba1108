// Shows the sections of the findings. A browser needs far longer to build them all than the server needs for the runs,
// so those in sight come first, and a chart gets its values for pointing at only once it is pointed at.
import { byId, element, showMarkup } from "./elements.js";

const millisecondsBeforeTheRest = 120;

// These are as chart.cpp writes them. The page's own style sheet has the rule, since a new one restyles the whole page.
const hoverSpots = /<g class='clepsydra-spot'>.*\n/g;
const styleRules = /<style>.*?<\/style>/g;

const sections = []; // each has its frame, the markup that is wanted in it, and the markup that it shows
let timer = 0;

function update(section) {
  const markup = section.frame.matches(":hover") ? section.wanted : section.wanted.replace(hoverSpots, "");
  if (markup !== section.shown) showMarkup(section.frame, markup);
  section.shown = markup;
}

function addSection() {
  const section = { frame: element("div"), wanted: "", shown: "" };
  section.frame.addEventListener("pointermove", () => update(section));
  byId("findings").append(section.frame);
  sections.push(section);
}

function isInSight({ frame }) {
  const { top, bottom } = frame.getBoundingClientRect();
  return bottom >= 0 && top <= globalThis.innerHeight;
}

// One at a time, so that the page can answer a slider in between.
function updateLater([next, ...rest], milliseconds) {
  if (!next) return;
  timer = setTimeout(() => {
    update(next);
    updateLater(rest, 0);
  }, milliseconds);
}

export function showSections(markup) {
  const pieces = markup.replace(styleRules, "").split(/(?=<section>)/);
  while (sections.length < pieces.length) addSection();
  for (const { frame } of sections.splice(pieces.length)) frame.remove();
  sections.forEach((section, i) => (section.wanted = pieces[i]));
  clearTimeout(timer);
  const inSight = sections.filter(isInSight);
  inSight.forEach(update);
  updateLater(sections.filter((section) => !inSight.includes(section)), millisecondsBeforeTheRest);
}
