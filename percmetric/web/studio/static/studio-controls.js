// Sliders, lists of options and notes.

import { el } from "./common.js";

export const words = (name) => name.replaceAll("_", " ");
export const capital = (name) => name[0].toUpperCase() + words(name.slice(1));
export const counted = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;
export const rounded = (value, digits = 2) => Number(value.toPrecision(digits));
export const signed = (text) => String(text).replace("-", "−");

// A scale gives the value `at` each whole step of a slider, and the step `of` a value.

export const evenScale = (low, high, step) => ({
  min: 0,
  max: Math.round((high - low) / step),
  at: (i) => rounded(low + i * step, 6),
  of: (value) => Math.round((value - low) / step),
});

const STEPS_A_DECADE = 12;
export const logScale = (low, high) => ({
  min: Math.floor(STEPS_A_DECADE * Math.log10(low)),
  max: Math.ceil(STEPS_A_DECADE * Math.log10(high)),
  at: (i) => rounded(10 ** (i / STEPS_A_DECADE)),
  of: (value) => Math.round(STEPS_A_DECADE * Math.log10(value)),
});

/** Fine near 0 and coarse far from it, since weights run from hundredths to several. */
const STEPS_TO_ONE = 20;
export const squareScale = (reach) => {
  const of = (value) => Math.sign(value) * Math.round(STEPS_TO_ONE * Math.abs(value) ** 0.5);
  const at = (i) => Math.sign(i) * rounded((i / STEPS_TO_ONE) ** 2);
  return { min: of(-reach), max: of(reach), at, of };
};

/**
 * A slider with one handle for each of `names`. `onInput` and `onChange` get the values, while it
 * moves and when it is let go. A value that is `set` is kept exactly until its handle moves.
 */
export function slider({ label, names = [label], scale, format = signed, about = "", onInput, onChange }) {
  let values = [];
  const shown = el("span", { className: "value", "aria-hidden": "true" });
  const extra = el("span", { className: "muted" });
  const inputs = names.map((name) => el("input", { type: "range", title: about, "aria-label": name }));
  const track = el("div", { className: "track" }, ...inputs);
  const node = el("div", { className: "slider", title: about },
    el("div", { className: "row" }, el("span", {}, label), extra, shown), track);

  function set(next, newScale = scale) {
    [values, scale] = [[...next], newScale];
    inputs.forEach((input, i) => {
      Object.assign(input, { min: scale.min, max: scale.max, value: scale.of(values[i]) });
      input.setAttribute("aria-valuetext", format(values[i]));
    });
    shown.textContent = values.map((value) => format(value)).join(" to ");
    // One handle fills the track from its start, or from 0 if the scale has both signs.
    const origin = scale.at(scale.min) < 0 ? 0 : scale.min;
    const ends = [inputs[0].valueAsNumber, inputs[1]?.valueAsNumber ?? origin];
    const [from, to] = ends.map((i) => (i - scale.min) / (scale.max - scale.min)).sort((a, b) => a - b);
    track.style.setProperty("--from", from);
    track.style.setProperty("--to", to);
    // Of two handles in one place, the one on top must be the one with room to move.
    track.classList.toggle("high", inputs.length > 1 && from > 0.5);
  }

  inputs.forEach((input, i) => {
    input.oninput = () => {
      const value = scale.at(input.valueAsNumber);
      // A handle pushes the other one along.
      set(values.map((old, j) => (j === i ? value : j < i ? Math.min(old, value) : Math.max(old, value))));
      onInput?.(values);
    };
    input.onchange = () => onChange?.(values);
  });
  return { node, set, extra, inputs };
}

/** Fill a select with names. With `none`, its first option stands for no name. */
export function fill(select, names, { none, show = String } = {}) {
  // An option holds a position, since any text at all, even none, can be a column's name.
  select.names = none ? [null, ...names] : names;
  select.replaceChildren(...select.names.map((name, i) => el("option", { value: i }, name === null ? none : show(name))));
}
export const chosen = (select) => select.names[select.selectedIndex];
export const choose = (select, name) => (select.selectedIndex = select.names.indexOf(name));

/** Show notes in a list. `remedies(note)` gives the [label, action] of each button beside one. */
export function showNotes(list, notes, remedies) {
  list.replaceChildren(...[...new Set(notes)].map((note) => el("li", {},
    el("span", {}, note),
    ...remedies(note).map(([label, onclick]) => el("button", { onclick }, label)))));
}
