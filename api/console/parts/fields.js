// A form's fields: inputs, sections of them, and rows that can be added. They are read as the body of a request.

import { Failure } from "../api.js";
import { h } from "../dom.js";
import { t } from "../language.js";
import { input } from "./input.js";
import { failed } from "./region.js";

/** @import { KindName } from "./input.js" */
/** @typedef {Record<string, any>} Values */

/**
 * @typedef {object} Field
 * @property {string} name As the API names it, so that a refusal can point at it. A dot leads into an object.
 * @property {string} title
 * @property {KindName} [kind]
 * @property {[value: string, text: string][]} [choices]
 * @property {string[]} [suggestions]
 * @property {unknown} [value] Where the form's initial values have none.
 * @property {string} [hint]
 * @property {boolean} [optional]
 * @property {boolean} [fixed] Shown and sent, and not to be changed.
 * @property {boolean} [half] Shares its line with another.
 * @property {Condition} [when]
 * @property {{ fields: Fields, add: string }} [rows] A list of objects: one at least, unless it is optional.
 */

/** @typedef {(own: Values, whole: Values) => unknown} Condition Sees earlier fields, of its row and the form. */
/** @typedef {{ section: string, fields: Fields, folded?: boolean, when?: Condition }} Section */
/** @typedef {(Field | Section | false | null | undefined)[]} Fields */
/** @typedef {{ element: HTMLElement, read: (path: string, whole: Values, isShown: boolean) => unknown }} Control */

/**
 * @param {Values} values
 * @param {string} name
 */
function valueAt(values, name) {
  return name.split(".").reduce((inner, key) => inner?.[key], values);
}

/**
 * @param {Values} values
 * @param {string} name
 * @param {unknown} value
 */
function setAt(values, name, value) {
  const keys = name.split(".");
  const last = keys.pop() ?? "";
  keys.reduce((inner, key) => (inner[key] ??= {}), values)[last] = value;
}

/**
 * Whether a folded section has something to show.
 * @param {Fields} fields
 * @param {Values} values
 */
function hasAny(fields, values) {
  return fields.some((field) => field && "name" in field && [valueAt(values, field.name)].flat().some(Boolean));
}

/**
 * @param {Field} field
 * @param {NonNullable<Field["rows"]>} rows
 * @param {Values[]} initial
 * @returns {Control}
 */
function repeated({ title, hint, optional }, { fields, add }, initial) {
  /** @type {Set<ReturnType<typeof group> & { remove: HTMLButtonElement }>} */
  const all = new Set();
  const changed = () => element.dispatchEvent(new Event("input", { bubbles: true }));
  /** @param {Values} values */
  const append = (values) => {
    const click = () => {
      all.delete(row);
      holder.remove();
      more.focus();
      changed();
    };
    const remove = h("button", { type: "button", class: "quiet", click }, t("Remove", "삭제"));
    const row = { ...group(fields, values), remove };
    const holder = h("div", { class: "row" }, row.element, remove);
    all.add(row);
    more.before(holder);
    return holder;
  };
  const click = () => {
    const holder = append({});
    changed();
    /** @type {HTMLElement | null} */ (holder.querySelector(":enabled"))?.focus();
  };
  const more = h("button", { type: "button", click }, add);
  const element = h("fieldset", { class: "rows" }, h("legend", {}, title), hint && h("small", {}, hint), more);
  (initial.length || optional ? initial : [{}]).forEach(append);
  return {
    element,
    read: (path, whole, isShown) =>
      [...all].map((row, index) => {
        row.remove.hidden = !optional && all.size === 1;
        return row.readInto({}, `${path}[${index}].`, whole, isShown);
      }),
  };
}

/**
 * @param {Fields} fields
 * @param {Values} initial
 */
function group(fields, initial) {
  /** @typedef {(values: Values, prefix: string, whole: Values, isShown: boolean) => Values} ReadInto */
  /** @type {{ element: HTMLElement, when?: Condition, readInto: ReadInto }[]} */
  const members = fields.flatMap((field) => {
    if (!field) return [];
    if ("section" in field) {
      const inner = group(field.fields, initial);
      const element = field.folded
        ? h(
            "details",
            { class: "section", open: hasAny(field.fields, initial) },
            h("summary", {}, field.section),
            inner.element,
          )
        : h("fieldset", { class: "section" }, h("legend", {}, field.section), inner.element);
      return [{ element, when: field.when, readInto: inner.readInto }];
    }
    const start = valueAt(initial, field.name) ?? field.value;
    const { element, read } = field.rows
      ? repeated(field, field.rows, /** @type {Values[]} */ (start ?? []))
      : input(field, start);
    /** @type {ReadInto} */
    const readInto = (values, prefix, whole, isShown) => {
      const value = read(prefix + field.name, whole, isShown);
      if (isShown && value !== undefined) setAt(values, field.name, value);
      return values;
    };
    return [{ element, when: field.when, readInto }];
  });
  /** @type {ReadInto} */
  const readInto = (values, prefix, whole, isShown) => {
    for (const { element, when, readInto } of members) {
      element.hidden = Boolean(when && !when(values, whole));
      readInto(values, prefix, whole, isShown && !element.hidden);
    }
    return values;
  };
  return {
    element: h(
      "div",
      { class: "fields" },
      members.map((member) => member.element),
    ),
    readInto,
  };
}

/**
 * What is empty, or hidden by its condition, is left out of the values.
 * @param {Fields} fields
 * @param {Values} [initial]
 */
export function fieldSet(fields, initial = {}) {
  const { element, readInto } = group(fields, initial);
  const read = () => {
    /** @type {Values} */
    const values = {};
    return readInto(values, "", values, true);
  };
  element.addEventListener("input", read);
  element.addEventListener("invalid", ({ target }) => unfold(target), { capture: true });
  return { element, read, first: read() };
}

/** @param {EventTarget | null} field */
function unfold(field) {
  const section = field instanceof Element ? field.parentElement?.closest("details") : null;
  if (!section) return;
  section.open = true;
  unfold(section);
}

/**
 * Only what was changed, with null for what was emptied, so that a colleague's change to another field stays.
 * @param {Values} values
 * @param {Values} before
 */
export function changesFrom(values, before) {
  const names = Object.keys({ ...before, ...values });
  const changed = names.filter((name) => JSON.stringify(values[name]) !== JSON.stringify(before[name]));
  return Object.fromEntries(changed.map((name) => [name, values[name] ?? null]));
}

/**
 * The input that a refusal is about, and the refusal in that input's own words.
 * @param {HTMLElement} form
 * @param {unknown} error
 */
export function faultIn(form, error) {
  const fault = error instanceof Failure ? error.fault : undefined;
  const field = fault && form.querySelector(`[name="${CSS.escape(fault.field)}"]:enabled`);
  if (!(field instanceof HTMLElement)) return { problem: error };
  return { field, problem: `${field.dataset["title"]}: ${fault?.message}` };
}

/**
 * Says why a form was refused, and moves to the input at fault.
 * @param {HTMLElement} form
 * @param {unknown} error
 */
export function refusal(form, error) {
  const { field, problem } = faultIn(form, error);
  unfold(field ?? null);
  field?.setAttribute("aria-invalid", "true");
  field?.addEventListener("input", () => field.removeAttribute("aria-invalid"), { once: true });
  field?.focus();
  return failed(problem);
}
