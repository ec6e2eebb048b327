// The settings that fold away: the design by hand, the ranges to search, and the weights.

import { byId } from "./common.js";
import {
  capital, choose, chosen, evenScale, fill, logScale, rounded, signed, slider, squareScale, words,
} from "./studio-controls.js";
import { state, update } from "./studio-state.js";

const SIZES = evenScale(1, 60, 0.5);
const LEAST_OPACITY = 1e-4, HEAVIEST = 4, MOST_CLUSTERS = 30;
const pixels = (size) => `${rounded(size, 3)} px`;
const plain = (value) => String(rounded(value));
const opacities = (least) => logScale(Math.min(least, LEAST_OPACITY), 1);

const DESIGN = {
  size: { label: "Size", scale: SIZES, format: pixels, about: "The marker’s diameter, on a plot 1,000 pixels wide." },
  opacity: { label: "Opacity", scale: opacities(1), format: plain, about: "One marker’s opacity." },
  floor: { label: "Lone points", scale: evenScale(0, 1, 0.02), format: plain, about: "The least darkness of any point: the design’s floor." },
  aspect: { label: "Aspect", scale: evenScale(0.25, 1.6, 0.05), format: plain, about: "The height over the width. At 1 the plot fills the window." },
};
const RANGES = {
  rates: { label: "Rate", scale: evenScale(0.01, 1, 0.01), format: (rate) => `${rounded(100 * rate)}%` },
  sizes: DESIGN.size,
  opacities: DESIGN.opacity,
  clusters: { label: "Count", scale: evenScale(2, MOST_CLUSTERS, 1), about: "The numbers of clusters to look for." },
};

const designSliders = {}, rangeSliders = {};
let weightSliders = {}, about = null, onShow = null;

const byHand = (changes, gesture) => onShow && update({ design: { ...onShow, ...changes } }, { gesture });
const shownWeights = () => state.weights ?? about.weights;

export function setUp(studio) {
  fill(byId("preset"), studio.presets);
  fill(byId("ramp"), studio.ramps);
  fill(byId("sampler"), studio.samplers, { none: "the task’s own", show: words });
  for (const [name, options] of Object.entries(DESIGN)) {
    const onChange = ([aspect]) => name === "aspect" && state.aspect && update({ aspect, design: null });
    designSliders[name] = slider({ ...options, onInput: ([value]) => byHand({ [name]: value }, name), onChange });
    byId("design-sliders").append(designSliders[name].node);
  }
  for (const [name, options] of Object.entries(RANGES)) {
    const names = ["Least", "Greatest"].map((end) => `${end} ${options.label.toLowerCase()}`);
    const onChange = (values) => update({ ranges: { ...state.ranges, [name]: values } });
    rangeSliders[name] = slider({ ...options, names, onChange });
    byId("ranges").append(rangeSliders[name].node);
  }
  byId("ramp").onchange = () => byHand({ ramp: chosen(byId("ramp")) });
  byId("keep-aspect").onchange = ({ target }) => update({ aspect: target.checked ? (onShow?.aspect ?? 1) : null, design: null });
  byId("reset-design").onclick = () => update({ design: null });
  byId("sampler").onchange = () => update({ sampler: chosen(byId("sampler")) });
  byId("preset").onchange = () => update({ preset: chosen(byId("preset")), weights: null });
  byId("reset-weights").onclick = () => update({ weights: null });
  byId("add-term").onclick = () => {
    const name = chosen(byId("term"));
    update({ weights: { ...shownWeights(), [name]: 0 } });
    weightSliders[name].inputs[0].focus();
  };
}

/** The search as the server takes it. */
export function readGoal() {
  const { task = null, preset, weights, aspect, sampler, ranges } = state;
  return { ...(task === "clusters" && { ...ranges, sampler }), task, preset, weights, aspect };
}

function addWeight(name, weight) {
  const onInput = ([value]) => update({ weights: { ...shownWeights(), [name]: value } }, { gesture: `weight of ${name}` });
  const scale = squareScale(Math.max(HEAVIEST, Math.abs(weight))), format = (value) => signed(rounded(value));
  weightSliders[name] = slider({ label: capital(name), names: [`Weight of ${words(name)}`], scale, format, about: about.terms[name], onInput });
  byId("weights").append(weightSliders[name].node);
}

/** Set the controls from the state, and from what the server told of the task. */
export function follow(told = about) {
  if (!(about = told)) return;
  const weights = shownWeights();
  if (String(Object.keys(weights)) !== String(Object.keys(weightSliders))) {
    weightSliders = {};
    byId("weights").replaceChildren();
    for (const [name, weight] of Object.entries(weights)) addWeight(name, weight);
    const others = Object.keys(about.terms).filter((name) => !(name in weights));
    fill(byId("term"), others, { show: capital });
    byId("term").parentElement.hidden = !others.length;
  }
  for (const [name, weight] of Object.entries(weights)) weightSliders[name].set([weight]);
  const extents = { ...about.extents, clusters: [2, MOST_CLUSTERS], ...state.ranges };
  for (const [name, each] of Object.entries(rangeSliders)) {
    each.set(extents[name], name === "opacities" ? opacities(extents[name][0]) : undefined);
  }
  rangeSliders.clusters.node.querySelector(".value").textContent = state.ranges?.clusters?.join(" to ") ?? "any";
  choose(byId("preset"), state.preset ?? "default");
  choose(byId("sampler"), state.sampler ?? null);
  byId("keep-aspect").checked = Boolean(state.aspect);
}

export function showDesign(design) {
  onShow = design;
  byId("design-group").classList.toggle("idle", !design);
  byId("reset-design").disabled = !state.design;
  if (!design) return;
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
