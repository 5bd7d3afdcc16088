// One labelled input, and the value that is typed into it.

import { instantAt, wallClock } from "../calendar.js";
import { parseDecimal } from "../decimal.js";
import { h } from "../dom.js";
import { t } from "../language.js";

/** @import { Attributes } from "../dom.js" */
/** @import { Control, Field } from "./fields.js" */

/**
 * @typedef {object} Kind
 * @property {Attributes} [attributes]
 * @property {(value: any) => string} [show]
 * @property {(typed: string) => unknown} [parse] Gives nothing for what it cannot read.
 * @property {() => string} [expected]
 */

/** @satisfies {Record<string, Kind>} */
const KINDS = {
  text: {},
  paragraph: {},
  checkbox: { attributes: { type: "checkbox" } },
  email: { attributes: { inputmode: "email" } },
  url: { attributes: { type: "url" } },
  date: { attributes: { type: "date" } },
  // Some browsers have no picker for a month, and show a text box.
  month: { attributes: { type: "month", placeholder: "2027-01", pattern: "\\d{4}-\\d{2}" } },
  time: { attributes: { type: "datetime-local", max: "9999-12-31T00:00" }, show: wallClock, parse: instantAt },
  amount: {
    attributes: { inputmode: "decimal" },
    parse: parseDecimal,
    expected: () => t("Enter a number, such as 12.50.", "12.50과 같은 숫자를 입력하세요."),
  },
  count: {
    attributes: { inputmode: "numeric" },
    parse: (typed) => (/^-?\d{1,15}$/.test(parseDecimal(typed) ?? "") ? Number(parseDecimal(typed)) : undefined),
    expected: () => t("Enter a whole number.", "정수를 입력하세요."),
  },
  list: {
    show: (items) => items.join(", "),
    parse: (typed) =>
      typed
        .split(",")
        .map((item) => item.trim())
        .filter(Boolean),
  },
};

/** @typedef {keyof typeof KINDS} KindName */

let inputs = 0;

/**
 * @param {Field} field
 * @param {string} text
 */
function box({ kind = "text", choices, optional }, text) {
  if (kind === "paragraph") return h("textarea", { rows: "2" }, text);
  if (!choices) return h("input", { .../** @type {Kind} */ (KINDS[kind]).attributes, value: text });
  const all = optional && !choices.some(([code]) => !code) ? [["", "—"], ...choices] : choices;
  return h(
    "select",
    {},
    all.map(([code, words]) => h("option", { value: code, selected: code === text }, words)),
  );
}

/**
 * @param {Field} field
 * @param {any} initial
 * @returns {Control}
 */
export function input(field, initial) {
  const { title, kind = "text", hint, optional, fixed, suggestions } = field;
  const { show = String, parse, expected } = /** @type {Kind} */ (KINDS[kind]);
  const [id, text] = [`input-${++inputs}`, initial === undefined || initial === null ? "" : show(initial)];
  const typedInto = Object.assign(box(field, text), { id, autocomplete: "off", disabled: Boolean(fixed) });
  const tick = kind === "checkbox" && typedInto instanceof HTMLInputElement ? typedInto : null;
  if (tick) tick.checked = Boolean(initial);
  else typedInto.required = !optional;
  if (hint) typedInto.setAttribute("aria-describedby", `${id}-hint`);
  if (suggestions) typedInto.setAttribute("list", `${id}-list`);
  typedInto.dataset["title"] = title;
  const element = h(
    "div",
    { class: `field ${kind}${field.half ? " half" : ""}` },
    h("label", { for: id }, title, optional && !fixed && h("small", {}, t(" (optional)", " (선택)"))),
    typedInto,
    hint && h("small", { id: `${id}-hint` }, hint),
    suggestions &&
      h(
        "datalist",
        { id: `${id}-list` },
        suggestions.map((value) => h("option", { value })),
      ),
  );
  return {
    element,
    read(path, _, isShown) {
      Object.assign(typedInto, { name: path, disabled: Boolean(fixed) || !isShown });
      if (tick) return tick.checked;
      const typed = typedInto.value.trim();
      // Untouched, a list stays as it came, even if one of its items has a comma.
      const value = kind === "list" && typed === text ? initial : typed && (parse ? parse(typed) : typed);
      typedInto.setCustomValidity(typed && value === undefined ? (expected?.() ?? "") : "");
      return typed ? value : undefined;
    },
  };
}
