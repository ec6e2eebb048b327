// The study page. It shows what the server sends, and moves on only once an answer is saved.

import { api, byId, el, showError } from "./common.js";

const SIDES = { ArrowLeft: "left", ArrowRight: "right" };
const COUNT_BUTTONS = 12;
const LONG_QUESTION = 120;
const DOUBLE_CLICK_MS = 500;
/** Nobody judges a trial this soon after it appears, so a press was meant for the one before. */
const UNSEEN_MS = 250;
const SLOW_MS = 4000;
const GIVE_UP_MS = 30000;

let study, rater, step, shownAt;
let busy = false;
/** The step that waits behind the correction of a wrong practice answer. */
let waiting = null;

/** Ask the server. If another study runs there by now, the page starts again with that one. */
async function ask(route, body) {
  const message = "The server is slow to answer. Still waiting…";
  const slow = setTimeout(showError, SLOW_MS, { message });
  try {
    const sent = body && { study: study.id, rater, ...body };
    return await api(`api/${route}`, sent, { signal: AbortSignal.timeout(GIVE_UP_MS) });
  } catch (error) {
    if (error.status === 409) {
      sessionStorage.setItem("notice", error.message);
      location.reload();
    }
    throw error;
  } finally {
    clearTimeout(slow);
  }
}

function showSection(name) {
  for (const each of ["welcome", "trial", "finished"]) byId(each).hidden = each !== name;
  byId("pause").hidden = name === "welcome";
  byId("who").textContent = name === "welcome" ? "" : rater;
  byId("undo").hidden = name === "welcome" || step.practice;
}

function welcome() {
  step = waiting = null;
  sessionStorage.removeItem(study.id);
  byId("known").hidden = byId("correction").hidden = true;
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
  const loaded = next.pictures.map((src) => el("img", { src }));
  await Promise.all(loaded.map((image) => image.decode()));
  // All of the study's own pictures have one scale. A clear case is fitted by itself.
  const most = (side) => Math.max(...loaded.map((image) => image[side]));
  const frame = /^\d/.test(next.trial) ? study.frame : [most("width"), most("height")];
  loaded.forEach((image, i) => {
    images[i].src = image.src;
    const sizes = { width: image.width, "frame-width": frame[0], "frame-height": frame[1] };
    for (const name in sizes) images[i].style.setProperty(`--${name}`, sizes[name]);
  });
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
  showError(next.notice && { message: next.notice });
  document.querySelector(".chosen")?.classList.remove("chosen");
  await new Promise((resolve) => setTimeout(resolve, UNSEEN_MS));
}

function correct(next) {
  const [answer, why] = next.correction;
  waiting = next;
  showError(null);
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
  } catch (error) {
    showError(error);
  } finally {
    setBusy(false);
    document.querySelector(".chosen")?.classList.remove("chosen");
  }
}

async function begin() {
  const next = await ask("step", {});
  sessionStorage.setItem(study.id, rater);
  await show(next);
}

/** Begin under the typed name, unless it may be somebody else's. */
async function signIn() {
  rater = byId("name").value;
  const { known } = await ask("name", {});
  if (!known) return begin();
  showError(null);
  byId("known").hidden = false;
  byId("known").scrollIntoView({ block: "nearest" });
}

const answer = (given) =>
  alone(async () => {
    if (!step?.trial || waiting) return;
    const seconds = (performance.now() - shownAt) / 1000;
    if (!study.counting) byId(given).classList.add("chosen");
    const next = await ask("answer", { trial: step.trial, seen: step.seen, answer: given, seconds });
    await (next.correction ? correct(next) : show(next));
  });

const undo = () =>
  alone(async () => {
    if (step?.undo) await show(await ask("undo", { trial: step.undo }));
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

/** A click handler that ignores the second click of a double click. */
const once = (action) => (event) => {
  if (event.detail < 2 || performance.now() - shownAt > DOUBLE_CLICK_MS) action();
};

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

async function load() {
  study = await ask("study");
  byId("asked").textContent = byId("question").textContent = study.question;
  document.body.classList.toggle("long", study.question.length > LONG_QUESTION);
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
    const onclick = once(() => answer(n));
    byId("numbers").append(el("button", { type: "button", onclick }, `${n}`));
  }
  for (const side of Object.values(SIDES)) byId(side).onclick = once(() => answer(side));
  byId("undo").onclick = once(undo);
  byId("resume").onclick = () => alone(begin);
  byId("name").oninput = () => (byId("known").hidden = true);
  byId("pause").onclick = () => alone(welcome);
  byId("continue").onclick = () => alone(() => show(waiting));
  onSubmit("start", () => alone(signIn));
  onSubmit("counter", () => answer(byId("count").valueAsNumber));
  document.addEventListener("keydown", onKey);

  rater = byId("name").value = sessionStorage.getItem(study.id) ?? "";
  if (rater) await alone(begin);
  if (!step) welcome();
  const message = sessionStorage.getItem("notice");
  sessionStorage.removeItem("notice");
  if (message) showError({ message });
}

load().catch(showError);
