// The token game. The server knows the rules, and this shows each position on the drawn net.
import { byId, element, showFault, showMarkup } from "./elements.js";
import { ask } from "./server.js";

let game = 0;
let enabled = new Map(); // the transitions that each lit node stands for, by the node's key
let lastRequest = Promise.resolve();
let isLookWaiting = false;

function showNodes(nodes) {
  enabled = new Map(nodes.filter((node) => node.transitions).map((node) => [node.key, node.transitions]));
  const texts = new Map(nodes.map((node) => [node.key, node.texts]));
  for (const shape of byId("picture").querySelectorAll("[data-node]")) {
    shape.classList.toggle("enabled", enabled.has(shape.dataset.node));
    for (const [kind, text] of Object.entries(texts.get(shape.dataset.node) ?? {})) {
      const label = shape.querySelector(`.${kind}`);
      if (label) label.textContent = text;
    }
  }
}

function noteOnMoves({ moves, enabled: count, is_at_once: isAtOnce }) {
  if (count === 0) return "Nothing is enabled now.";
  if (count > moves.length) return `… and ${count - moves.length} more`;
  return isAtOnce ? "What takes no time goes before anything else." : "";
}

function showMoves(position) {
  const hadFocus = byId("moves").matches(":focus-within");
  const buttonFor = ({ transition, words }) => element("button", { onclick: () => fire(transition) }, words);
  const buttons = position.moves.map(buttonFor);
  byId("moves").replaceChildren(...buttons, noteOnMoves(position));
  if (hadFocus) buttons[0]?.focus({ preventScroll: true });
}

function showPosition(position) {
  byId("game").dataset.moves = position.number;
  byId("game-time").textContent = `t = ${position.time}`;
  byId("undo").disabled = !position.can_undo;
  showNodes(position.nodes);
  showMoves(position);
  const log = position.log.length > 0 ? [...position.log].reverse() : ["None yet."];
  byId("log").replaceChildren(...log.map((words) => element("li", {}, words)));
  const rows = position.marking.length > 0 ? position.marking : [["Every place is empty."]];
  byId("marking").replaceChildren(
    ...rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell)))),
  );
}

function show(answer) {
  if (!answer) return;
  game = answer.game;
  if ("picture" in answer) showMarkup(byId("picture"), answer.picture);
  showFault("game-fault", answer.fault);
  byId("play").hidden = byId("game-lists").hidden = !answer.position;
  if (answer.position) showPosition(answer.position);
}

// Moves go in order, each for the game that was on the page when it was made.
function play(move) {
  const request = { game, ...move };
  lastRequest = lastRequest.then(async () => show(await ask("game", request)));
}

const fire = (transition) => play({ move: "fire", transition });

// Another scenario has another game. However often this is called meanwhile, one request waits.
export function lookAtGame() {
  if (isLookWaiting) return;
  isLookWaiting = true;
  lastRequest = lastRequest.then(async () => {
    isLookWaiting = false;
    show(await ask("game", { game, move: "look" }));
  });
}

// A folded family fires any one of its enabled members. The buttons pick a particular one.
byId("picture").addEventListener("click", (event) => {
  const transitions = enabled.get(event.target.closest("[data-node]")?.dataset.node);
  if (transitions) fire(transitions[Math.floor(Math.random() * transitions.length)]);
});
for (const move of ["chance", "undo", "restart"]) byId(move).addEventListener("click", () => play({ move }));
