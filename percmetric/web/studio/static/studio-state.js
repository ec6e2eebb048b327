// What the page shows, kept in its address, so that reload, Back and a copied link keep it.

/** Keys whose values are text as it is. The others are JSON. */
const TEXTS = new Set([
  "page", "source", "name", "metric", "target", "hue", "x", "y", "col", "task", "view", "xscale", "yscale",
  "outliers", "preset", "sampler", "only", "size", "style", "trend", "palette",
]);
/** Browsers refuse to rewrite the address at the pace of a drag. */
const REST = 250;

/** A key that is absent has its default. */
export const state = {};
let listener, timer, lastGesture;

function read() {
  for (const key of Object.keys(state)) delete state[key];
  for (const [key, text] of new URLSearchParams(location.hash.slice(1))) {
    try {
      if (!(key in Object.prototype)) state[key] = TEXTS.has(key) ? text : JSON.parse(text);
    } catch {
      // A damaged part of an address counts as absent.
    }
  }
}

function address() {
  const texts = Object.entries(state).map(([key, value]) => [key, TEXTS.has(key) ? value : JSON.stringify(value)]);
  return `#${new URLSearchParams(texts)}`;
}

function flush() {
  if (timer) history.replaceState(null, "", address());
  timer = clearTimeout(timer);
}

/**
 * Change some keys; null takes one out. A `step` is something that Back undoes. Changes in a row
 * that name the same `gesture`, such as the moves of one slider, are one step.
 */
export function update(changes, { gesture, step = !gesture || gesture !== lastGesture } = {}) {
  const before = address();
  if (step) flush();
  for (const [key, value] of Object.entries(changes)) {
    if (value === null || value === undefined) delete state[key];
    else state[key] = value;
  }
  if (!step) timer ??= setTimeout(flush, REST);
  else if (address() !== before) history.pushState(null, "", address());
  if (address() !== before) lastGesture = gesture;
  listener();
}

/** The changes that take out these keys. */
export const without = (keys) => Object.fromEntries(keys.map((key) => [key, null]));
export const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** Call `follow` now, and after every change. */
export function watch(follow) {
  listener = follow;
  onpopstate = () => {
    timer = lastGesture = clearTimeout(timer);
    read();
    follow();
  };
  read();
  follow();
}
