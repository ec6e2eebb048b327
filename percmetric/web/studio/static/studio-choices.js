// The columns, the task and the axes: the controls that decide which plot is on show.

import { byId } from "./common.js";
import { capital, choose, chosen, fill } from "./studio-controls.js";
import { Picker, named } from "./studio-picker.js";
import { state, update, without } from "./studio-state.js";

export const AXES = ["xscale", "yscale", "xlim", "ylim", "jitter"];
/** All that describes one plot, but for its hue, which the ranking shares. */
export const PLOT = [
  ...AXES, "view", "aspect", "project", "col", "size", "style", "trend", "bins", "palette", "x_order", "y_order", "outliers", "marked", "codes",
  "design", "zoom", "only", "preset", "weights", "ranges", "sampler",
];
export const PROJECTION = { project: true, x: "projection 1", y: "projection 2" };
const CLUSTERS = Symbol("clusters");

const FITS = ["linear", "smooth"];

const pickers = {};
let table;

/** A zoom is a part of the axes, and the clusters are found on them. */
const changeAxes = (changes) => update({ zoom: null, ...(state.clustered && { only: null }), ...changes });

const hasClasses = () => Boolean(state.clustered) || table.hues.includes(state.hue);

/** Whether an axis holds names, in the state or in one that is about to be. */
const hasNames = (letter, plot = state) => Boolean(plot[`${letter}_order`]) || (!plot.project && table.names.includes(plot[letter]));
const namedAxes = (plot = state) => hasNames("x", plot) + hasNames("y", plot);

/** A fit needs numbers on both axes, and a median on one. */
const suits = (trend, plot = state) => namedAxes(plot) < (FITS.includes(trend) ? 1 : 2);

function pickColumn(letter, name) {
  const other = letter === "x" ? "y" : "x";
  const left = state.project ? { ...without(AXES), project: null, [other]: table.columns.find((each) => each !== name) } : {};
  if (name === state[letter]) return update({});
  const own = [`${letter}scale`, `${letter}lim`, `${letter}_order`];
  const next = { ...state, ...left, [letter]: name, ...without(["marked", "only", ...own]) };
  if (letter === "x" || namedAxes(next)) next.bins = null;
  if (!suits(next.trend, next)) next.trend = null;
  if (namedAxes(next)) {
    if (next.task === "clusters" || (next.clustered && next.task === "classes")) next.task = next.weights = null;
    next.clustered = null;
  }
  changeAxes({ ...next, zoom: null });
}

function pickHue(name) {
  // Without classes there is no class to show alone, to look for, or to weigh.
  const lost = hasClasses() && name !== CLUSTERS && !table.hues.includes(name) && (state.task ?? "classes") === "classes";
  update({ hue: name === CLUSTERS ? null : name, clustered: name === CLUSTERS || null, only: null, ...(lost && without(["task", "weights"])) });
}

function pickTask(task) {
  // The classes task cannot do without a hue, so it starts with the likeliest.
  const needed = task === "classes" && !hasClasses();
  const hue = table.hues.length ? { hue: table.hues[0] } : { hue: null, clustered: true };
  update({ task, ...without(["weights", "design"]), ...(needed && hue) });
}

function readAxes() {
  const changes = { jitter: chosen(byId("jitter")) };
  for (const letter of "xy") {
    const ends = ["low", "high"].map((end) => byId(`${letter}${end}`).value.trim() || null);
    changes[`${letter}lim`] = ends.some(Boolean) ? ends : null;
    changes[`${letter}scale`] = chosen(byId(`${letter}scale`));
  }
  changeAxes(changes);
}

export function setUp(about) {
  const picks = {
    x: (name) => pickColumn("x", name),
    y: (name) => pickColumn("y", name),
    hue: pickHue,
    col: (col) => update({ col }),
    outliers: (outliers) => update({ outliers, marked: null }),
  };
  for (const [id, onPick] of Object.entries(picks)) pickers[id] = new Picker(byId(id), onPick);
  for (const key of ["size", "style"]) pickers[key] = new Picker(byId(`${key}-by`), (name) => update({ [key]: name }));
  fill(byId("trend"), [...FITS, "median", "mean"], { none: "none" });
  byId("trend").onchange = () => update({ trend: chosen(byId("trend")) });
  byId("palette").onchange = () => update({ palette: byId("palette").checked ? "optimized" : null });
  fill(byId("task"), about.tasks, { show: capital });
  for (const letter of "xy") fill(byId(`${letter}scale`), ["linear", "log", "symlog"], { none: "automatic" });
  fill(byId("jitter"), [true, false], { none: "automatic", show: (on) => (on ? "on" : "off") });
  byId("task").onchange = () => pickTask(chosen(byId("task")));
  byId("axes-group").onchange = readAxes;
  byId("plain").onclick = () => changeAxes({ ...without(AXES), view: state.view === "plain" ? null : "plain" });
  byId("swap").onclick = () => {
    const pairs = ["", "scale", "lim", "_order"].flatMap((part) => [[`x${part}`, state[`y${part}`]], [`y${part}`, state[`x${part}`]]]);
    changeAxes({ ...Object.fromEntries(pairs), bins: null });
  };
}

/** Set the controls from the state. */
export function follow(opened) {
  table = opened;
  const { columns, names, dates, hues, facets } = table, any = [...new Set([...hues, ...columns])];
  const offer = (id, can) => byId(id).names.forEach((name, i) => (byId(id).options[i].disabled = name !== null && !can(name)));
  offer("trend", (trend) => suits(trend));
  offer("task", (task) => !namedAxes() || (task !== "clusters" && (task !== "classes" || hues.length)));
  for (const letter of "xy") {
    pickers[letter].set(named([...new Set([...columns, ...names, state[letter]])]), state[letter]);
    offer(`${letter}scale`, (scale) => scale === "linear" || !(hasNames(letter) || dates.includes(state[letter])));
    for (const end of ["low", "high"]) byId(`${letter}${end}`).disabled = hasNames(letter);
    choose(byId(`${letter}scale`), state[`${letter}scale`] ?? null);
    ["low", "high"].forEach((end, i) => (byId(`${letter}${end}`).value = state[`${letter}lim`]?.[i] ?? ""));
  }
  pickers.hue.set([[null, "none"], ...(namedAxes() ? [] : [[CLUSTERS, "the clusters in the plot"]]), ...named(any)], state.clustered ? CLUSTERS : (state.hue ?? null));
  pickers.col.set(named(facets, "none"), state.col ?? null);
  pickers.size.set(named(any, "none"), state.size ?? null);
  pickers.style.set(named(facets, "none"), state.style ?? null);
  choose(byId("trend"), state.trend ?? null);
  byId("palette-line").hidden = !hasClasses();
  byId("palette").checked = Boolean(state.palette);
  pickers.outliers.set(named(table.flags, state.marked ? "the finding" : "find them"), state.outliers ?? null);
  choose(byId("jitter"), state.jitter ?? null);
  if (state.task) showTask(state.task);
  byId("swap").disabled = Boolean(state.project);
  byId("plain").textContent = state.view === "plain" ? "Automatic axes" : "Plain axes";
}

export function showTask(task) {
  choose(byId("task"), task);
  byId("outliers-line").hidden = task !== "outliers";
  byId("clusters-group").hidden = task !== "clusters";
}

/** The plot as the server takes it. */
export function readPlot() {
  const { x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend, codes, x_order, y_order } = state, tails = state.task === "outliers";
  return {
    table: table.key, x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend, codes, x_order, y_order,
    bins: trend && !FITS.includes(trend) ? state.bins : undefined,
    marked: tails ? state.marked : undefined,
    palette: hasClasses() ? state.palette : undefined,
    view: state.view ?? "auto", by_cluster: state.clustered, outliers: tails ? state.outliers : undefined, keep_tails: tails,
  };
}

/** The [label, action] of each fix that a piece of advice names. */
export function remedies(note) {
  return note.includes("view='auto'") ? [["Choose the axes for me", () => byId("plain").click()]] : [];
}
