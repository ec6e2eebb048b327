// Zooming, panning, pointing and selecting, by pointer and by keyboard.

import { byId } from "./common.js";
import * as rows from "./studio-rows.js";
import * as stage from "./studio-stage.js";
import { update } from "./studio-state.js";

/** The span of a window, in units of the plot; how much a key zooms, and how far it pans. */
const NARROWEST = 1e-6, WIDEST = 8, KEY_ZOOM = 1.5, KEY_PAN = 0.1;
/** In pixels: a press that moves less is a click; a pointer finds a marker within its reach. */
const CLICK = 4, MOUSE_REACH = 12, FINGER_REACH = 26, ANY_REACH = 1e4;
const MOST_CORNERS = 600;

const node = byId("stage");
const pointers = new Map();
let drag = null, keyPanel = 0;

const tool = () => byId("tools").querySelector(":checked").value;
const panelOf = ({ target }) => Number(target.closest(".area")?.dataset.panel ?? NaN);
const centre = ([left, right, bottom, top] = stage.currentLimits()) => [(left + right) / 2, (bottom + top) / 2];
const box = ([left, top], [right, bottom]) => [[left, top], [right, top], [right, bottom], [left, bottom]];

export function isWindow(limits) {
  const fits = (low, high) => Math.abs(low) < WIDEST && high - low >= NARROWEST && high - low <= WIDEST;
  return Array.isArray(limits) && limits.length === 4 && limits.every(Number.isFinite) && fits(limits[0], limits[1]) && fits(limits[2], limits[3]);
}

function look(limits, gesture = "zoom") {
  if (!isWindow(limits)) return;
  rows.point(null);
  update({ zoom: limits.map((end) => Number(end.toFixed(9))) }, { gesture });
}

function zoom(factor, around = centre()) {
  look(stage.currentLimits().map((end, i) => around[i >> 1] + (end - around[i >> 1]) / factor));
}

const pan = (across, up) => look(stage.currentLimits().map((end, i) => end + (i < 2 ? across : up)));

function press(event) {
  const panel = panelOf(event);
  if (Number.isNaN(panel) || event.button) return;
  node.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
  const kind = pointers.size > 1 ? "pinch" : event.shiftKey ? "lasso" : tool();
  drag = { kind, panel, first: event, corners: [stage.placeOf(event, panel)], moved: pointers.size > 1 };
  keyPanel = panel;
}

const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

/** Over the limit, an outline loses the corner that changes its area least. */
function thinned(corners) {
  if (corners.length <= MOST_CORNERS) return corners;
  const areas = corners.slice(1, -1).map(([x, y], i) => {
    const [[ax, ay], [bx, by]] = [corners[i], corners[i + 2]];
    return Math.abs((ax - x) * (by - y) - (bx - x) * (ay - y));
  });
  const least = 1 + areas.indexOf(Math.min(...areas));
  return corners.filter((_, i) => i !== least);
}

function move(event) {
  const before = pointers.get(event.pointerId);
  if (!drag || !before) {
    const panel = panelOf(event);
    return rows.point(Number.isNaN(panel) ? null : { panel, at: stage.placeOf(event, panel), reach: MOUSE_REACH });
  }
  if (!(drag.moved ||= apart(event, drag.first) > CLICK)) return;
  const { kind, panel, corners } = drag, at = stage.placeOf(event, panel);
  if (kind === "lasso" && apart(event, before) < CLICK) return;
  pointers.set(event.pointerId, event);
  rows.point(null);
  if (kind === "pinch") {
    const other = [...pointers.values()].find((each) => each !== event);
    if (other) zoom(apart(event, other) / apart(before, other), stage.placeOf(other, panel));
  } else if (kind === "move") pan(corners[0][0] - at[0], corners[0][1] - at[1]);
  else {
    drag.corners = kind === "box" ? box(corners[0], at) : thinned([...corners, at]);
    stage.mark({ outline: drag });
  }
}

function release(event) {
  const ended = drag;
  pointers.delete(event.pointerId);
  drag = null;
  if (!ended) return;
  const { kind, panel, corners, moved } = ended;
  rows.outlineSelection();
  if (event.type === "pointercancel") return;
  if (!moved) rows.point({ panel, at: corners[0], reach: event.pointerType === "mouse" ? MOUSE_REACH : FINGER_REACH });
  else if (kind === "lasso" && corners.length > 2) rows.select({ panel, corners });
  else if (kind === "box") look([0, 1].flatMap((k) => [corners[0][k], corners[2][k]].sort((a, b) => a - b)), null);
}

function key(event) {
  const [left, right, bottom, top] = stage.currentLimits(), [across, up] = [right - left, top - bottom].map((span) => span * KEY_PAN);
  const action = {
    ArrowLeft: () => pan(-across, 0),
    ArrowRight: () => pan(across, 0),
    ArrowUp: () => pan(0, up),
    ArrowDown: () => pan(0, -up),
    "+": () => zoom(KEY_ZOOM),
    "=": () => zoom(KEY_ZOOM),
    "-": () => zoom(1 / KEY_ZOOM),
    0: () => update({ zoom: null }),
    Enter: () => rows.point({ panel: keyPanel, at: centre(), reach: ANY_REACH }),
    s: () => rows.select({ panel: keyPanel, corners: box([left, top], [right, bottom]) }),
    p: () => (keyPanel += 1),
    Escape: () => rows.clear(),
  }[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keyPanel %= stage.panelCount();
  action();
  keyPanel %= stage.panelCount();
  for (let i = 0; i < stage.panelCount(); i++) stage.areaOf(i).classList.toggle("keyed", i === keyPanel);
}

export function setUp() {
  Object.assign(node, { onpointerdown: press, onpointermove: move, onpointerup: release, onpointercancel: release, onkeydown: key });
  node.onpointerleave = ({ pointerType }) => pointerType === "mouse" && rows.point(null);
  node.ondblclick = byId("zoom-reset").onclick = () => update({ zoom: null });
  node.addEventListener("wheel", (event) => {
    const panel = panelOf(event);
    if (Number.isNaN(panel)) return;
    event.preventDefault();
    // Some browsers count lines, and a touchpad's pinch comes as a fine wheel with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    zoom(2 ** (-Math.min(Math.max(pixels, -300), 300) / 300), stage.placeOf(event, panel));
  }, { passive: false });
  byId("zoom-in").onclick = () => zoom(KEY_ZOOM);
  byId("zoom-out").onclick = () => zoom(1 / KEY_ZOOM);
  byId("tools").onchange = () => (node.dataset.tool = tool());
}
