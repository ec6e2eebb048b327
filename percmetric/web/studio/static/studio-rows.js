// The table's rows behind the plot: the one that is pointed at, and those that are selected.
// The routes count rows from 1, and the page from 0, as the findings do.

import { api, byId, el, showError } from "./common.js";
import { counted } from "./studio-controls.js";
import * as stage from "./studio-stage.js";
import { Lane, latest, save } from "./studio-work.js";

const MOST_FIELDS = 12, OFFSET = 16;
const lane = new Lane("selection");

/** Gives the { plot, design, screen } that is on show, or null. */
let onShow;
let pointed = null, selected = null;

function showRow(found, panel) {
  const tip = byId("row");
  tip.hidden = !found;
  stage.mark({ ring: found && { panel, at: found.at } });
  if (!found) return;
  const { plot } = onShow(), [number, ...cells] = found.rows[0];
  const plotted = ([name]) => [plot.x, plot.y, plot.hue].includes(name);
  const fields = found.columns.map((name, i) => [name, cells[i]]).sort((a, b) => plotted(b) - plotted(a));
  const listed = fields.slice(0, MOST_FIELDS).flatMap((field) => [
    el("dt", {}, field[0]), el("dd", { className: plotted(field) ? "plotted" : "" }, field[1])]);
  const more = fields.length > MOST_FIELDS ? `, and ${counted(fields.length - MOST_FIELDS, "more column")}` : "";
  tip.replaceChildren(el("b", {}, `Row ${(number - 1).toLocaleString("en")}`), el("span", { className: "muted" }, ` (from 0)${more}`), el("dl", {}, ...listed));
  const area = stage.areaOf(panel).getBoundingClientRect(), room = byId("stage").getBoundingClientRect();
  const [x, y] = stage.toPixels(found.at), [left, top] = [area.left - room.left + x, area.top - room.top + y];
  const beside = left + OFFSET + tip.offsetWidth < room.width ? left + OFFSET : left - OFFSET - tip.offsetWidth;
  tip.style.left = `${Math.max(beside, 0)}px`;
  tip.style.top = `${Math.max(Math.min(top + OFFSET, room.height - tip.offsetHeight), 0)}px`;
}

const findRow = latest(async () => {
  const asked = pointed, shown = onShow();
  if (!asked || !shown) return;
  const found = await api("api/row", { ...shown, ...asked, reach: asked.reach * shown.screen.density });
  if (pointed && onShow()?.plot === shown.plot) showRow(found, asked.panel);
});

/** Show the row nearest to { panel, at, reach }; null hides it. */
export function point(where) {
  if (!where && !pointed) return;
  pointed = where;
  if (where) findRow();
  else showRow(null);
}

export const outlineSelection = () => stage.mark({ outline: selected });

export async function select({ panel, corners }) {
  const shown = onShow();
  if (!shown) return;
  selected = { ...shown, panel, corners };
  outlineSelection();
  try {
    const { count, columns, rows } = await lane.hold("Selecting", () => api("api/selection", selected));
    const first = rows.length < count ? `; the first ${rows.length} are listed` : "";
    byId("selection-count").textContent = `${counted(count, "row")} selected${first}`;
    const line = (tag, cells) => el("tr", {}, ...cells.map((cell) => el(tag, {}, String(cell))));
    byId("selection-table").replaceChildren(el("thead", {}, line("th", ["Row (from 0)", ...columns])), el("tbody", {}, ...rows.map(([number, ...cells]) => line("td", [number - 1, ...cells]))));
    [byId("selection").hidden, byId("selection-save").disabled] = [false, !count];
  } catch (error) {
    showError(error);
  }
}

export function clear() {
  lane.drop();
  selected = null;
  byId("selection").hidden = true;
  outlineSelection();
  point(null);
}

export function setUp(shown) {
  onShow = shown;
  byId("selection-save").onclick = () => save("api/selection.csv", selected);
  byId("selection-close").onclick = () => {
    clear();
    byId("stage").focus();
  };
}
