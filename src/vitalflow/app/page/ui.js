// The parts that every screen is made of.
import { inWords } from "./problem.js";
import { element, fill } from "./shared/dom.js";

/** @typedef {import("./shared/dom.js").Child} Child */

/** @param {Child[]} children */
export const card = (...children) => element("div", { className: "card" }, ...children);
/** @param {Child[]} buttons */
export const actions = (...buttons) => element("div", { className: "actions" }, ...buttons);
/** @param {Child[]} text */
export const paragraph = (...text) => element("p", {}, ...text);
/** @param {Child[]} text */
export const remark = (...text) => element("p", { className: "faint" }, ...text);
/** @type {(title: string, ...children: Child[]) => HTMLElement} */
export const folded = (title, ...children) => element("details", {}, element("summary", {}, title), ...children);
/** @type {(value: string, unit?: string) => HTMLElement} */
export const figure = (value, unit = "") =>
  element("p", { className: "figure" }, value, element("small", {}, unit && ` ${unit}`));
/** @type {(label: string, input: HTMLElement) => HTMLElement} */
export const field = (label, input) => element("label", {}, label, input);

/** @param {[string, string][]} rows */
export function facts(rows) {
  const cells = rows.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
  return element("dl", { className: "facts" }, ...cells);
}

/** A screen's frame: its heading, what it is doing, what went wrong, its controls and its result. */
export class Screen {
  root = element("section", { hidden: true });
  controls = element("div");
  result = element("div");
  #problem = element("p", { className: "problem", role: "alert" });
  #status = element("p", { className: "status", role: "status" });
  #progress = element("progress", { hidden: true, ariaLabel: "Progress" });
  #isBusy = false;

  /**
   * @param {string} title
   * @param {string} purpose
   */
  constructor(title, purpose) {
    this.heading = element("h1", { tabIndex: -1 }, title);
    fill(
      this.root,
      this.heading,
      remark(purpose),
      this.#problem,
      this.#status,
      this.#progress,
      this.controls,
      this.result,
    );
  }

  /** @param {string} text */
  say(text) {
    this.#status.textContent = text;
  }

  /** @param {unknown} error */
  complain(error) {
    this.#problem.textContent = inWords(error);
    this.#problem.scrollIntoView({ block: "center" });
  }

  /** @param {number} share */
  showProgress(share) {
    Object.assign(this.#progress, { hidden: false, value: share });
  }

  /**
   * Does one thing at a time, and shows any failure.
   * @param {() => unknown} work
   */
  async attempt(work) {
    if (this.#isBusy) return;
    this.#isBusy = true;
    this.root.ariaBusy = "true";
    this.#problem.textContent = "";
    try {
      await work();
    } catch (error) {
      this.say("");
      this.complain(error);
    } finally {
      this.#isBusy = false;
      this.root.ariaBusy = null;
      this.#progress.hidden = true;
    }
  }

  /**
   * @param {string} label
   * @param {() => unknown} work
   */
  button(label, work, className = "") {
    return element("button", { type: "button", className, onclick: () => this.attempt(work) }, label);
  }

  /**
   * @param {string} label
   * @param {(file: File) => unknown} open
   * @returns {HTMLElement[]}
   */
  fileButton(label, open, className = "") {
    const input = element("input", { type: "file", hidden: true });
    input.addEventListener("change", () => {
      const file = input.files?.[0];
      input.value = ""; // so that the same file can be chosen again
      if (file) this.attempt(() => open(file));
    });
    const button = element("button", { type: "button", className, onclick: () => input.click() }, label);
    return [button, input];
  }

  /**
   * Shows a result, and moves a screen reader and the view to it.
   * @param {HTMLElement} view
   */
  show(view) {
    this.say("");
    fill(this.result, view);
    const heading = view.querySelector("h2");
    heading?.focus({ preventScroll: true });
    view.scrollIntoView({ block: "start" });
  }

  /**
   * Replaces the controls. The keyboard's focus stays among them.
   * @param {Child[]} children
   */
  offer(...children) {
    const hadFocus = this.controls.contains(document.activeElement);
    fill(this.controls, ...children);
    if (hadFocus) this.controls.querySelector("button")?.focus({ preventScroll: true });
  }
}

/**
 * Returns a slider that chooses which seconds of a recording are drawn, and a function that moves it.
 * @param {number} duration_s
 * @param {number} shown_s
 * @param {(seconds: number) => string} clock
 * @param {(start_s: number) => void} draw
 */
export function scroller(duration_s, shown_s, clock, draw) {
  const last_s = Math.max(Math.ceil(duration_s - shown_s), 0);
  const slider = element("input", { type: "range", min: "0", max: String(last_s), value: "0" });
  const place = element("span", { className: "faint" });
  const moveTo = (/** @type {number} */ start_s) => {
    slider.valueAsNumber = start_s;
    slider.ariaValueText = clock(slider.valueAsNumber);
    place.textContent = `Shown from ${slider.ariaValueText}`;
    draw(slider.valueAsNumber);
  };
  slider.oninput = () => moveTo(slider.valueAsNumber);
  moveTo(0);
  return { root: element("label", { hidden: !last_s }, place, slider), moveTo, position: () => slider.valueAsNumber };
}
