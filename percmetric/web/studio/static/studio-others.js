// What a plot can be held against: other good designs, matplotlib's default, and its thresholds.
// Each is asked for only while it is unfolded.

import { byId, el } from "./common.js";
import { counted, rounded, signed } from "./studio-controls.js";
import { same, update } from "./studio-state.js";
import { latest } from "./studio-work.js";

/** Milliseconds at rest before slower work follows a slider. */
const REST = 150, LONG_REST = 300;

/** `ask(path, body)` is about the current plot, and gives null if that changed meanwhile. */
let ask, judged;
let best = [], onShow = null, previews = new Map();

const isOpen = (id) => byId(id).open && !byId(id).hidden;

/** The buttons are kept and filled anew, so that the keyboard's focus stays where it is. */
function showBest() {
  const list = byId("best");
  while (list.children.length > best.length) list.lastChild.remove();
  best.forEach((each, i) => {
    const button = list.children[i] ?? list.appendChild(el("button", {}, el("img", { alt: "" }), el("span", { className: "muted" })));
    const [image, about] = button.children, picture = previews.get(each.key), { size, sampler, rate } = each.design;
    if (picture && image.src !== picture) image.src = picture;
    image.classList.toggle("waiting", !picture);
    about.textContent = `${i ? "" : "Best: "}${rounded(size, 3)} px${sampler ? `, ${rounded(100 * rate)}%` : ""}`;
    button.title = button.ariaLabel = `No. ${each.place}, cost ${signed(each.cost.toFixed(3))}: ${each.words}`;
    button.ariaPressed = same(each.design, onShow);
    button.onclick = () => update({ design: i ? each.design : null });
  });
}

const showPreviews = latest(async () => {
  const listed = best, kept = previews;
  for (const each of listed) {
    if (listed !== best || !isOpen("best-group")) return; // the weights are moving, and a later run will follow
    if (!kept.has(each.key)) kept.set(each.key, await ask("api/preview", { design: each.design, detail: true }));
    showBest();
  }
}, REST);

const showDefault = latest(async () => {
  const told = isOpen("default-group") && !byId("default").src && await ask("api/default");
  if (told) byId("default").src = told.picture;
});

const showThresholds = latest(async () => {
  const told = isOpen("clusters-group") && onShow && await ask("api/thresholds", judged());
  if (!told) return;
  byId("thresholds").src = told.picture;
  byId("thresholds-note").textContent = `${counted(told.count, "cluster")}, saliency ${told.saliency.toFixed(2)}`;
}, LONG_REST);

export function showRanked(ranked) {
  best = ranked.best.map((each) => ({ ...each, key: JSON.stringify(each.design) }));
  byId("best-note").textContent = `The best of ${ranked.count.toLocaleString("en")} that look different, each in close-up.`;
  byId("best").ariaBusy = false;
  showBest();
  showPreviews();
}

export function showDesign(design) {
  onShow = design;
  showBest();
  showDefault();
  showThresholds();
}

export function forget() {
  [best, onShow, previews] = [[], null, new Map()];
  for (const id of ["best", "best-note", "thresholds-note"]) byId(id).replaceChildren();
  for (const id of ["default", "thresholds"]) byId(id).removeAttribute("src");
  byId("best").ariaBusy = true;
}

export function setUp(asking, judging) {
  [ask, judged] = [asking, judging];
  byId("best-group").addEventListener("toggle", showPreviews);
  byId("default-group").ontoggle = showDefault;
  byId("clusters-group").ontoggle = showThresholds;
}
