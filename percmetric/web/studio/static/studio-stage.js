// The plot on screen: its panels, their axes as text, and marks over them. Places are in units of
// the plot, in which the points run from 0 to 1. The picture follows a change of limits at once,
// stretched, until a sharp one comes.

import { byId, el } from "./common.js";

/** Left, right, bottom and top of the whole plot, with its margin. */
export const WHOLE = [-0.032, 1.032, -0.032, 1.032];
const MOST_DENSITY = 2, MOST_PIXELS = 8e6, MOST_SIDE = 5000, LEAST_SIDE = 16;
/** Room around panels, in pixels: for a tick's letter and line, the names and ticks, a title, and between. */
const LETTER = 7.2, LINE = 12, LEFT = 34, UNDER = 44, TITLE = 22, GAP = 14, EDGE = 8;

const node = byId("stage");
let panels = [], titles = [], aspect = null, edges = [];
/** The room that the ticks take: letters beside the panels, and pixels under their first line. */
let letters = 5, depth = 0;
/** What is wanted, and the limits and rulers of the picture that is there. */
let limits = WHOLE, drawn = WHOLE, rulers = null;
let outline = null, ring = null;
export const layout = { width: 0, height: 0, columns: 1 };

function svg(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** Begin a plot of these panels. `pinned` are the true places of the points marked at the edge. */
export function setPanels(names, pinned) {
  [titles, edges, rulers, letters, depth] = [names, pinned, null, 3, 0];
  const count = Math.max(names.length, 1);
  if (panels.length !== count) {
    panels = Array.from({ length: count }, (_, i) => {
      const canvas = el("canvas", { width: 1, height: 1 }), marks = svg("svg"), ticks = el("div", { className: "ticks" });
      const title = el("span", { className: "title" });
      const area = el("div", { className: "area", "data-panel": i }, el("div", { className: "clip" }, canvas), marks, ticks, title);
      return { area, canvas, marks, ticks, title };
    });
    byId("panels").replaceChildren(...panels.map(({ area }) => area));
  }
  panels.forEach(({ title }, i) => (title.textContent = title.title = titles[i] ?? ""));
  arrange();
}

export function setEdges(pinned) {
  edges = pinned;
  mark({});
}

/** The panels' height over their width; null fills the room. */
export function setAspect(next) {
  if (aspect !== (aspect = next)) arrange();
}

function sizeFor(columns, across, down) {
  const rows = Math.ceil(panels.length / columns), head = titles.length ? TITLE : 0;
  let width = (across - (columns - 1) * GAP) / columns, height = (down - (rows - 1) * GAP / 2) / rows - head;
  const wanted = aspect ?? (titles.length ? Math.min(Math.max(height / width, 0.7), 1.3) : height / width);
  [width, height] = [Math.min(width, height / wanted), Math.min(height, width * wanted)];
  return { width: Math.floor(width), height: Math.floor(height), columns, rows, head };
}

/** Lay the panels out as large as they fit. */
export function arrange() {
  const left = LEFT + letters * LETTER, across = node.clientWidth - left - 2 * EDGE, down = node.clientHeight - UNDER - depth - EDGE;
  if (!panels.length || across <= 0 || down <= 0) return;
  const best = panels.map((_, i) => sizeFor(i + 1, across, down)).reduce((a, b) => (b.width * b.height > a.width * a.height ? b : a));
  const { width, height, columns, rows, head } = best;
  Object.assign(layout, { width: Math.max(width, LEAST_SIDE), height: Math.max(height, LEAST_SIDE), columns });
  const wide = columns * (width + GAP) - GAP, high = rows * (height + head + GAP / 2) - GAP / 2;
  const box = { left: left + (across - wide) / 2, top: EDGE + (down - high) / 2, width: wide, height: high };
  for (const [name, value] of Object.entries(box)) byId("frame").style[name] = `${Math.round(value)}px`;
  byId("y-name").style.left = `${-left}px`;
  byId("x-name").style.marginTop = `${depth}px`;
  panels.forEach(({ area }, i) => Object.assign(area.style, {
    left: `${(i % columns) * (width + GAP)}px`,
    top: `${Math.floor(i / columns) * (height + head + GAP / 2) + head}px`,
    width: `${layout.width}px`,
    height: `${layout.height}px`,
  }));
  follow();
}

/** What to ask the server for. */
export function screen(only) {
  const { width, height } = layout;
  const most = Math.min(Math.sqrt(MOST_PIXELS / (panels.length * width * height)), MOST_SIDE / Math.max(width, height));
  const density = Math.min(Math.max(devicePixelRatio, 1), MOST_DENSITY, most);
  const [across, up] = [width, height].map((side) => Math.max(Math.round(side * density), LEAST_SIDE));
  return { width: across, height: up, xlim: limits.slice(0, 2), ylim: limits.slice(2), only, density };
}

/** A place as pixels from a panel's top left corner. */
export const toPixels = ([x, y]) => [
  ((x - limits[0]) / (limits[1] - limits[0])) * layout.width,
  ((limits[3] - y) / (limits[3] - limits[2])) * layout.height,
];

/** The place under a pointer, in a panel. */
export function placeOf({ clientX, clientY }, panel) {
  const { left, top, width, height } = panels[panel].area.getBoundingClientRect();
  return [limits[0] + ((clientX - left) / width) * (limits[1] - limits[0]), limits[3] - ((clientY - top) / height) * (limits[3] - limits[2])];
}

export const panelCount = () => panels.length;
export const areaOf = (panel) => panels[panel].area;
export const currentLimits = () => limits;

export function setLimits(next) {
  limits = next;
  follow();
}

/** Outline { panel, corners }, or ring the point { panel, at }; null for none. */
export function mark(changes) {
  ({ outline, ring } = { outline, ring, ...changes });
  panels.forEach(drawMarks);
}

function drawMarks({ marks }, i) {
  const { width, height } = layout, shapes = [];
  for (const place of edges) {
    const at = toPixels(place), sides = [width, height];
    // As in the figure: a far point is marked at the edge, until the limits take it in.
    const ways = at.map((value, k) => (place[k] < 0 || place[k] > 1 ? (value > sides[k]) - (value < 0) : 0));
    const [x, y] = at.map((value, k) => (ways[k] ? Math.min(Math.max(value, 6), sides[k] - 6) : value));
    const turn = (Math.atan2(ways[1], ways[0]) * 180) / Math.PI;
    if (ways.some(Boolean) && !titles.length) shapes.push(svg("path", { class: "far", d: "M5 0L-4 5L-4 -5Z", transform: `translate(${x} ${y}) rotate(${turn})` }));
  }
  if (outline?.panel === i) shapes.push(svg("polygon", { class: "outline", points: outline.corners.map(toPixels).join(" ") }));
  if (ring?.panel === i) {
    const [cx, cy] = toPixels(ring.at);
    shapes.push(svg("circle", { class: "ring", cx, cy, r: 8 }));
  }
  marks.replaceChildren(...shapes);
}

function drawTicks({ ticks }, i) {
  const labelled = [i + layout.columns >= panels.length, i % layout.columns === 0];
  ticks.replaceChildren(...(rulers ?? []).flatMap((ruler, k) => ruler.ticks.flatMap(([unit, label]) => {
    const at = toPixels([unit, unit])[k];
    if (at < -0.5 || at > [layout.width, layout.height][k] + 0.5) return [];
    const text = el("span", { className: ruler.slant ? "slanted" : "" }, labelled[k] ? label : "");
    const tick = el("span", { className: `tick ${"xy"[k]}` }, text);
    tick.style[["left", "top"][k]] = `${at}px`;
    return [tick];
  })));
}

function follow() {
  const [left, top] = toPixels([drawn[0], drawn[3]]), [right, bottom] = toPixels([drawn[1], drawn[2]]);
  const transform = `translate(${left}px, ${top}px) scale(${(right - left) / layout.width}, ${(bottom - top) / layout.height})`;
  panels.forEach((panel, i) => {
    panel.canvas.style.transform = transform;
    drawTicks(panel, i);
    drawMarks(panel, i);
  });
}

/** The RGBA of the inked pixels, followed by a bit for each pixel, as all the pixels. */
function unpack(buffer, start, count) {
  const bits = new Uint8Array(buffer, buffer.byteLength - Math.ceil(count / 8));
  const inked = new Uint32Array(buffer, start, (bits.byteOffset - start) / 4), pixels = new Uint32Array(count);
  for (let byte = 0, next = 0; byte < bits.length; byte++) {
    for (let rest = bits[byte], at = 8 * byte; rest; rest >>= 1, at++) {
      if (rest & 1) pixels[at] = inked[next++];
    }
  }
  return pixels.buffer;
}

/** Show the server's answer for the screen that it was `asked` for. */
export function show(buffer, asked) {
  const length = new DataView(buffer).getUint32(0, true), { width, height } = asked;
  rulers = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  const pixels = unpack(buffer, 4 + length, width * height * panels.length);
  panels.forEach(({ canvas }, i) => {
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const own = new Uint8ClampedArray(pixels, 4 * i * width * height, 4 * width * height);
    canvas.getContext("2d").putImageData(new ImageData(own, width, height), 0, 0);
  });
  drawn = [...asked.xlim, ...asked.ylim];
  rulers.forEach(({ name, offset }, k) => (byId(`${"xy"[k]}-name`).textContent = offset ? `${name} (${offset})` : name));
  // The room for ticks only grows, or the plot would jump under a drag.
  const [across, up] = rulers.map(({ ticks }) => ticks.map(([, label]) => label.split("\n")));
  const longest = (labels) => Math.max(0, ...labels.flat().map((line) => line.length));
  const slanted = rulers[0].slant ? Math.ceil(longest(across) * LETTER * Math.SQRT1_2) : 0;
  const needed = [Math.max(longest(up), letters), Math.max(depth, slanted, ...across.map((lines) => (lines.length - 1) * LINE))];
  if (needed[0] > letters || needed[1] > depth) {
    [letters, depth] = needed;
    arrange();
  }
  follow();
  node.classList.add("drawn");
}

export const hide = () => node.classList.remove("drawn");
