// Sending commands: a button, its form, and the word that it is done.

import { Failure, newKey } from "../api.js";
import { fill, h } from "../dom.js";
import { typedAmount } from "../format.js";
import { t } from "../language.js";
import { failed, messageOf, reloadRegions } from "./region.js";

/** @import { Content } from "../dom.js" */

/**
 * @typedef {object} Field
 * @property {string} name As the API names it, so that a refusal can point at it.
 * @property {string} title
 * @property {"amount" | "date" | "month" | "checkbox"} [kind]
 * @property {[value: string, text: string][]} [choices]
 * @property {string | null} [value]
 * @property {boolean} [optional]
 */

/**
 * @typedef {object} Form
 * @property {string} [note]
 * @property {Field[]} [fields]
 * @property {(values: Record<string, string>, key: string) => Promise<Content>} send Gives a message, or more to show.
 */

/** @typedef {"primary" | "danger" | "quiet"} Look */

const TOAST_MS = 6000;

/**
 * @param {string} message
 * @param {"good" | "bad"} [tone]
 */
export function toast(message, tone = "good") {
  const element = h("p", { class: `toast ${tone}` }, message);
  document.getElementById("toasts")?.append(element);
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

/**
 * Ignores clicks while it works. It is not `disabled` then, which would lose the keyboard's focus.
 * @param {string} text
 * @param {() => Promise<unknown>} work
 * @param {Look} [look]
 */
export function action(text, work, look) {
  const click = async () => {
    if (button.hasAttribute("aria-disabled")) return;
    button.setAttribute("aria-disabled", "true");
    await work().catch((error) => toast(messageOf(error), "bad"));
    button.removeAttribute("aria-disabled");
  };
  const button = h("button", { type: "button", class: look, click }, text);
  return button;
}

/**
 * A button that opens a form.
 * @param {string} title
 * @param {() => Form | Promise<Form>} prepare
 * @param {Look} [look]
 */
export function command(title, prepare, look) {
  return action(title, async () => open(title, await prepare(), look === "danger" ? look : "primary"), look);
}

/** @param {Field} field */
function control({ name, title, kind, choices, value, optional }) {
  if (kind === "checkbox") {
    const box = h("input", { name, type: kind, value: "true", checked: Boolean(value) });
    return h("label", { class: "check" }, box, title);
  }
  const shared = { name, required: !optional, autocomplete: "off" };
  const typed = kind === "amount" ? { inputmode: "decimal" } : { type: kind };
  const options = choices?.map(([code, text]) => h("option", { value: code, selected: code === value }, text));
  const input = options ? h("select", shared, options) : h("input", { ...shared, ...typed, value });
  return h("label", {}, h("span", {}, title, optional && h("small", {}, t(" (optional)", " (선택)"))), input);
}

/**
 * @param {HTMLFormElement} form
 * @param {Field[]} fields
 */
function valuesOf(form, fields) {
  const data = new FormData(form);
  const pairs = fields.map(({ name, kind }) => {
    const typed = String(data.get(name) ?? "").trim();
    return [name, kind === "amount" ? typedAmount(typed) : typed];
  });
  return Object.fromEntries(pairs.filter(([, value]) => value));
}

/**
 * @param {string} title
 * @param {Form} form
 * @param {Look} look
 */
function open(title, { note, fields = [], send }, look) {
  // One key for the form's life: sent again after a lost answer, the command still counts once.
  const key = newKey();
  const [problem, head] = [h("div"), h("h2", { id: "dialog-title" }, title)];
  const close = h("button", { type: "button", click: () => dialog.close() }, t("Close", "닫기"));
  const confirm = h("button", { class: look }, title);

  /** @param {unknown} error */
  const refused = (error) => {
    if (!dialog.open) toast(messageOf(error), "bad");
    fill(problem, failed(error));
    const input = error instanceof Failure && form.elements.namedItem(error.field ?? "");
    if (!(input instanceof HTMLElement)) return;
    input.setAttribute("aria-invalid", "true");
    input.focus();
  };
  /** @param {Content} outcome */
  const done = (outcome) => {
    if (typeof outcome === "string") {
      dialog.close();
      toast(outcome);
    } else {
      fill(form, head, outcome, h("div", { class: "actions" }, close));
      close.focus();
    }
    return reloadRegions();
  };
  /** @param {Event} event */
  const submit = async (event) => {
    event.preventDefault();
    if (confirm.hasAttribute("aria-disabled")) return;
    confirm.setAttribute("aria-disabled", "true");
    form.querySelector("[aria-invalid]")?.removeAttribute("aria-invalid");
    fill(problem);
    await send(valuesOf(form, fields), key).then(done, refused);
    confirm.removeAttribute("aria-disabled");
  };

  const body = [head, note && h("p", { class: "muted" }, note), ...fields.map(control), problem];
  const form = h("form", { submit }, body, h("div", { class: "actions" }, close, confirm));
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-labelledby": head.id, close: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}
