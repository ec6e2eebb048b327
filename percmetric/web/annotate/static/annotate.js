// The study page. It shows what the server sends, and moves on only once an answer is saved.

import { api, byId, el, showError } from "./common.js";

const SIDES = { ArrowLeft: "left", ArrowRight: "right" };
const COUNT_BUTTONS = 12;
const DOUBLE_CLICK_MS = 300;

let study, rater, step, shownAt;
let busy = false;
/** The step that waits behind the correction of a wrong practice answer. */
let waiting = null;

function showSection(name) {
  for (const each of ["welcome", "trial", "finished"]) byId(each).hidden = each !== name;
  byId("pause").hidden = name === "welcome";
  byId("who").textContent = name === "welcome" ? "" : rater;
  byId("undo").hidden = name === "welcome" || step.practice;
}

function welcome() {
  step = waiting = null;
  sessionStorage.removeItem("rater");
  showSection("welcome");
  byId("name").focus({ preventScroll: true });
}

function statusOf(next) {
  if (next.practice) return `Practice ${next.done + 1} of ${next.total}`;
  const place = `${(next.done + 1).toLocaleString()} of ${next.total.toLocaleString()}`;
  return step?.practice ? `Practice passed. Now the study: ${place}` : place;
}

async function show(next) {
  const images = study.counting ? [byId("counted")] : document.querySelectorAll(".choice img");
  // Both pictures appear at once, and the clock starts only then.
  await Promise.all(next.pictures.map((src) => el("img", { src }).decode()));
  next.pictures.forEach((src, i) => (images[i].src = src));
  byId("status").textContent = statusOf(next);
  [step, waiting] = [next, null];
  for (const side of Object.values(SIDES)) byId(side).classList.remove("correct");
  byId("correction").hidden = true;
  byId("progress").value = step.total ? step.done / step.total : 1;
  byId("undo").disabled = step.undo === null;
  byId("count").value = "";
  byId("tally").textContent = step.done
    ? `Nothing is left for you to judge. Answers saved: ${step.done.toLocaleString()}.`
    : "The study has all the answers that it needs.";
  showSection(step.trial === null ? "finished" : "trial");
  // On a touch screen, focus in the number box would cover the plot with a keyboard.
  const typing = study.counting && matchMedia("(hover: hover)").matches;
  byId(step.trial === null ? "thanks" : typing ? "count" : "question").focus();
  shownAt = performance.now();
}

function correct(next) {
  const [answer, why] = next.correction;
  waiting = next;
  if (!study.counting) byId(answer).classList.add("correct");
  byId("why").textContent = `Not quite. ${why}`;
  byId("correction").hidden = false;
  byId("continue").focus();
}

function setBusy(value) {
  busy = value;
  document.querySelector("main").setAttribute("aria-busy", value);
}

/** Do one thing at a time; what is asked for meanwhile was meant for the trial before. */
async function alone(action) {
  if (busy) return;
  setBusy(true);
  try {
    await action();
    showError(null);
  } catch (error) {
    showError(error);
  } finally {
    setBusy(false);
    document.querySelector(".chosen")?.classList.remove("chosen");
  }
}

const start = (name) =>
  alone(async () => {
    rater = name;
    await show(await api("api/step", { rater }));
    sessionStorage.setItem("rater", rater);
  });

const answer = (given) =>
  alone(async () => {
    if (!step?.trial || waiting) return;
    const seconds = (performance.now() - shownAt) / 1000;
    if (!study.counting) byId(given).classList.add("chosen");
    const next = await api("api/answer", { rater, trial: step.trial, answer: given, seconds });
    await (next.correction ? correct(next) : show(next));
  });

const undo = () =>
  alone(async () => {
    if (step?.undo) await show(await api("api/undo", { rater, trial: step.undo }));
  });

function onKey(event) {
  if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
  // A key that is held down must not answer trials that nobody has seen.
  if (event.repeat && event.key !== "Tab") return event.preventDefault();
  if (event.key in SIDES && !study.counting) answer(SIDES[event.key]);
  else if (event.key.toLowerCase() === "u") undo();
  else return;
  event.preventDefault();
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

async function load() {
  study = await api("api/study");
  byId("asked").textContent = byId("question").textContent = study.question;
  byId("instructions").textContent = study.instructions;
  byId("needed").textContent = study.practice;
  byId("name").maxLength = study.longestName;
  byId("count").max = study.mostClusters;
  byId("choices").hidden = byId("how-choose").hidden = study.counting;
  byId("counting").hidden = byId("how-count").hidden = !study.counting;
  for (const [caption, src] of study.examples) {
    const parts = [el("img", { src, alt: "" }), el("figcaption", {}, caption)];
    byId("examples").append(el("figure", {}, ...parts));
  }
  for (let n = 1; n <= COUNT_BUTTONS; n++) {
    byId("numbers").append(el("button", { type: "button", onclick: () => answer(n) }, `${n}`));
  }
  for (const side of Object.values(SIDES)) {
    // The second click of a double click would land on the next trial.
    byId(side).onclick = (event) => {
      if (event.detail < 2 || performance.now() - shownAt > DOUBLE_CLICK_MS) answer(side);
    };
  }
  byId("undo").onclick = undo;
  byId("pause").onclick = () => alone(welcome);
  byId("continue").onclick = () => alone(() => show(waiting));
  onSubmit("start", () => start(byId("name").value));
  onSubmit("counter", () => answer(byId("count").valueAsNumber));
  document.addEventListener("keydown", onKey);

  const known = sessionStorage.getItem("rater");
  if (known) await start((byId("name").value = known));
  if (!step) welcome();
}

load().catch(showError);
