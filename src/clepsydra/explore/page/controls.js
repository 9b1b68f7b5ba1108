// The sliders, the pin, and the settings of the runs.
import { byId, element } from "./elements.js";
import { choose, hasUnsentChange, state } from "./server.js";

const { document } = globalThis;

const settingNames = ["runs", "until", "warmup", "seed"];
const mostSlidersWithoutFilter = 12;

let rows = [];

// A name such as "constructor" must not find what every object inherits.
const own = (numbers, name) => (numbers && Object.hasOwn(numbers, name) ? numbers[name] : undefined);

const numberText = (value) => String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));

const move = (name, value) => choose({ values: { [name]: value } });

// An empty box gives null, which asks for what the model has.
function onNumber(box, take) {
  box.addEventListener("input", () => (box.dataset.typing = "yes"));
  box.addEventListener("blur", () => delete box.dataset.typing);
  box.addEventListener("change", () => {
    delete box.dataset.typing;
    take(Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : null);
  });
}

function showNumber(box, value) {
  if (!box.dataset.typing) box.value = value === undefined ? "" : numberText(value);
}

function rowFor(slider, position) {
  const { name, low, high, step } = slider;
  const range = element("input", { type: "range", id: `slider-${position}`, min: low, max: high, step });
  const box = element("input", { type: "number", step: "any", ariaLabel: `The value of ${name}` });
  const back = element("button", { className: "back", title: "Back to the model's value" }, "↺");
  back.ariaLabel = `Put ${name} back`;
  const remark = element("small");
  range.addEventListener("input", () => {
    showNumber(box, range.valueAsNumber);
    move(name, range.valueAsNumber);
  });
  onNumber(box, (value) => move(name, value));
  back.addEventListener("click", () => move(name, null));
  const label = element("label", { htmlFor: range.id, title: name }, name);
  const row = element("div", { className: "slider" }, label, back, box, range, remark);
  return { slider, row, range, box, back, remark };
}

function applyFilter() {
  const wanted = byId("filter").hidden ? "" : byId("filter").value.toLowerCase();
  for (const { slider, row } of rows) row.hidden = !slider.name.toLowerCase().includes(wanted);
}

function sliderNote({ sliders, too_large: tooLarge }) {
  if (tooLarge.length > 0) return `No sliders for ${tooLarge.join(", ")}. The option --set changes an entry.`;
  if (sliders.length > 0) return "";
  return "This model has no parameters or resources. Give a number a name under [parameters] and save: it gets a slider.";
}

export function buildControls() {
  const { model } = state;
  rows = model.sliders.map(rowFor);
  const groups = new Map();
  for (const { slider, row } of rows) {
    if (!groups.has(slider.group)) groups.set(slider.group, element("div", {}, element("h2", {}, slider.group)));
    groups.get(slider.group).append(row);
  }
  byId("sliders").replaceChildren(...groups.values());
  byId("slider-note").textContent = sliderNote(model);
  byId("filter").hidden = rows.length <= mostSlidersWithoutFilter;
  applyFilter();
  byId("method").replaceChildren(...model.methods.map((name) => element("option", {}, name)));
  for (const unit of document.querySelectorAll(".unit")) unit.textContent = model.time_unit && `(${model.time_unit})`;
}

function showSlider({ slider, row, range, box, back, remark }) {
  const { choice, in_force: inForce } = state;
  const moved = own(choice.values, slider.name);
  // One with a formula follows the sliders that the formula reads.
  const value = moved ?? own(inForce?.values, slider.name) ?? slider.value;
  // A number that is typed beyond the range widens it, until the slider is put back.
  if (moved === undefined) Object.assign(range, { min: slider.low, max: slider.high });
  if (value > Number(range.max)) range.max = value;
  if (value < Number(range.min)) range.min = Math.floor(value / slider.step) * slider.step;
  range.value = value;
  showNumber(box, moved === undefined && !slider.is_fixed ? undefined : value);
  box.placeholder = slider.is_fixed ? "" : "varies";
  row.classList.toggle("moved", moved !== undefined);
  back.hidden = moved === undefined;

  const remarks = [];
  if (slider.formula) remarks.push(moved === undefined ? `= ${slider.formula}` : `in place of ${slider.formula}`);
  const pinned = own(choice.pinned, slider.name);
  if (choice.pinned && pinned !== moved) {
    const number = pinned ?? (slider.formula ? undefined : slider.value);
    remarks.push(number === undefined ? "pinned with that" : `pinned at ${numberText(number)}`);
  }
  remark.textContent = remarks.join(", ");
}

export function showControls() {
  if (hasUnsentChange()) return;
  const { choice, in_force: inForce } = state;
  rows.forEach(showSlider);
  byId("method").value = choice.method || (inForce?.method ?? state.model.methods[0]);
  for (const name of settingNames) showNumber(byId(name), choice.settings[name] ?? inForce?.settings[name]);
  const isPinnedHere = JSON.stringify(choice.pinned) === JSON.stringify(choice.values);
  byId("pin").textContent = isPinnedHere ? "Pinned" : choice.pinned ? "Pin this one" : "Pin";
  byId("pin").disabled = isPinnedHere || rows.length === 0;
  byId("unpin").hidden = !choice.pinned;
  byId("reset").disabled = Object.keys(choice.values).length === 0;
}

// This shows only on a phone.
export function foldControls(isFolded) {
  document.body.classList.toggle("folded", isFolded);
  byId("fold").textContent = isFolded ? "Sliders" : "Hide";
  byId("fold").ariaExpanded = String(!isFolded);
}

byId("filter").addEventListener("input", applyFilter);
byId("method").addEventListener("change", () => choose({ method: byId("method").value }));
for (const name of settingNames) onNumber(byId(name), (value) => choose({ settings: { [name]: value } }));
byId("pin").addEventListener("click", () => choose({ pin: true }));
byId("unpin").addEventListener("click", () => choose({ pin: false }));
byId("reset").addEventListener("click", () => {
  choose({ values: Object.fromEntries(Object.keys(state.choice.values).map((name) => [name, null])) });
});
byId("fold").addEventListener("click", () => foldControls(!document.body.classList.contains("folded")));
