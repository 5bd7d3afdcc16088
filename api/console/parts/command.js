// Sending a command: its button, its form, what it will do, and the word that it is done.

import { Failure, newKey, send } from "../api.js";
import { fill, h } from "../dom.js";
import { t } from "../language.js";
import { action, whileBusy } from "./button.js";
import { remark } from "./card.js";
import { changesFrom, fieldSet, refusal } from "./fields.js";
import { messageOf, reloadRegions } from "./region.js";
import { toast } from "./toast.js";

/** @import { Content } from "../dom.js" */
/** @import { Look } from "./button.js" */
/** @import { Fields, Values } from "./fields.js" */

/**
 * @typedef {object} Form
 * @property {string} [note]
 * @property {Fields} [fields]
 * @property {Values} [initial]
 * @property {string | ((values: Values) => string)} to A method and a path, such as `POST meters`.
 * @property {(values: Values, changes: Values) => object} [body] The values themselves by default.
 * @property {(values: Values) => Content | Promise<Content>} [preview] What it will do, which is shown to be confirmed.
 *   Whatever moves money or cannot be undone has one.
 * @property {string | ((answer: any) => Content | Promise<Content>)} done A message, or more to show in the dialog.
 */

/**
 * A button that opens a form.
 * @param {string} title
 * @param {() => Form | Promise<Form>} prepare
 * @param {Look} [look]
 */
export function command(title, prepare, look) {
  return action(title, async () => openForm(title, await prepare(), look), look);
}

/**
 * One idempotency key for the form's life: sent again after a lost answer, the command counts once.
 * @param {Form} form
 * @param {Values} first The values that the form was opened with.
 */
function sender({ to, body = (values) => values }, first) {
  const key = newKey();
  return async (/** @type {Values} */ values) => {
    const [method = "", path = ""] = (typeof to === "string" ? to : to(values)).split(" ");
    const sent = method === "DELETE" ? undefined : body(values, changesFrom(values, first));
    return send(method, path, { body: sent, key });
  };
}

/**
 * @param {string} title
 * @param {Form} form
 * @param {Look} [look]
 */
export async function openForm(title, form, look) {
  const { note, preview, done } = form;
  const fields = fieldSet(form.fields ?? [], form.initial);
  const [deliver, hasFields] = [sender(form, fields.first), fields.element.hasChildNodes()];
  const head = h("h2", { id: "dialog-title" }, title);
  const [asking, problem] = [h("div", { class: "stack" }, note && remark(note), hasFields && fields.element), h("div")];
  const review = h("section", { class: "review", tabindex: "-1", "aria-label": t("What this will do", "실행 내용") });
  const close = h("button", { type: "button", click: () => dialog.close() }, t("Close", "닫기"));
  const back = h("button", { type: "button", click: () => show(null) }, t("Back", "이전"));
  // The second half of a double click on Review would confirm what nobody has read.
  const next = h("button", {
    click: (click) => /** @type {MouseEvent} */ (click).detail > 1 && click.preventDefault(),
  });
  let values = fields.first;

  /** @param {Content} effects What the command will do, or nothing while its fields are filled in. */
  const show = (effects) => {
    const isLast = Boolean(effects) || !preview;
    fill(review, h("h3", {}, review.ariaLabel), effects).hidden = !effects;
    asking.hidden = Boolean(effects) && hasFields;
    back.hidden = !asking.hidden;
    fill(next, isLast ? title : t("Review", "내용 확인")).className =
      isLast && look === "danger" ? "danger solid" : "primary";
    // Not on the button, where a key that is held down would confirm what nobody has read.
    const first = effects ? review : asking.querySelector(":is(input, select, textarea):enabled");
    if (first instanceof HTMLElement) first.focus();
  };
  /** @param {unknown} error */
  const refused = (error) => {
    if (!dialog.open) return toast(messageOf(error), "bad");
    if (error instanceof Failure && error.fault && hasFields) show(null);
    fill(problem, refusal(whole, error));
  };
  const proceed = async () => {
    fill(problem);
    // What is sent is what was reviewed, whatever was typed while the preview loaded.
    if (review.hidden) values = fields.read();
    if (preview && review.hidden) return show(await preview(values));
    const answer = await deliver(values);
    const outcome = typeof done === "string" ? done : await done(answer);
    if (typeof outcome === "string") {
      dialog.close();
      toast(outcome);
    } else {
      fill(whole, head, outcome, h("div", { class: "actions" }, close));
      close.focus();
    }
    // A page that the command has led to is fresh as it is.
    if (page?.isConnected) await reloadRegions();
  };
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    return whileBusy(next, () => proceed().catch(refused));
  };

  const effects = preview && !hasFields ? await preview({}) : null;
  const page = document.querySelector("main");
  const whole = h("form", { submit }, head, asking, review, problem, h("div", { class: "actions" }, close, back, next));
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-labelledby": head.id, close: () => dialog.remove() }, whole);
  document.body.append(dialog);
  dialog.showModal();
  show(effects);
}
