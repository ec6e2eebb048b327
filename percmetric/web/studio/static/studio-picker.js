// A list of columns that can be searched by typing.

import { el } from "./common.js";

/** More rows than this would only slow the list down; typing finds the rest. */
const MOST_LISTED = 300;

/** Turns a text input into a combobox. An option is [value, label]; `onPick` gets the value. */
export class Picker {
  #options = [];
  #listed = [];
  #active = 0;
  #value;

  constructor(input, onPick) {
    this.input = input;
    this.list = el("ul", { id: `${input.id}-list`, className: "options", role: "listbox", hidden: true, tabIndex: -1 });
    this.onPick = onPick;
    Object.assign(input, { role: "combobox", autocomplete: "off", spellcheck: false, ariaExpanded: "false", ariaAutoComplete: "list" });
    input.setAttribute("aria-controls", this.list.id);
    input.after(this.list);
    input.onfocus = () => input.select();
    input.onclick = () => {
      input.select();
      this.#open("");
    };
    input.oninput = () => this.#open(input.value);
    input.onblur = () => this.#close();
    input.onkeydown = (event) => this.#key(event);
    this.list.onmousedown = (event) => event.preventDefault(); // the input keeps the focus
  }

  set(options, value) {
    [this.#options, this.#value] = [options, value];
    if (this.list.hidden) this.#close();
  }

  #open(text) {
    const parts = text.toLowerCase().split(/\s+/);
    const found = this.#options.filter(([, label]) => parts.every((part) => label.toLowerCase().includes(part)));
    this.#listed = found.slice(0, MOST_LISTED);
    const rows = this.#listed.map(([value, label], i) => el("li",
      { id: `${this.list.id}-${i}`, role: "option", title: label, onclick: () => this.#pick(value) }, label));
    const rest = found.length - rows.length;
    if (rest || !rows.length) rows.push(el("li", { className: "muted" }, rest ? `${rest} more; type to find them` : "No such column"));
    this.list.replaceChildren(...rows);
    [this.list.hidden, this.input.ariaExpanded] = [false, "true"];
    const wanted = text ? ([, label]) => label.toLowerCase() === text.toLowerCase() : ([value]) => value === this.#value;
    this.#activate(Math.max(this.#listed.findIndex(wanted), 0));
  }

  #activate(i) {
    this.#active = Math.min(Math.max(i, 0), this.#listed.length - 1);
    [...this.list.children].forEach((row, j) => (row.ariaSelected = j === this.#active));
    const row = this.list.children[this.#active];
    this.input.setAttribute("aria-activedescendant", row?.id ?? "");
    row?.scrollIntoView({ block: "nearest" });
  }

  #close() {
    [this.list.hidden, this.input.ariaExpanded] = [true, "false"];
    this.input.value = this.input.title = this.#options.find(([value]) => value === this.#value)?.[1] ?? "";
  }

  #pick(value) {
    this.#value = value;
    this.#close();
    this.input.select();
    this.onPick(value);
  }

  #key(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && this.list.hidden) this.#open("");
    else if (step) this.#activate(this.#active + step);
    else if (event.key === "Escape") this.#close();
    else if (event.key === "Enter" && !this.list.hidden && this.#listed.length) this.#pick(this.#listed[this.#active][0]);
    else return;
    event.preventDefault();
  }
}

/** Options for names, after one for none if it has a label. */
export const named = (names, none) => [...(none ? [[null, none]] : []), ...names.map((name) => [name, name])];
