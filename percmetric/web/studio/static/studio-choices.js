// The columns, the task and the axes: the controls that decide which plot is on show.

import { byId } from "./common.js";
import { capital, choose, chosen, fill } from "./studio-controls.js";
import { Picker, named } from "./studio-picker.js";
import { state, update, without } from "./studio-state.js";

/** What is about one way of drawing some points, and is forgotten with them. */
export const DRAWING = ["design", "zoom", "only", "weights", "ranges", "sampler"];
export const AXES = ["xscale", "yscale", "xlim", "ylim", "jitter"];
export const PROJECTION = { project: true, x: "projection 1", y: "projection 2" };
const CLUSTERS = Symbol("clusters");

const pickers = {};
let table;

export const change = (changes) => update({ ...without(DRAWING), ...changes });

const hasClasses = () => Boolean(state.clustered) || table.hues.includes(state.hue);

function pickColumn(letter, name) {
  const other = letter === "x" ? "y" : "x";
  const left = state.project ? { ...without(AXES), project: null, [other]: table.columns.find((each) => each !== name) } : {};
  change({ ...left, [letter]: name, ...without([`${letter}scale`, `${letter}lim`]) });
}

function pickHue(name) {
  const task = state.task === "classes" && name === null ? null : state.task;
  change({ hue: name === CLUSTERS ? null : name, clustered: name === CLUSTERS || null, task });
}

function pickTask(task) {
  // The classes task cannot do without a hue, so it starts with the likeliest.
  const needed = task === "classes" && !state.clustered && state.hue === undefined;
  change({ task, ...(needed && (table.hues.length ? { hue: table.hues[0] } : { clustered: true })) });
}

function readAxes() {
  const changes = { jitter: chosen(byId("jitter")) };
  for (const letter of "xy") {
    const ends = ["low", "high"].map((end) => byId(`${letter}${end}`).value.trim() || null);
    changes[`${letter}lim`] = ends.some(Boolean) ? ends : null;
    changes[`${letter}scale`] = chosen(byId(`${letter}scale`));
  }
  change(changes);
}

export function setUp(about) {
  const picks = {
    x: (name) => pickColumn("x", name),
    y: (name) => pickColumn("y", name),
    hue: pickHue,
    col: (col) => change({ col }),
    outliers: (outliers) => change({ outliers }),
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
  byId("plain").onclick = () => change({ ...without(AXES), view: state.view === "plain" ? null : "plain" });
  byId("swap").onclick = () => {
    const { x, y, xscale, yscale, xlim, ylim } = state;
    change({ x: y, y: x, xscale: yscale, yscale: xscale, xlim: ylim, ylim: xlim });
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
  pickers.outliers.set(named(hues, "find them"), state.outliers ?? null);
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
  const { x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend } = state, tails = state.task === "outliers";
  return {
    table: table.key, x, y, hue, col, xscale, yscale, xlim, ylim, jitter, project, size, style, trend,
    palette: hasClasses() ? state.palette : undefined,
    view: state.view ?? "auto", by_cluster: state.clustered, outliers: tails ? state.outliers : undefined, keep_tails: tails,
  };
}

/** The [label, action] of each fix that a piece of advice names. */
export function remedies(note) {
  return note.includes("view='auto'") ? [["Choose the axes for me", () => byId("plain").click()]] : [];
}
