// Axes around a picture of a plot area. They are text, so they stay sharp and legible at any size.

import { el } from "./common.js";

/** Fill a canvas from the RGBA of its inked pixels, followed by a bit for each of its pixels. */
export function paint(canvas, buffer, { width, height }) {
  const bits = new Uint8Array(buffer, buffer.byteLength - Math.ceil((width * height) / 8));
  const inked = new Uint32Array(buffer, 0, bits.byteOffset / 4);
  const image = new ImageData(width, height), pixels = new Uint32Array(image.data.buffer);
  for (let byte = 0, next = 0; byte < bits.length; byte++) {
    for (let rest = bits[byte], at = 8 * byte; rest; rest >>= 1, at++) {
      if (rest & 1) pixels[at] = inked[next++];
    }
  }
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
}

export class Frame {
  #area;
  #rulers = [];

  /** `node` holds the picture, and nothing else. */
  constructor(node) {
    this.node = node;
    this.#area = el("div", { className: "area" }, node.firstElementChild);
    node.classList.add("frame");
    node.append(this.#area);
  }

  /** Set the axes, for a picture of `grid.width` by `grid.height` pixels with a blank margin. */
  show(rulers, grid) {
    if (rulers !== this.rulers) this.#label(rulers);
    const style = this.node.style;
    style.setProperty("--aspect", grid.height / grid.width);
    style.setProperty("--margin-x", grid.margin / grid.width);
    style.setProperty("--margin-y", grid.margin / grid.height);
    this.node.classList.add("drawn");
    this.node.setAttribute("aria-busy", "false");
  }

  /** Dim the picture until the next is shown; or, where it would mislead, hide it. */
  wait(hide = false) {
    this.node.setAttribute("aria-busy", "true");
    if (hide) this.node.classList.remove("drawn");
  }

  #label(rulers) {
    this.rulers = rulers;
    this.#rulers.forEach((old) => old.remove());
    this.#rulers = rulers.map(({ name, ticks, offset }, i) => el("div",
      { className: `ruler ${"xy"[i]}`, "aria-hidden": "true" },
      el("span", { className: "name" }, offset ? `${name} (${offset})` : name),
      ...ticks.map(([unit, label]) => {
        const tick = el("span", { className: "tick" }, label);
        tick.style.setProperty("--at", unit);
        return tick;
      })));
    this.#area.append(...this.#rulers);
    const lines = rulers[1].ticks.flatMap(([, label]) => label.split("\n"));
    this.node.style.setProperty("--letters", Math.max(1, ...lines.map((line) => line.length)));
  }
}
