// The studio's three views, and opening a table.

import { api, byId, el, showError } from "./common.js";
import { chosen, counted, fill, showNotes } from "./studio-controls.js";
import { clearRanking, showRanking } from "./studio-matrix.js";
import * as plot from "./studio-plot.js";
import { Lane } from "./studio-work.js";

const VIEWS = ["start", "matrix", "plot"];
const CHARACTERS = { " ": "space", "\t": "tab", "": "none" };
const lane = new Lane("table");
const form = byId("reading");

let about;
/** The file that the reading options are for, and the table that is open. */
let file = null, table = null;
/** The panel that was last opened, to which the focus returns. */
let opener = null;

function view(name, remember = true) {
  if (byId(`to-${name}`).hidden) name = "start";
  if (remember && history.state !== name) history.pushState(name, "");
  for (const each of VIEWS) {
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

function showTableNotes(notes) {
  showNotes(byId("table-notes"), notes, (note) => {
    const field = file && optionIn(note);
    return field ? [["Set it", () => openReading(field)]] : [];
  });
}

function readingOptions() {
  const given = Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));
  if (given.header) given.header = Number(given.header);
  if (given.missing) given.missing = given.missing.split(";");
  return given;
}

function setFile(next, reading = {}) {
  file = next;
  form.reset();
  byId("reading-name").textContent = file?.name ?? "";
  for (const [name, value] of Object.entries(reading)) {
    form.elements[name].value = Array.isArray(value) ? value.join("; ") : (CHARACTERS[value] ?? value ?? "");
  }
}

function pick(x, y) {
  opener = document.activeElement;
  byId("to-plot").hidden = false;
  plot.showPair(x, y);
  view("plot");
}

async function rank() {
  const ranked = table, body = { table: table.key, metric: chosen(byId("metric")), target: chosen(byId("target")) };
  showError();
  byId("ranking").setAttribute("aria-busy", "true");
  byId("ranked-title").textContent = "Ranking the pairs…";
  try {
    const { result, notes } = await lane.run("Loading the metric", "api/rank", body);
    showTableNotes([...ranked.notes, ...notes]);
    showRanking(ranked, result, pick);
    byId("ranking").setAttribute("aria-busy", "false");
  } catch (error) {
    if (error.name !== "AbortError") clearRanking();
    showError(error);
  }
}

/** Leave the open table, so that a message on the next is not taken to be about this one. */
function closeTable() {
  table = null;
  lane.drop();
  byId("to-matrix").hidden = byId("to-plot").hidden = true;
  showTableNotes([]);
  view("start", false);
}

async function open(source) {
  try {
    const { result, notes } = await lane.run("Reading the table", "api/open", { source, reading: readingOptions() });
    table = { ...result, notes };
  } catch (error) {
    if (error.name === "AbortError") return;
    const notes = error.notes ?? [];
    closeTable();
    showError(error);
    showTableNotes(notes);
    if (file && error.notes) openReading(optionIn([error.message, ...notes].join(" ")));
    return;
  }
  byId("to-matrix").textContent = byId("table-name").textContent = table.name;
  byId("table-size").textContent = `${counted(table.rows, "row")}, ${table.columns.length.toLocaleString("en")} columns to plot`;
  document.title = `${table.name} · percmetric studio`;
  [byId("to-matrix").hidden, byId("to-plot").hidden, byId("reading-open").hidden] = [false, true, !file];
  fill(byId("target"), table.columns, { none: "every column" });
  clearRanking();
  showTableNotes(table.notes);
  plot.showTable(table);
  view("matrix");
  rank();
}

async function upload(dropped) {
  closeTable();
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
    setFile({ name: dropped.name, source: await lane.hold("Uploading", () => api(path, dropped)) });
    await open(file.source);
  } catch (error) {
    showError(error);
  }
}

function listen() {
  for (const name of VIEWS) byId(`to-${name}`).onclick = () => view(name);
  onpopstate = ({ state }) => view(state ?? "start", false);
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
    open(file.source);
  };
  byId("reading-open").onclick = () => openReading();
  byId("reading-close").onclick = () => view(document.body.dataset.view, false);
  byId("metric").onchange = byId("target").onchange = rank;
  byId("any-pair").onclick = () => {
    pick(...table.columns.slice(0, 2));
    byId("x").focus();
  };
}

async function main() {
  about = await api("api/about");
  byId("limit").textContent = `${about.maxUpload / 1e6} MB`;
  fill(byId("metric"), about.metrics);
  byId("examples").append(...about.examples.map((name) => el("button", {
    onclick() {
      setFile(null);
      open(name);
    },
  }, name)));
  plot.setUp(about);
  listen();
  history.replaceState("start", "");
  if (!about.given) return view("start");
  setFile(about.given, about.given.reading);
  await open(file.source);
}

main().catch(showError);
