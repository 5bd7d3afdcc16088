// Words that appear beside the page, and that a screen reader announces.

import { h } from "../dom.js";
import { t } from "../language.js";

const TOAST_MS = 6000;
const MOST_AT_ONCE = 3;

/**
 * @param {string} message
 * @param {"good" | "bad"} [tone]
 */
export function toast(message, tone = "good") {
  const element = h("p", { class: `toast passing ${tone}` }, message);
  document.getElementById("toasts")?.append(element);
  [...document.querySelectorAll(".toast.passing")].slice(0, -MOST_AT_ONCE).forEach((older) => older.remove());
  setTimeout(() => element.remove(), TOAST_MS);
}

/**
 * A toast that stays until one of its buttons is pressed.
 * @param {string} message
 * @param {HTMLElement} button
 */
export function notice(message, button) {
  const close = h("button", { type: "button" }, t("Close", "닫기"));
  const element = h("p", { class: "toast good" }, message, " ", button, " ", close);
  for (const each of [button, close]) each.addEventListener("click", () => element.remove());
  document.getElementById("toasts")?.append(element);
}
