// The studio's three pages, opening a table, and listing its findings or its pairs.

import { api, byId, el, showError } from "./common.js";
import * as choices from "./studio-choices.js";
import { choose, chosen, counted, fill, showNotes } from "./studio-controls.js";
import { clearFindings, followCard, showFindings } from "./studio-findings.js";
import { clearRanking, showEarly, showRanking } from "./studio-matrix.js";
import { Picker, named } from "./studio-picker.js";
import * as plot from "./studio-plot.js";
import { same, state, update, watch, without } from "./studio-state.js";
import { Lane } from "./studio-work.js";

const PAGES = ["start", "matrix", "plot"];
const CHARACTERS = { " ": "space", "\t": "tab", "": "none" };
const METRICS = { image: "relation, as it looks", vector: "relation, by the points", pattern: "any pattern", separation: "classes apart" };
const lane = new Lane("table"), form = byId("reading"), pickers = {};

let about, table = null;
/** The source and the ranking that were last asked for, and the page on show. */
let opened, ranked, page;
/** The panel that was last opened, to which the focus returns. */
let opener = null;

const isFile = () => state.source !== undefined && !about.examples.includes(state.source);

function turnTo(name) {
  byId("to-matrix").hidden = !table;
  byId("to-plot").hidden = !table || state.x === undefined;
  if (page === (page = name)) return;
  for (const each of PAGES) {
    byId(each).hidden = each !== name;
    byId(`to-${each}`).setAttribute("aria-current", each === name ? "page" : "false");
  }
  document.body.dataset.view = name;
  form.hidden = true;
  showError();
  scrollTo(0, 0);
  (name === "matrix" && opener?.isConnected ? opener : byId(name).querySelector("h1")).focus();
}

const optionIn = (message) => [...form.elements].find(({ name }) => name && message.includes(`--${name.replace("_", "-")}`));

function openReading(field = form.elements[0]) {
  form.hidden = false;
  field.focus();
}

const isSkipping = (note) => /skipped the columns/i.test(note);

/** Notes that only say which columns were left out are folded away, with the `folded`. */
function showTableNotes(notes, folded = []) {
  const remedies = (note) => {
    const field = isFile() && optionIn(note);
    return field ? [["Set it", () => openReading(field)]] : [];
  };
  showNotes(byId("table-notes"), notes.filter((note) => !isSkipping(note)), remedies);
  showNotes(byId("skipped-notes"), [...notes.filter(isSkipping), ...folded], remedies);
  byId("skipped").hidden = !byId("skipped-notes").children.length;
}

/** The table's notes with a list's. The list knows best which columns it left out. */
const notesOf = (asked, notes) => [...asked.notes.filter((note) => !isSkipping(note)), ...notes];

function readingOptions() {
  const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
  if (given.header) given.header = Number(given.header);
  for (const list of ["missing", "text"]) given[list] &&= given[list].split(";").map((word) => word.trim());
  return given;
}

function showReading() {
  form.reset();
  byId("reading-name").textContent = state.name ?? "";
  for (const [name, value] of Object.entries(state.reading ?? {})) {
    const field = form.elements[name];
    if (field) field.value = Array.isArray(value) ? value.join("; ") : (CHARACTERS[value] ?? value);
  }
}

function pick(x, y, more = {}) {
  opener = document.activeElement;
  // A plot shows what its pair was ranked for.
  const task = state.metric === "outliers" ? "outliers" : null, clustered = state.metric === "clusters" || null;
  update({ ...without(choices.PLOT), page: "plot", x, y, task, clustered, ...more });
}

async function rank(body) {
  const asked = table;
  showError();
  clearRanking();
  byId("ranking").ariaBusy = true;
  byId("ranked-title").textContent = "Ranking the pairs…";
  try {
    const { result, notes } = await lane.run("Loading the metric", "api/rank", body, (early) => showEarly(asked, early, pick));
    showTableNotes(notesOf(asked, notes));
    showRanking(asked, result, pick);
    byId("ranking").ariaBusy = false;
  } catch (error) {
    if (error.name === "AbortError") return;
    ranked = null; // so that the next try is made
    clearRanking();
    if (page === "matrix") showError(error);
  }
}

async function explore(body) {
  const asked = table;
  showError();
  clearFindings("Looking through the table…");
  try {
    const { result, notes } = await lane.run("Reading the columns", "api/explore", body);
    showTableNotes(notesOf(asked, notes.filter((note) => !/nothing in this table/i.test(note))), result.notes);
    showFindings(asked, result, pick);
  } catch (error) {
    if (error.name === "AbortError") return;
    ranked = null;
    clearFindings();
    if (page === "matrix") showError(error);
  }
}

function followMatrix() {
  const { metric = null } = state, ofPairs = Boolean(state.pairs || metric) && table.columns.length > 1;
  const hue = table.hues.includes(state.hue) ? state.hue : null;
  const targets = ofPairs ? table.columns.filter((name) => name !== hue) : table.targets;
  const target = targets.includes(state.target) ? state.target : null;
  for (const node of document.querySelectorAll(".of-pairs")) node.hidden = !ofPairs;
  byId("findings").hidden = ofPairs;
  byId("list-pairs").disabled = byId("project").disabled = table.columns.length < 2;
  byId("list-findings").ariaPressed = !ofPairs;
  byId("list-pairs").ariaPressed = ofPairs;
  const body = { table: table.key, target, ...(ofPairs && { metric, hue }) };
  choose(byId("metric"), metric);
  byId("metric").options[byId("metric").names.indexOf("separation")].disabled = !table.hues.length;
  followCard();
  pickers.target.set(named(targets, "every column"), target);
  pickers.classes.set(named(table.hues, "none"), body.hue ?? null);
  if (!same(ranked, (ranked = body))) (ofPairs ? rank : explore)(body);
}

/** Leave the open table, so that a message on the next is not taken to be about this one. */
function closeTable() {
  table = ranked = null;
  lane.drop();
  plot.forget();
  showTableNotes([]);
}

async function open() {
  const { source, reading = {} } = state;
  closeTable();
  showReading();
  if (source === undefined) return;
  try {
    const { result, notes } = await lane.run("Reading the table", "api/open", { source, reading });
    table = { ...result, notes };
  } catch (error) {
    if (error.name === "AbortError") return;
    const notes = error.notes ?? [];
    opened = undefined;
    turnTo("start");
    showError(error);
    showTableNotes(notes);
    if (isFile() && error.notes) openReading(optionIn([error.message, ...notes].join(" ")));
    return;
  }
  byId("to-matrix").textContent = byId("table-name").textContent = table.name;
  byId("table-size").textContent = `${counted(table.rows, "row")}, ${counted(table.columns.length + table.names.length, "column")} to plot`;
  document.title = `${table.name} · percmetric studio`;
  [byId("reading-open").hidden, form.hidden] = [!isFile(), true];
  showError();
  showTableNotes(table.notes);
  follow();
}

/** Bring the page in line with the state. */
function follow() {
  if (!same(opened, (opened = [state.source, state.reading]))) open();
  const wanted = PAGES.includes(state.page) ? state.page : "matrix";
  if (!table) return turnTo("start");
  turnTo(wanted === "plot" && (state.x === undefined || state.y === undefined) ? "matrix" : wanted);
  if (page === "matrix") followMatrix();
  if (page === "plot") {
    choices.follow(table);
    plot.follow();
  }
}

/** Begin afresh on a table. */
function start(source, step = true) {
  opened = undefined;
  update({ ...without(Object.keys(state)), ...source }, { step });
}

async function upload(dropped) {
  start({});
  try {
    if (dropped.size > about.maxUpload) {
      const limit = byId("limit").textContent;
      throw new Error(`${dropped.name} is over the limit of ${limit}. Name it on the command line: percmetric serve FILE.`);
    }
    // A folder can be dropped too, and sending one fails as if the server were down.
    await dropped.slice(0, 1).arrayBuffer().catch(() => {
      throw new Error(`${dropped.name} cannot be read. Is it a folder?`);
    });
    const path = `api/upload?${new URLSearchParams({ name: dropped.name })}`;
    start({ name: dropped.name, source: await lane.hold("Uploading", () => api(path, dropped)) }, false);
  } catch (error) {
    showError(error);
  }
}

function listen() {
  for (const name of PAGES) byId(`to-${name}`).onclick = () => update({ page: name, card: null });
  byId("choose").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) upload(target.files[0]);
    target.value = ""; // so that the same file, once mended, can be chosen again
  };
  document.ondragover = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  };
  document.ondragleave = () => document.body.classList.remove("dragging");
  document.ondrop = (event) => {
    document.body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    upload(event.dataTransfer.files[0]);
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    start({ source: state.source, name: state.name, reading: readingOptions() });
  };
  byId("reading-open").onclick = () => openReading();
  byId("reading-close").onclick = () => (form.hidden = true);
  byId("list-findings").onclick = () => update({ pairs: null, metric: null, card: null });
  byId("list-pairs").onclick = () => update({ pairs: true, hue: null, card: null });
  byId("metric").onchange = () => {
    const metric = chosen(byId("metric")), needsHue = metric === "separation" && !table.hues.includes(state.hue);
    update({ metric, pairs: true, ...(needsHue && { hue: table.hues[0] }) });
  };
  pickers.target = new Picker(byId("target"), (target) => update({ target, card: null }));
  pickers.classes = new Picker(byId("classes"), (hue) => update({ hue, ...(hue === null && state.metric === "separation" && { metric: null }) }));
  byId("any-pair").onclick = () => {
    pick(...(table.columns.length > 1 ? table.columns : [...table.names, ...table.columns]).slice(0, 2));
    byId("x").focus();
  };
  byId("project").onclick = () => pick(null, null, { ...choices.PROJECTION, xscale: "linear", yscale: "linear", jitter: false });
}

async function main() {
  about = await api("api/about");
  byId("limit").textContent = `${about.maxUpload / 1e6} MB`;
  fill(byId("metric"), about.metrics, { none: about.model ?? "automatic", show: (name) => METRICS[name] ?? name });
  byId("examples").append(...about.examples.map((source) => el("button", { onclick: () => start({ source }) }, source)));
  plot.setUp(about);
  listen();
  watch(follow);
  if (about.given && !location.hash) {
    const stated = Object.entries(about.given.reading).filter(([, value]) => value !== null && !same(value, []));
    start({ ...about.given, reading: stated.length ? Object.fromEntries(stated) : null }, false);
  }
}

main().catch(showError);
