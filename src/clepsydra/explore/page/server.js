// The talk with the server. It keeps the state, and the page holds the latest copy of each part of that.
const { document, location } = globalThis;

const secret = new URLSearchParams(location.search).get("secret");
const versions = new Map();
let latestVersion = 0;
let onNews = () => {};
const waitingChanges = [];
let isSending = false;

// Its parts are named in session.hpp and runner.hpp. `ended` is the page's own.
export const state = {};

export const addressOf = (path) => `${path}?secret=${secret}&after=${latestVersion}`;

// While this holds, the state's choice is behind what the reader has done.
export const hasUnsentChange = () => isSending;

function end() {
  state.ended = true;
  onNews(new Set(["ended"]));
}

// Gives null when the request is refused, as one for a slider that has just left the file is, or the server has ended.
export async function ask(path, request, signal) {
  if (state.ended) return null;
  try {
    const options = request ? { method: "POST", body: JSON.stringify(request) } : { signal };
    const response = await fetch(addressOf(path), options);
    if (response.status === 403) end();
    return response.ok ? await response.json() : null;
  } catch {
    if (!signal?.aborted) end();
    return null;
  }
}

// Answers may overtake each other, so a part counts only if it is newer.
function receive(news, changed = new Set()) {
  for (const [name, part] of Object.entries(news?.parts ?? {})) {
    if (part.version <= (versions.get(name) ?? 0)) continue;
    versions.set(name, part.version);
    state[name] = part.value;
    changed.add(name);
  }
  latestVersion = Math.max(latestVersion, news?.version ?? 0);
  if (changed.size > 0) onNews(changed);
  if (news?.closed) end();
}

// One change is under way at a time. Moves that come meanwhile are sent as one, so a dragged slider builds no queue.
// A pin or a stop applies to the moves before it, and so takes in no later ones.
export async function choose(change) {
  const last = waitingChanges.at(-1);
  const earlier = last && !("pin" in last || "run" in last) ? waitingChanges.pop() : {};
  waitingChanges.push({
    ...earlier,
    ...change,
    values: { ...earlier.values, ...change.values },
    settings: { ...earlier.settings, ...change.settings },
  });
  if (isSending) return;
  isSending = true;
  while (waitingChanges.length > 0) {
    const news = await ask("choose", waitingChanges.shift());
    isSending = waitingChanges.length > 0;
    receive(news, new Set(["choice"]));
  }
}

const visibilityChange = () =>
  new Promise((then) => document.addEventListener("visibilitychange", then, { once: true }));

// A browser has few connections to one server, so a hidden tab holds none.
export async function follow(listener) {
  onNews = listener;
  let wait = null;
  document.addEventListener("visibilitychange", () => wait?.abort());
  globalThis.addEventListener("beforeunload", () => wait?.abort());
  while (!state.ended) {
    if (document.hidden && latestVersion > 0) await visibilityChange();
    wait = new AbortController();
    const news = await ask("state", null, wait.signal);
    if (news) receive(news);
    else await new Promise((then) => setTimeout(then, 200));
  }
}
