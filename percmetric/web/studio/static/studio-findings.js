// What is worth a look in a table: a card for each finding.

import { byId, el } from "./common.js";

export function clearFindings(summary = "") {
  for (const id of ["found", "twins"]) byId(id).replaceChildren();
  byId("found-title").textContent = summary;
}

function card(table, key, { kind, text, code, repeats, plot }, at, onPick) {
  const src = `api/finding?${new URLSearchParams({ table: table.key, key, at })}`;
  const picture = el("img", { alt: "", loading: "lazy", width: 750, height: 585, src });
  const open = () => onPick(plot.x, plot.y, { hue: plot.hue, trend: plot.trend, task: plot.task });
  return el("li", { className: "card" },
    el("p", {}, el("b", { className: "muted small" }, `${at + 1} · ${kind}`), text),
    plot ? el("button", { "aria-label": `Open ${plot.y} by ${plot.x}`, onclick: open }, picture) : picture,
    el("p", { className: "muted small" }, repeats && el("span", {}, `Folded into this: ${repeats}.`), el("code", {}, code)));
}

/** `onPick` gets the names of a plot's x and y, and its other settings. */
export function showFindings(table, { key, summary, notes, twins, findings }, onPick) {
  clearFindings(summary);
  byId("twins").append(...[...notes, ...twins].map((sentence) => el("li", {}, sentence)));
  byId("found").append(...findings.map((finding, at) => card(table, key, finding, at, onPick)));
}
