// The settings beside a plot: what they hold, and whom they tell of a change.

import { byId, el } from "./common.js";
import {
  capital, choose, chosen, evenScale, fill, logScale, rounded, signed, slider, squareScale, words,
} from "./studio-controls.js";

const LIMITS = ["xlow", "xhigh", "ylow", "yhigh"];
const SIZES = evenScale(1, 60, 0.5);
const LEAST_OPACITY = 1e-4, HEAVIEST = 4, MOST_CLUSTERS = 30;
const pixels = (size) => `${rounded(size, 3)} px`;
const plain = (value) => String(rounded(value));
const opacities = (least) => logScale(Math.min(least, LEAST_OPACITY), 1);

const DESIGN = {
  size: { scale: SIZES, format: pixels, about: "The marker’s diameter, on a plot 1,000 pixels wide." },
  opacity: { scale: opacities(1), format: plain, about: "One marker’s opacity." },
  floor: { scale: evenScale(0, 1, 0.02), format: plain, about: "The least ink, so that a lone point shows." },
  aspect: { scale: evenScale(0.4, 1.6, 0.05), format: plain, about: "The height over the width." },
};
const RANGES = {
  rates: { label: "Rate", scale: evenScale(0.01, 1, 0.01), format: (rate) => `${rounded(100 * rate)}%` },
  sizes: { label: "Size", ...DESIGN.size },
  opacities: { label: "Opacity", ...DESIGN.opacity },
  clusters: { label: "Count", scale: evenScale(2, MOST_CLUSTERS, 1), about: "The numbers of clusters to look for." },
};

const designSliders = {}, rangeSliders = {};
let weightSliders = {};
/** The user's changes to the task's weights and ranges. */
let weights = null, ranges = {};
let terms = {}, on;

const task = () => byId("tasks").querySelector(":checked").value;

function setTask(name) {
  for (const input of byId("tasks").elements) input.checked = input.value === name;
  byId("clusters-group").hidden = name !== "clusters";
  byId("outliers-line").hidden = name !== "outliers";
  forgetChanges();
}

function forgetChanges() {
  [weights, ranges] = [null, {}];
  choose(byId("sampler"), null);
}

/** `handlers` has plot(), search(), weights() and design(changes). */
export function setUp(about, handlers) {
  on = handlers;
  byId("tasks").append(...about.tasks.map((name) => el("label", {},
    el("input", { type: "radio", name: "task", value: name, className: "visually-hidden" }), capital(name))));
  fill(byId("preset"), about.presets);
  fill(byId("ramp"), about.ramps);
  fill(byId("sampler"), about.samplers, { none: "the task’s own", show: words });

  for (const [name, options] of Object.entries(DESIGN)) {
    const onChange = () => name === "aspect" && byId("keep-aspect").checked && on.search();
    const onInput = ([value]) => on.design({ [name]: value });
    designSliders[name] = slider({ ...options, label: capital(name), onInput, onChange });
    byId("design-sliders").append(designSliders[name].node);
  }
  for (const [name, options] of Object.entries(RANGES)) {
    const names = ["Least", "Greatest"].map((end) => `${end} ${options.label.toLowerCase()}`);
    const onChange = (values) => {
      ranges[name] = values;
      on.search();
    };
    rangeSliders[name] = slider({ ...options, names, onChange });
    byId("ranges").append(rangeSliders[name].node);
  }

  const then = (change, tell) => (event) => {
    change(event);
    tell();
  };
  byId("ramp").onchange = () => on.design({ ramp: chosen(byId("ramp")) });
  byId("keep-aspect").onchange = on.search;
  byId("sampler").onchange = on.search;
  byId("preset").onchange = then(forgetChanges, on.plot);
  byId("reset-weights").onclick = then(() => (weights = null), on.plot);
  byId("data-group").onchange = then(followColumns, on.plot);
  byId("swap").onclick = then(swap, on.plot);
  byId("tasks").onchange = then(followTask, on.plot);
  byId("add-term").onclick = then(addTerm, on.search);
}

function followTask() {
  setTask(task());
  // The classes task cannot do without a hue, so it starts with the likeliest.
  const hue = byId("hue");
  if (task() === "classes" && chosen(hue) === null && hue.length > 1) hue.selectedIndex = 1;
}

function followColumns({ target }) {
  if (target.id === "x" || target.id === "y") clearAxis(target.id);
  if (target.id !== "hue") return;
  // As in optimize, a hue brings the classes task with it.
  const [from, to] = chosen(target) === null ? ["classes", "overview"] : ["overview", "classes"];
  if (task() === from) setTask(to);
}

function clearAxis(letter) {
  byId(`${letter}scale`).checked = false;
  byId(`${letter}low`).value = byId(`${letter}high`).value = "";
}

function swap() {
  for (const [part, key] of [["", "value"], ["scale", "checked"], ["low", "value"], ["high", "value"]]) {
    const [x, y] = [byId(`x${part}`), byId(`y${part}`)];
    [x[key], y[key]] = [y[key], x[key]];
  }
}

export function showTable(table) {
  for (const id of ["x", "y"]) fill(byId(id), table.columns);
  fill(byId("hue"), table.hues, { none: "none" });
  fill(byId("outliers"), table.hues, { none: "find outliers" });
  setTask("overview");
}

export function showPair(x, y) {
  choose(byId("x"), x);
  choose(byId("y"), y);
  for (const letter of "xy") clearAxis(letter);
  byId("jitter").checked = byId("keep-aspect").checked = false;
  ranges = {};
}

export function readPlot(table) {
  const [xlow, xhigh, ylow, yhigh] = LIMITS.map((id) => byId(id).value.trim() || null);
  return {
    table: table.key,
    x: chosen(byId("x")),
    y: chosen(byId("y")),
    hue: chosen(byId("hue")),
    outliers: task() === "outliers" ? chosen(byId("outliers")) : null,
    xscale: byId("xscale").checked ? "log" : "linear",
    yscale: byId("yscale").checked ? "log" : "linear",
    xlim: xlow || xhigh ? [xlow, xhigh] : null,
    ylim: ylow || yhigh ? [ylow, yhigh] : null,
    jitter: byId("jitter").checked,
  };
}

export function readGoal() {
  const aspect = DESIGN.aspect.scale.at(designSliders.aspect.inputs[0].valueAsNumber);
  return {
    task: task(),
    preset: chosen(byId("preset")),
    weights: weights && { ...weights },
    aspect: byId("keep-aspect").checked ? aspect : null,
    sampler: chosen(byId("sampler")),
    ...ranges,
  };
}

function addWeight(name, weight) {
  const label = capital(name);
  const onInput = ([value]) => {
    weights = { ...shownWeights(), [name]: value };
    weightSliders[name].weight = value;
    on.weights();
  };
  const scale = squareScale(Math.max(HEAVIEST, Math.abs(weight)));
  const format = (value) => signed(rounded(value));
  const made = slider({ label, names: [`Weight of ${words(name)}`], scale, format, about: terms[name], onInput });
  made.set([weight]);
  weightSliders[name] = { ...made, weight };
  byId("weights").append(made.node);
}

const shownWeights = () => Object.fromEntries(Object.entries(weightSliders).map(([name, s]) => [name, s.weight]));

function listOtherTerms() {
  const others = Object.keys(terms).filter((name) => !(name in weightSliders));
  fill(byId("term"), others, { show: capital });
  byId("term").parentElement.hidden = !others.length;
}

function addTerm() {
  const name = chosen(byId("term"));
  addWeight(name, 0);
  weights = shownWeights();
  listOtherTerms();
  weightSliders[name].inputs[0].focus();
}

/** Show the weights and the ranges that the server has settled on. */
export function showTask(about) {
  [terms, weightSliders] = [about.terms, {}];
  byId("weights").replaceChildren();
  for (const [name, weight] of Object.entries(weights ?? about.weights)) addWeight(name, weight);
  listOtherTerms();
  const extents = { ...about.extents, clusters: [2, MOST_CLUSTERS], ...ranges };
  for (const [name, each] of Object.entries(rangeSliders)) {
    each.set(extents[name], name === "opacities" ? opacities(extents[name][0]) : undefined);
  }
  rangeSliders.clusters.node.querySelector(".value").textContent = ranges.clusters?.join(" to ") ?? "any";
}

export function showDesign(design) {
  for (const [name, each] of Object.entries(designSliders)) {
    each.set([design[name]], name === "opacity" ? opacities(design.opacity) : undefined);
  }
  choose(byId("ramp"), design.ramp);
}

/** Beside each weight, its term's value for the design on show. */
export function showTerms(values) {
  for (const [name, each] of Object.entries(weightSliders)) {
    each.extra.textContent = name in values ? `is ${values[name].toFixed(2)}` : "";
  }
}

/** The [label, action] of each fix that a piece of advice names. */
export function remedies(note) {
  const advice = note.slice(Math.max(note.lastIndexOf(" Try "), 0));
  const [, logged] = advice.match(/^ Try ([xy])scale='log'/) ?? [];
  const [, limited, low, high] = advice.match(/([xy])lim=\((\S+), (\S+)\)\.$/) ?? [];
  const apply = (input, change) => () => {
    change();
    input.focus({ preventScroll: true }); // the button goes with its note
    on.plot();
  };
  const found = [];
  if (logged) {
    const box = byId(`${logged}scale`);
    found.push([`Use a log ${logged} axis`, apply(box, () => (box.checked = true))]);
  }
  if (limited) {
    const ends = [byId(`${limited}low`), byId(`${limited}high`)];
    found.push([`Limit ${limited}`, apply(ends[0], () => ([ends[0].value, ends[1].value] = [low, high].map(Number)))]);
  }
  return found;
}
