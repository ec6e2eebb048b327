// One plot. `follow` does whatever work a change of the state calls for: load, search, draw.

import { api, byId, request, showError } from "./common.js";
import * as choices from "./studio-choices.js";
import { showNotes, signed } from "./studio-controls.js";
import * as explore from "./studio-explore.js";
import { followIsolation, showLegend } from "./studio-legend.js";
import * as others from "./studio-others.js";
import * as panel from "./studio-panel.js";
import * as rows from "./studio-rows.js";
import * as stage from "./studio-stage.js";
import { same, state, update } from "./studio-state.js";
import { Lane, latest, save } from "./studio-work.js";

/** Milliseconds at rest before slower work follows a slider. */
const REST = 120;

const lane = new Lane("plot");
/** The plot and task that were last asked for; the plot once the server has it; and its search. */
let asked = null, current = null, searched = null;
let found = null, ranked = false, searching = false;
/** What is on the canvas, and what the words beside it are about. */
let painted = null, measured = null, isolated;

/** The plot that was last loaded, and the zoom that it had. */
let zoomed = null;

const design = () => (current && found ? (state.design ?? found) : null);
const screen = () => stage.screen(state.only);
/** The screen without its zoom, on which the key and the far points depend. */
const sized = () => ((state.size || state.only !== undefined) && stage.layout.width ? { ...screen(), xlim: [0, 1], ylim: [0, 1] } : undefined);
const judged = () => ({ goal: panel.readGoal(), design: design(), screen: sized() });
const wanted = () => design() && { plot: current.plot, design: design(), screen: screen() };
const wantsRanking = () => byId("best-group").open || byId("weights-group").open;

/** Ask about the current plot. The answer is null if the plot changed meanwhile. */
async function ask(path, body) {
  const about = current;
  if (!about) return null;
  const answer = api(path, { plot: about.plot, ...body });
  await answer.catch(() => {});
  if (about !== current) return null;
  tell((await answer)?.notes);
  return answer;
}

/** Add warnings to those that the plot has had. */
function tell(notes = []) {
  if (!current || !notes.length) return;
  current.notes = [...new Set([...current.notes, ...notes])];
  showNotes(byId("plot-notes"), current.notes, choices.remedies);
}

const draw = latest(async () => {
  const about = current, next = wanted();
  if (!next || same(next, painted) || !stage.layout.width) return;
  const response = await request("api/window", next), pixels = await response.arrayBuffer();
  if (about !== current) return;
  tell(JSON.parse(response.headers.get("X-Notes")));
  byId("note").textContent = JSON.parse(response.headers.get("X-Small-Print"));
  stage.show(pixels, next.screen);
  byId("stage").classList.remove("stale");
  painted = next;
  const { size, opacity, aspect } = next.design;
  byId("stage").ariaLabel = `${state.y} by ${state.x}: size ${size}, opacity ${opacity}, aspect ${aspect}`;
  byId("stage").dataset.drawn = JSON.stringify(next.screen);
  show(); // longer ticks may have made the panels narrower
});

async function measure() {
  const next = design() && judged();
  if (!next || same(next, measured)) return;
  const told = await ask("api/measure", next);
  if (!told) return;
  measured = next;
  byId("why").textContent = told.why;
  byId("cost").textContent = `Cost ${signed(told.cost.toFixed(3))}`;
  stage.setEdges(told.edges);
  showLegend(state.clustered ? "cluster" : state.hue, told);
  panel.showTerms(told.terms);
  stage.arrange(); // the keys may have taken some room
  show();
}
const measureNow = latest(measure), measureAtRest = latest(measure, REST);

function show() {
  const shown = design();
  stage.setAspect(shown && (state.aspect || shown.aspect !== 1) ? shown.aspect : null);
  panel.showDesign(shown);
  for (const button of downloadButtons()) button.disabled = !shown;
  if (!shown) return;
  byId("stage").ariaBusy = !same([wanted(), judged()], [painted, measured]);
  draw();
  if (!same(judged(), measured)) {
    others.showDesign(shown);
    (measured ? measureAtRest : measureNow)();
  }
}

function take(best, ranking) {
  [found, ranked] = [best, Boolean(ranking)];
  if (ranking) others.showRanked(ranking);
  show();
}

/** The best design alone; or, once the others or the weights are unfolded, every design. */
async function search() {
  const body = { plot: current.plot, goal: panel.readGoal() }, mine = (searching = { all: wantsRanking() });
  byId("best").ariaBusy = true;
  try {
    const { result, notes } = await lane.run("Searching", mine.all ? "api/search" : "api/best", body, take);
    tell(notes);
    if (mine.all) take(result.best[0].design, result);
    else take(result);
    if (!same(body.goal, panel.readGoal())) rerank(); // weights were moved meanwhile
  } catch (error) {
    showError(error);
    if (error.name !== "AbortError") searched = null; // so that the next try is made
  } finally {
    if (searching === mine) searching = false;
  }
}

const rerank = latest(async () => {
  const goal = panel.readGoal(), about = current;
  const ranking = await ask("api/rerank", { goal }).catch((error) => {
    searched = null;
    throw error;
  });
  if (about !== current || !about || !same({ ...goal, weights: 0 }, { ...panel.readGoal(), weights: 0 })) return;
  if (ranking) {
    if (searching && same(goal, panel.readGoal())) lane.drop(); // these weights do not need it
    showError();
    take(ranking.best[0].design, ranking);
  } else if (!searching) search();
});

async function load(plot) {
  current = found = searched = painted = measured = null;
  showError();
  show();
  rows.clear();
  others.forget();
  byId("note").textContent = "";
  byId("stage").ariaBusy = true;
  byId("stage").classList.add("stale");
  byId("why").textContent = "Looking for the best way to draw this…";
  // A control may move the automatic axes under a zoom. Back and a reload bring their own zoom.
  const kept = zoomed?.[1] === state.zoom && explore.isWindow(state.zoom) ? zoomed : undefined;
  try {
    const { result, notes } = await lane.run("Loading the points", "api/plot", { plot, goal: { ...panel.readGoal(), weights: undefined }, zoomed: kept });
    if (kept && kept[1] === state.zoom && !same(result.zoom, state.zoom)) update({ zoom: explore.isWindow(result.zoom) ? result.zoom : null }, { step: false });
    current = { plot, notes };
    showNotes(byId("plot-notes"), notes, choices.remedies);
    choices.showTask(result.task);
    panel.follow(result);
    stage.setPanels(result.panels, result.edges);
    byId("plain").hidden = Boolean(state.project);
    follow();
  } catch (error) {
    showError(error);
    if (error.name === "AbortError") return;
    asked = null;
    stage.hide();
    showLegend(null, {});
    for (const id of ["why", "note"]) byId(id).replaceChildren();
    showNotes(byId("plot-notes"), error.notes ?? [], choices.remedies);
  }
}

export function follow() {
  const plot = choices.readPlot(), goal = panel.readGoal(), before = searched;
  byId("plot-name").textContent = byId("to-plot").textContent = `${plot.y} by ${plot.x}`;
  byId("zoom-reset").disabled = !state.zoom;
  stage.setLimits(explore.isWindow(state.zoom) ? state.zoom : stage.WHOLE);
  if (isolated !== (isolated = state.only)) rows.clear();
  followIsolation();
  if (!same(asked, (asked = [plot, goal.task, goal.preset]))) load(plot);
  if (!current) return;
  zoomed = [current.plot, state.zoom];
  showError();
  if (!same(before, (searched = goal))) {
    panel.follow();
    if (before && same({ ...before, weights: 0 }, { ...goal, weights: 0 })) rerank();
    else search();
  }
  show();
}

export function forget() {
  asked = current = zoomed = null;
  lane.drop();
  stage.hide();
  showLegend(null, {});
}

const downloadButtons = () => document.querySelectorAll("[data-download]");

export function setUp(about) {
  choices.setUp(about);
  panel.setUp(about);
  explore.setUp();
  others.setUp(ask, judged);
  rows.setUp(() => current && painted && { ...painted, screen: screen() });
  for (const button of downloadButtons()) {
    const kind = button.dataset.download;
    button.onclick = () => save("api/download", { ...judged(), ...wanted(), kind, columns: stage.layout.columns });
  }
  for (const id of ["best-group", "weights-group"]) {
    byId(id).addEventListener("toggle", () => current && wantsRanking() && !ranked && !searching?.all && search());
  }
  new ResizeObserver(() => {
    stage.arrange();
    if (current) show();
  }).observe(byId("stage"));
}
