// The live page: it shows each piece of news from the server, in the tab that is open.
import { buildControls, foldControls, showControls } from "./controls.js";
import { byId, showFault } from "./elements.js";
import { showFindings, showStatus } from "./findings.js";
import { lookAtGame } from "./game.js";
import { follow, state } from "./server.js";

const { document } = globalThis;

const tabs = ["answers", "game"];

function openTab(chosen) {
  for (const tab of tabs) {
    byId(tab).hidden = tab !== chosen;
    byId(`${tab}-tab`).ariaSelected = String(tab === chosen);
  }
  foldControls(chosen === "game");
  if (chosen === "game") lookAtGame();
}

function showModel() {
  document.title = `${state.model.title} – Clepsydra`;
  byId("title").textContent = state.model.title;
  byId("description").textContent = state.model.description;
  buildControls();
}

function showEnd() {
  byId("ended").hidden = false;
  for (const control of document.querySelectorAll("aside, #game, #stop, #again")) control.inert = true;
}

function showNews(changed) {
  if (state.ended) showEnd();
  if (!state.model) return;
  if (changed.has("model")) showModel();
  if (changed.has("choice") || changed.has("in_force")) showControls();
  if (changed.has("findings")) showFindings();
  if (changed.has("choice") && !byId("game").hidden) lookAtGame();
  showFault("file-fault", state.file_fault);
  showStatus();
}

for (const tab of tabs) byId(`${tab}-tab`).addEventListener("click", () => openTab(tab));
follow(showNews);
