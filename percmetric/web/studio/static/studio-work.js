// Asking the server for work, so that a newer request supersedes an older one.

import { api, byId, el, request, showError } from "./common.js";

const PAGE = crypto.getRandomValues(new Uint32Array(2)).join("-");
/** How long a download's bytes are kept for the browser to save them, in milliseconds. */
const SAVING = 60_000;
/** The state of each lane's running job. */
const running = new Map();

const superseded = () => new DOMException("Superseded", "AbortError");

function showProgress() {
  const state = [...running.values()].at(-1);
  byId("busy").hidden = !state;
  if (!state) return;
  if (byId("busy-label").textContent !== state.label) byId("busy-label").textContent = state.label;
  byId("busy-count").textContent = state.total
    ? `${state.done.toLocaleString("en")} of ${state.total.toLocaleString("en")}` : "";
  if (state.total) byId("progress").value = state.done / state.total;
  else byId("progress").removeAttribute("value");
}

/** A line of jobs, of which only the latest counts. The others reject with an AbortError. */
export class Lane {
  #turn = 0;

  constructor(name) {
    this.name = `${PAGE}-${name}`;
  }

  /** End the running job, if there is one. */
  drop() {
    this.#turn += 1;
    // If this fails, the server ends the job by itself once nobody asks after it.
    if (running.has(this)) api("api/job", { lane: this.name, turn: this.#turn }).catch(() => {});
    this.#release();
  }

  #release() {
    running.delete(this);
    showProgress();
  }

  /** Run `work(ticket, report)` as the lane's latest, with `label` over the progress bar. */
  async hold(label, work) {
    const turn = ++this.#turn;
    const report = (state) => {
      if (turn !== this.#turn) throw superseded();
      running.set(this, { ...state, label: state.label || label });
      showProgress();
    };
    try {
      report({});
      const result = await work({ lane: this.name, turn }, report);
      report({});
      return result;
    } catch (error) {
      throw turn === this.#turn ? error : superseded();
    } finally {
      if (turn === this.#turn) this.#release();
    }
  }

  /** A job's `result` and `notes`. A failure throws its message, with the notes so far. */
  run(label, path, body, onEarly) {
    return this.hold(label, async (ticket, report) => {
      let state = await api(path, { ...body, ...ticket }), shown;
      for (; state.status === "running"; state = await api("api/job", ticket)) {
        report(state);
        if (state.early && shown !== (shown = JSON.stringify(state.early))) onEarly?.(state.early);
      }
      if (state.status === "superseded") throw new Error("The work was interrupted. Try once more.");
      if (state.error) throw Object.assign(new Error(state.error), { notes: state.notes });
      return state;
    });
  }
}

/**
 * A trigger for `work`, which runs once at a time: all the calls made meanwhile become one more
 * run. With `rest`, a run waits until that many milliseconds have passed without a call.
 */
export function latest(work, rest = 0) {
  let busy = false, wanted = false, timer;
  async function run() {
    wanted = true;
    if (busy) return;
    for (busy = true; wanted; ) {
      wanted = false;
      await work().catch(showError);
    }
    busy = false;
  }
  return () => {
    clearTimeout(timer);
    if (rest) timer = setTimeout(run, rest);
    else run();
  };
}

/** Have the server write a file, and the browser save it. */
export async function save(path, body) {
  try {
    const response = await new Lane("download").hold("Writing the file", () => request(path, body));
    const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    const href = URL.createObjectURL(await response.blob());
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING);
  } catch (error) {
    showError(error);
  }
}
