// The keys to the colours, sizes and shapes. A click on a class shows it alone.

import { byId, el } from "./common.js";
import { state, update } from "./studio-state.js";

function entry([name, colour], isClass) {
  const key = isClass
    ? el("button", { title: `Show only ${name}`, onclick: () => update({ only: state.only === name ? null : name }) }, name)
    : el("span", {}, name);
  key.style.setProperty("--colour", colour);
  return el("li", {}, key);
}

function bar({ colours, labels }) {
  const made = el("li", { className: "scale" }, ...labels.map((label) => el("span", {}, label)));
  made.style.setProperty("--colours", colours.join(", "));
  return made;
}

function mark([name, width, outline]) {
  const glyph = el("i");
  if (width) glyph.style.width = glyph.style.height = `${width}px`;
  glyph.style.clipPath = outline ? `polygon(${outline.map(([x, y]) => `${x}% ${y}%`)})` : "circle()";
  return el("li", {}, glyph, name);
}

const marksKey = ({ title, entries }) => el("div", {}, el("h2", {}, title), el("ul", {}, ...entries.map(mark)));

export function followIsolation() {
  for (const button of byId("legend").querySelectorAll("button")) button.ariaPressed = button.textContent === state.only;
}

let listed;

/** The entries stay while they are the same, and so does the keyboard's focus. */
export function showLegend(title, { legend = [], classes = [], scale = null, marks = [] }) {
  byId("marks").replaceChildren(...marks.map(marksKey));
  byId("key").hidden = !legend.length && !scale && !marks.length;
  byId("key-title").textContent = byId("key-title").title = title ?? "";
  if (listed !== (listed = JSON.stringify([legend, scale]))) {
    const entries = legend.map((each) => entry(each, !scale && classes.includes(each[0])));
    byId("legend").replaceChildren(...(scale ? [bar(scale)] : []), ...entries);
  }
  followIsolation();
}
