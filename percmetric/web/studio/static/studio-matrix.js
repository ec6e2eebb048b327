// The ranked pairs of a table: a matrix where one fits, and a list, best first.

import { byId, el } from "./common.js";
import { counted } from "./studio-controls.js";

const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };

/** Long names tend to differ at their ends, so it is the middle that goes. */
const NAME_END = 24;
function short(name) {
  const letters = [...name];
  return letters.length > 2 * NAME_END + 1 ? letters.toSpliced(NAME_END, letters.length - 2 * NAME_END, "…").join("") : name;
}

function panel(table, { x, y, score, tint, alone }, ranking, onPick) {
  const picture = { table: table.key, x, y, ...(ranking ? { ranking } : { auto: true }), ...(alone && { alone }) };
  const [across, up] = [table.columns[x], table.columns[y]];
  const name = `${up} by ${across}`;
  const button = el("button",
    { className: "pair", title: name, "aria-label": `${name}, score ${score.toFixed(2)}`, onclick: () => onPick(across, up) },
    el("span", { className: "score" }, score.toFixed(2)),
    el("img", { alt: "", loading: "lazy", src: `api/panel?${new URLSearchParams(picture)}` }));
  button.style.setProperty("--tint", tint);
  button.style.setProperty("--score", score);
  return button;
}

/** Each pair once, under a diagonal of names. It is one stop for Tab, and the arrows move in it. */
function showGrid(table, { order, pairs, key }, onPick) {
  const grid = byId("grid"), cells = new Map();
  const place = (node, row, column) => {
    node.style.gridArea = `${row + 1} / ${column + 1}`;
    grid.append(node);
  };
  const lead = (cell) => cells.forEach((each) => (each.tabIndex = each === cell ? 0 : -1));
  grid.style.setProperty("--count", order.length);
  order.forEach((column, i) => {
    const name = table.columns[column];
    place(el("div", { className: "name", title: name }, el("span", {}, name)), i, i);
  });
  for (const pair of pairs) {
    const [column, row] = [order.indexOf(pair.x), order.indexOf(pair.y)].sort((a, b) => a - b);
    const cell = panel(table, { ...pair, x: order[column], y: order[row] }, key, onPick);
    cell.onfocus = () => lead(cell);
    cell.onkeydown = (event) => {
      const step = !event.altKey && ARROWS[event.key];
      if (!step) return;
      event.preventDefault();
      // A pair that makes no plot leaves a gap, which is passed over.
      const ahead = order.map((_, i) => cells.get(`${row + (i + 1) * step[0]},${column + (i + 1) * step[1]}`));
      ahead.find(Boolean)?.focus();
    };
    cells.set(`${row},${column}`, cell);
    place(cell, row, column);
  }
  lead(cells.values().next().value);
}

export function clearRanking() {
  for (const id of ["grid", "ranked", "ranked-title"]) byId(id).replaceChildren();
  byId("grid-card").hidden = true;
}

function item(table, pair, ranking, onPick) {
  const button = panel(table, { ...pair, alone: true }, ranking, onPick);
  button.append(
    el("span", { className: "names" }, short(table.columns[pair.y])),
    el("span", { className: "names" }, el("span", { className: "muted" }, "by "), short(table.columns[pair.x])));
  return el("li", { "data-pair": `${pair.x} ${pair.y}` }, button);
}

/** The best pairs so far. Those that stay keep their pictures. */
export function showEarly(table, { pairs }, onPick) {
  const old = new Map([...byId("ranked").children].map((each) => [each.dataset.pair, each]));
  byId("ranked-title").textContent = "The best so far, while the rest are scored";
  byId("ranked").replaceChildren(...pairs.map((pair) => old.get(`${pair.x} ${pair.y}`) ?? item(table, pair, null, onPick)));
}

/** `onPick` gets the names of a panel's x and y. */
export function showRanking(table, ranking, onPick) {
  clearRanking();
  byId("grid-card").hidden = !ranking.order;
  if (ranking.order) showGrid(table, ranking, onPick);
  const some = ranking.pairs.length < ranking.count ? `the top ${ranking.pairs.length} of ` : "";
  byId("ranked-title").textContent = `${ranking.title}: ${some}${counted(ranking.count, "pair")}, best first`;
  byId("ranked").append(...ranking.pairs.map((pair) => item(table, pair, ranking.key, onPick)));
}
