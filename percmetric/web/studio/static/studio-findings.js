// What is worth a look in a table: a card for each finding.

import { byId, el } from "./common.js";
import { state, update } from "./studio-state.js";
import { save } from "./studio-work.js";

const FILES = { png: "PNG", svg: "SVG", pdf: "PDF", python: "Python" };
/** For each finding, a function that makes its large form; and the one on show. */
let enlargers = [], enlarged;

/** Show the finding that the address names in place of the list, or else the list. */
export function followCard() {
  const before = enlargers.indexOf(enlarged);
  if (enlarged === (enlarged = enlargers[state.card])) return;
  byId("finding").replaceChildren(...(enlarged?.() ?? []));
  byId("finding").hidden = !enlarged;
  for (const id of ["found", "twins"]) byId(id).hidden = Boolean(enlarged);
  (enlarged ? byId("finding") : byId("found").querySelectorAll("button")[before])?.focus();
}

export function clearFindings(summary = "") {
  for (const id of ["found", "twins"]) byId(id).replaceChildren();
  byId("found-title").textContent = summary;
  enlargers = [];
  followCard();
}

function card(table, key, { kind, text, code, repeats, plot }, at, onPick) {
  const src = `api/finding?${new URLSearchParams({ table: table.key, key, at })}`;
  const picture = el("img", { alt: "", loading: "lazy", width: 750, height: 585, src });
  const explore = () => onPick(plot.x, plot.y, { hue: null, ...plot });
  const open = plot && kind !== "shares" ? explore : () => update({ card: at });
  enlargers[at] = () => [
    el("p", {}, text),
    el("img", { alt: text, width: 1600, height: 1000, src: `${src}&kind=png` }),
    el("div", { className: "row" },
      el("button", { onclick: () => update({ card: null }) }, "All findings"),
      ...(plot ? [el("button", { onclick: explore }, "Explore its points")] : []),
      el("span", { className: "spacer" }),
      ...Object.entries(FILES).map(([kind, name]) => el("button", { onclick: () => save(`${src}&kind=${kind}`) }, name))),
  ];
  return el("li", { className: "card" },
    el("p", {}, el("b", { className: "muted small" }, `${at + 1} · ${kind}`), text),
    el("button", { "aria-label": plot ? `Open ${plot.y} by ${plot.x}` : `Open finding ${at + 1}`, onclick: open }, picture),
    el("p", { className: "muted small" }, repeats && el("span", {}, `Folded into this: ${repeats}.`), el("code", {}, code)));
}

/** `onPick` gets the names of a plot's x and y, and its other settings. */
export function showFindings(table, { key, summary, notes, twins, findings }, onPick) {
  clearFindings(summary);
  byId("twins").append(...[...notes, ...twins].map((sentence) => el("li", {}, sentence)));
  byId("found").append(...findings.map((finding, at) => card(table, key, finding, at, onPick)));
  followCard();
}
