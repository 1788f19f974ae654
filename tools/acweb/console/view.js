// The parts that pages are made of. A string always becomes text, and never markup.
import { idOf, pathOf } from "./api.js";

/** @typedef {Node | string | null} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.map(child => child || ""));
  return element;
}

/** @param {string} title @param {Child[]} children */
export function card(title, ...children) {
  return make("section", {}, make("h2", {}, title), ...children);
}

/** @param {string} className @param {string} text */
export function marked(className, text) {
  return make("span", { className }, text);
}

/** A line that a screen reader speaks when it changes. */
export function notice() {
  const line = make("p", {});
  line.setAttribute("role", "status");
  return line;
}

/** @param {Child[]} cells */
export function row(cells) {
  return make("tr", {}, ...cells.map(cell => make("td", {}, cell)));
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows, className = "") {
  const top = make("tr", {}, ...headings.map(heading => make("th", { scope: "col" }, heading)));
  return make("div", { className: "scroll" },
    make("table", { className }, make("thead", {}, top), make("tbody", {}, ...rows.map(row))));
}

/** @param {import("./api.js").Names} names */
export function subscriberLink(names) {
  return idOf(names) ? make("a", { href: "#" + pathOf(idOf(names)) }, idOf(names)) : null;
}

/** @param {?string} time */
export function timeText(time) {
  return time && time.replace("T", " ").replace("Z", "");
}

/** @param {string} name like "clone_suspected" */
export function words(name) {
  return name.replace(/_/g, " ");
}

/**
 * Asks in a dialog, whose safe answer has the focus unless there is something to type.
 * @param {string} question @param {string} effect @param {string} verb @param {?HTMLElement} field
 * @returns {Promise<boolean>}
 */
export function confirmed(question, effect, verb, field) {
  const cancel = make("button", { type: "button", autofocus: !field }, "Cancel");
  const dialog = make("dialog", {}, make("form", { method: "dialog", className: "stack" },
    make("h2", { id: "question" }, question), make("p", {}, effect), field,
    make("div", { className: "buttons" },
      make("button", { value: "yes", className: "danger" }, verb), cancel)));
  cancel.onclick = () => dialog.close();
  dialog.setAttribute("aria-labelledby", "question");
  document.body.append(dialog);
  dialog.showModal();
  return new Promise(resolve => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue === "yes");
  }));
}
