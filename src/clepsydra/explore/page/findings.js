// The answers, and how far the runs have come.
import { byId, element, showFault } from "./elements.js";
import { showSections } from "./sections.js";
import { addressOf, choose, state } from "./server.js";

const { getSelection, navigator } = globalThis;

const countText = (count) => count.toLocaleString("en");

function statusText({ phase, runs, wanted_runs: wanted, first_run_done: firstRunDone }) {
  if (phase === "failed") return "No answers.";
  if (phase === "done") return state.findings.runs;
  if (phase === "stopped") return runs > 0 ? `Stopped: ${state.findings.runs}` : "Stopped before the first answer.";
  if (runs > 0) return `Running: ${countText(runs)} of ${countText(wanted)} runs`;
  return firstRunDone > 0 ? `Running: the first run is ${(100 * firstRunDone).toPrecision(2)}% done` : "Running";
}

export function showFindings() {
  const { html, warnings, command } = state.findings;
  byId("found").hidden = false;
  showSections(html);
  byId("warnings").hidden = warnings.length === 0;
  byId("warning-list").replaceChildren(...warnings.map((text) => element("p", { className: "alert" }, text)));
  byId("command").textContent = command;
  byId("copy").textContent = "Copy";
}

export function showStatus() {
  const { status, findings, ended } = state;
  // Until a scenario has a run, the answers on the page are those of the one before.
  const isStale = status.runs === 0;
  const warnings = isStale ? 0 : findings.warnings.length;
  Object.assign(byId("answers").dataset, { phase: status.phase, runs: status.runs });
  byId("found").classList.toggle("stale", isStale);
  byId("status").textContent = statusText(status);
  byId("warning-count").textContent = warnings === 0 ? "" : warnings === 1 ? "1 warning" : `${warnings} warnings`;
  byId("progress").value = isStale ? 0 : status.runs / status.wanted_runs;
  byId("stop").hidden = status.phase !== "running";
  byId("again").hidden = status.phase !== "stopped";
  showFault("run-fault", status.fault);
  if (isStale || ended) byId("report").removeAttribute("href");
  else byId("report").href = addressOf("report");
  byId("report").download = `${state.model.title}.html`;
}

byId("stop").addEventListener("click", () => choose({ run: false }));
byId("again").addEventListener("click", () => choose({ run: true }));
byId("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(byId("command").textContent);
    byId("copy").textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(byId("command"));
  }
});
