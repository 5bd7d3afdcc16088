// Buttons, and the menu for those that are seldom needed.

import { h } from "../dom.js";
import { t } from "../language.js";
import { messageOf } from "./region.js";
import { toast } from "./toast.js";

/** @import { Piece } from "../dom.js" */
/** @typedef {"primary" | "danger" | "quiet"} Look */

const GAP_PX = 6;
let menus = 0;

/**
 * Ignores further clicks while it works. It is not `disabled` then, which would lose the keyboard's focus.
 * @param {HTMLElement} button
 * @param {() => Promise<unknown>} work
 */
export async function whileBusy(button, work) {
  if (button.hasAttribute("aria-disabled")) return;
  button.setAttribute("aria-disabled", "true");
  await work().finally(() => button.removeAttribute("aria-disabled"));
}

/**
 * @param {string} text
 * @param {() => Promise<unknown>} work
 * @param {Look} [look]
 */
export function action(text, work, look) {
  /** @returns {Promise<void>} */
  const click = () => whileBusy(button, work).catch((error) => toast(messageOf(error), "bad"));
  const button = h("button", { type: "button", class: look, click }, text);
  return button;
}

/**
 * A popover, so that no table cuts it off, and Escape or a click elsewhere closes it.
 * @param {...Piece} items Buttons and links. Without any, there is no menu.
 */
export function menu(...items) {
  if (!items.some(Boolean)) return null;
  const id = `menu-${++menus}`;
  const opener = h("button", { type: "button", class: "more", popovertarget: id }, t("More", "더 보기"));
  const beforetoggle = () => {
    const { top, bottom, right } = opener.getBoundingClientRect();
    const { clientWidth, clientHeight } = document.documentElement;
    const opensUp = top > clientHeight / 2;
    list.style.setProperty("--right", `${clientWidth - right}px`);
    list.style.top = opensUp ? "auto" : `${scrollY + bottom + GAP_PX}px`;
    list.style.bottom = opensUp ? `${clientHeight - scrollY - top + GAP_PX}px` : "auto";
    list.style.maxHeight = `${(opensUp ? top : clientHeight - bottom) - 2 * GAP_PX}px`;
  };
  const list = h("div", { id, class: "menu", popover: true, beforetoggle }, items);
  // Before the item's own listener, so that its form gives the focus back to a button that can be seen.
  const close = () => {
    list.hidePopover();
    opener.focus();
  };
  list.addEventListener("click", close, { capture: true });
  return h("span", {}, opener, list);
}
