// The columns, the task and the axes: the controls that decide which plot is on show.

import { byId } from "./common.js";
import { capital, choose, chosen, fill } from "./studio-controls.js";
import { Picker, named } from "./studio-picker.js";
import { state, update, without } from "./studio-state.js";

export const AXES = ["xscale", "yscale", "xlim", "ylim", "jitter"];
/** All that describes one plot, but for its hue, which the ranking shares. */
export const PLOT = [
  ...AXES, "view", "aspect", "project", "col", "size", "style", "trend", "palette", "outliers", "marked", "codes",
  "design", "zoom", "only", "preset", "weights", "ranges", "sampler",
];
export const PROJECTION = { project: true, x: "projection 1", y: "projection 2" };
const CLUSTERS = Symbol("clusters");

const pickers = {};
let table;

/** A zoom is a part of the axes, and the clusters are found on them. */
const changeAxes = (changes) => update({ zoom: null, ...(state.clustered && { only: null }), ...changes });

const hasClasses = () => Boolean(state.clustered) || table.hues.includes(state.hue);

function pickColumn(letter, name) {
  const other = letter === "x" ? "y" : "x";
  const left = state.project ? { ...without(AXES), project: null, [other]: table.columns.find((each) => each !== name) } : {};
  if (name === state[letter]) return update({});
  changeAxes({ ...left, [letter]: name, ...without(["marked", "only", `${letter}scale`, `${letter}lim`]) });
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
  fill(byId("trend"), ["linear", "smooth"], { none: "none" });
  byId("trend").onchange = () => update({ trend: chosen(byId("trend")) });
  byId("palette").onchange = () => update({ palette: byId("palette").checked ? "optimized" : null });
  fill(byId("task"), about.tasks, { show: capital });
  for (const letter of "xy") fill(byId(`${letter}scale`), ["linear", "log", "symlog"], { none: "automatic" });
  fill(byId("jitter"), [true, false], { none: "automatic", show: (on) => (on ? "on" : "off") });
  byId("task").onchange = () => pickTask(chosen(byId("task")));
  byId("axes-group").onchange = readAxes;
  byId("plain").onclick = () => changeAxes({ ...without(AXES), view: state.view === "plain" ? null : "plain" });
  byId("swap").onclick = () => {
    const { x, y, xscale, yscale, xlim, ylim } = state;
    changeAxes({ x: y, y: x, xscale: yscale, yscale: xscale, xlim: ylim, ylim: xlim });
  };
}

/** Set the controls from the state. */
export function follow(opened) {
  table = opened;
  const { columns, hues, facets } = table, any = [...new Set([...hues, ...columns])];
  for (const letter of "xy") {
    pickers[letter].set(named(state.project ? [state[letter], ...columns] : columns), state[letter]);
    choose(byId(`${letter}scale`), state[`${letter}scale`] ?? null);
    ["low", "high"].forEach((end, i) => (byId(`${letter}${end}`).value = state[`${letter}lim`]?.[i] ?? ""));
  }
  pickers.hue.set([[null, "none"], [CLUSTERS, "the clusters in the plot"], ...named(any)], state.clustered ? CLUSTERS : (state.hue ?? null));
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
  const { x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend, codes } = state, tails = state.task === "outliers";
  return {
    table: table.key, x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend, codes,
    marked: tails ? state.marked : undefined,
    palette: hasClasses() ? state.palette : undefined,
    view: state.view ?? "auto", by_cluster: state.clustered, outliers: tails ? state.outliers : undefined, keep_tails: tails,
  };
}

/** The [label, action] of each fix that a piece of advice names. */
export function remedies(note) {
  return note.includes("view='auto'") ? [["Choose the axes for me", () => byId("plain").click()]] : [];
}
