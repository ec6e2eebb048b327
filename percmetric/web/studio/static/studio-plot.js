// One plot: its search, the design on show, the best designs, and the downloads.

import { api, byId, el, request, showError } from "./common.js";
import { counted, rounded, showNotes, signed } from "./studio-controls.js";
import { Frame, paint } from "./studio-frame.js";
import * as panel from "./studio-panel.js";
import { Lane, latest } from "./studio-work.js";

/** Milliseconds at rest before slower work follows a slider. */
const REST = 150, LONG_REST = 300;
/** How long a download's bytes are kept for the browser to save them, in milliseconds. */
const SAVING = 60_000;

/** How the points are drawn, dimmed, until the search has a design for them. */
const DRAFT = { size: 7, opacity: 0.02, floor: 0.4, aspect: 1, ramp: "root" };

const lane = new Lane("plot");
const ours = new Frame(byId("ours-frame")), theirs = new Frame(byId("default-frame"));
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

let table;
/** The plot that the server has loaded: its spec, its rulers and its previews. Null meanwhile. */
let current = null;
let design = null, best = [];
/** Whether the design was changed by hand since the search began; a late result then leaves it. */
let byHand = false;
let searching = false;
/** The design that is on the canvas. Slower work waits for it, so as not to hold up a slider. */
let painted = null;

/** Ask about the current plot and `design`. The answer is null if the plot changed meanwhile. */
async function ask(path, body) {
  const asked = current;
  if (!asked) return null;
  const answer = api(path, { plot: asked.plot, ...body });
  await answer.catch(() => {});
  return asked === current ? answer : null;
}

const draw = latest(async () => {
  const [asked, drawn] = [current, design ?? DRAFT];
  if (!asked) return;
  const response = await request("api/draw", { plot: asked.plot, design: drawn });
  const grid = JSON.parse(response.headers.get("X-Grid"));
  const pixels = await response.arrayBuffer();
  if (asked !== current) return;
  const canvas = byId("canvas");
  paint(canvas, pixels, grid);
  const { x, y } = asked.plot;
  canvas.setAttribute("aria-label", `${y} by ${x}: size ${drawn.size}, opacity ${drawn.opacity}, aspect ${drawn.aspect}`);
  ours.show(asked.rulers, grid);
  painted = drawn;
  if (drawn === DRAFT) return ours.wait();
  measure();
  showThresholds();
});

const measure = latest(async () => {
  const measured = design;
  if (!design || !same(design, painted)) return;
  const told = await ask("api/measure", { goal: panel.readGoal(), design });
  if (!told || measured !== design) return;
  byId("ours-cost").textContent = `cost ${signed(told.cost.toFixed(3))}`;
  byId("ours-note").textContent = told.note;
  byId("legend").replaceChildren(...told.legend.map(([name, colour]) => {
    const key = el("li", {}, name);
    key.style.setProperty("--colour", colour);
    return key;
  }));
  panel.showTerms(told.terms);
}, REST);

const showThresholds = latest(async () => {
  if (byId("thresholds-card").hidden || !design || !same(design, painted)) return;
  const told = await ask("api/thresholds", { goal: panel.readGoal(), design });
  if (!told) return;
  byId("thresholds").src = told.picture;
  byId("thresholds-note").textContent = `${counted(told.count, "cluster")}, saliency ${told.saliency.toFixed(2)}`;
}, LONG_REST);

const showPreviews = latest(async () => {
  const listed = best;
  for (let next; current && (next = best.find((each) => !current.previews.has(each.key))); ) {
    const picture = await ask("api/preview", { design: next.design });
    if (picture) current.previews.set(next.key, picture);
    showBest();
    if (listed !== best) return; // the weights are moving, and a later run will follow
  }
}, REST);

async function showDefault() {
  const told = await ask("api/default");
  if (!told) return;
  byId("default").src = told.picture;
  byId("default-note").textContent = told.n < current.n ? `${told.n.toLocaleString("en")} sampled` : "";
  theirs.show(current.rulers, told.grid);
}

/** The buttons are kept and filled anew, so that the keyboard's focus stays where it is. */
function showBest() {
  const list = byId("best");
  while (list.children.length > best.length) list.lastChild.remove();
  best.forEach((each, i) => {
    const button = list.children[i] ?? list.appendChild(el("button", {}, el("img", { alt: "" }), el("span"), el("span", { className: "muted" })));
    const [image, title, about] = button.children, picture = current?.previews.get(each.key);
    if (picture && image.src !== picture) image.src = picture;
    image.classList.toggle("waiting", !picture);
    const { size, ramp, sampler, rate } = each.design, cost = signed(each.cost.toFixed(3));
    title.replaceChildren(el("b", {}, `#${each.place}`), ` ${cost}`);
    about.textContent = `${rounded(size, 3)} px, ${sampler ? `${rounded(100 * rate)}%` : ramp}`;
    button.title = `No. ${each.place}, cost ${cost}: ${each.words}`;
    button.setAttribute("aria-label", button.title);
    button.setAttribute("aria-pressed", same(each.design, design));
    button.onclick = () => show(each.design, true);
  });
  if (!design) return;
  const place = best.find((each) => same(each.design, design))?.place ?? (byHand ? 0 : 1);
  byId("ours-title").textContent = ["Your design", "Best design"][place] ?? `Design #${place}`;
}

function show(next, chosenByHand) {
  const changed = !same(next, design);
  [design, byHand] = [next, chosenByHand];
  if (changed) draw();
  panel.showDesign(design);
  byId("ours-cost").textContent = "";
  enable(true);
  showBest();
  measure();
  showThresholds();
}

/** What needs a design is out of use while there is none. */
function enable(ready) {
  byId("design-group").classList.toggle("idle", !ready);
  for (const button of [...byId("downloads").querySelectorAll("button"), byId("save-weights")]) button.disabled = !ready;
}

function showRanked(ranked) {
  best = ranked.best.map((each) => ({ ...each, key: JSON.stringify(each.design) }));
  byId("best-note").textContent = `of ${ranked.count.toLocaleString("en")} scored`;
  byId("best").setAttribute("aria-busy", "false");
  show(byHand ? design : best[0].design, byHand);
  showPreviews();
}

async function search() {
  if (!current) return;
  const asked = current, goal = panel.readGoal(), mine = (searching = {});
  byHand = false;
  showError();
  byId("ours-title").textContent = "Searching";
  byId("best").setAttribute("aria-busy", "true");
  try {
    const early = (found) => byHand || show(found, false);
    const { result, notes } = await lane.run("Searching", "api/search", { plot: asked.plot, goal }, early);
    if (notes.length) showNotes(byId("plot-notes"), [...asked.notes, ...notes], panel.remedies);
    showRanked(result);
    if (!same(goal, panel.readGoal())) rerank(); // weights were moved meanwhile
  } catch (error) {
    showError(error);
  } finally {
    if (searching === mine) searching = false;
  }
}

const rerank = latest(async () => {
  const goal = panel.readGoal(), asked = current;
  const ranked = await ask("api/rerank", { goal });
  if (asked !== current || !asked) return;
  if (ranked) {
    if (!same({ ...goal, weights: 0 }, { ...panel.readGoal(), weights: 0 })) return; // new ranges
    if (searching && same(goal, panel.readGoal())) lane.drop(); // these weights do not need it
    showError();
    showRanked(ranked);
  } else if (!searching) search();
});

async function load() {
  const plot = panel.readPlot(table), goal = panel.readGoal(), before = current;
  const kept = same(plot, before?.plot);
  byId("plot-name").textContent = byId("to-plot").textContent = `${plot.y} by ${plot.x}`;
  byId("thresholds-card").hidden = goal.task !== "clusters";
  [current, design, best, byHand] = [null, null, [], false];
  showError();
  enable(false);
  ours.wait();
  if (!kept) theirs.wait();
  for (const id of ["ours-cost", "ours-note", "legend", "thresholds-note", "best", "best-note"]) byId(id).replaceChildren();
  byId("ours-title").textContent = "Searching";
  byId("thresholds").removeAttribute("src");
  byId("best").setAttribute("aria-busy", "true");
  try {
    const { result, notes } = await lane.run("Loading the points", "api/plot", { plot, goal });
    current = { plot, notes, n: result.n, rulers: result.rulers, previews: kept ? before.previews : new Map() };
    showNotes(byId("plot-notes"), notes, panel.remedies);
    panel.showTask(result);
    if (!kept) draw();
    showDefault().catch(showError);
    await search();
  } catch (error) {
    showError(error);
    if (error.name !== "AbortError") blank(error.notes);
  }
}

function blank(notes = []) {
  byId("best").removeAttribute("aria-busy");
  for (const frame of [ours, theirs]) frame.wait(true);
  for (const id of ["ours-title", "default-note"]) byId(id).replaceChildren();
  showNotes(byId("plot-notes"), notes, panel.remedies);
}

async function download({ currentTarget: { value: kind } }) {
  try {
    const body = { plot: current.plot, goal: panel.readGoal(), design, kind };
    const response = await new Lane("download").hold("Writing the file", () => request("api/download", body));
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const href = URL.createObjectURL(await response.blob());
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING);
  } catch (error) {
    showError(error);
  }
}

export function setUp(about) {
  panel.setUp(about, {
    plot: load,
    search,
    weights() {
      byHand = false;
      rerank();
    },
    design: (changes) => design && show({ ...design, ...changes }, true),
  });
  panel.showDesign(DRAFT);
  for (const button of [...byId("downloads").querySelectorAll("button"), byId("save-weights")]) button.onclick = download;
}

export function showTable(opened) {
  [table, current] = [opened, null];
  lane.drop();
  panel.showTable(table);
}

export function showPair(x, y) {
  panel.showPair(x, y);
  blank();
  load();
}
