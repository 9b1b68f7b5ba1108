// Small helpers for the document. A name from the model only ever goes in as text.
const { document } = globalThis;

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The box is hidden while there is no message.
export function showFault(id, message) {
  byId(id).hidden = !message;
  const text = byId(id).querySelector("pre");
  if (text.textContent !== message) text.textContent = message;
}

// The server escapes all text in its markup. What the reader has unfolded stays so.
export function showMarkup(container, markup) {
  const wereOpen = [...container.querySelectorAll("details")].map((details) => details.open);
  container.innerHTML = markup;
  container.querySelectorAll("details").forEach((details, i) => (details.open = wereOpen[i] ?? details.open));
}
