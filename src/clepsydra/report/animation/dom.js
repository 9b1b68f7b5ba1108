export const { document, IntersectionObserver, matchMedia, requestAnimationFrame } = globalThis;

// Sets only what differs, since most of a picture holds still from one frame to the next.
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function addShape(parent, tag, attributes = {}) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setAttributes(shape, attributes);
  return parent.appendChild(shape);
}

// Makes the group hold one shape for each set of attributes, and uses again those that it has.
export function setShapes(group, tag, attributeSets) {
  while (group.children.length > attributeSets.length) group.lastChild.remove();
  attributeSets.forEach((attributes, i) => setAttributes(group.children[i] ?? addShape(group, tag), attributes));
}

export function wordsIn(text) {
  return text.split(" ").filter(Boolean);
}
