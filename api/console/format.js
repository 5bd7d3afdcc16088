// Amounts and times as people read them. Amounts stay strings: `Intl` formats those exactly.

import { language } from "./language.js";
import { session } from "./session.js";

/**
 * @param {Wire.Decimal} digits
 * @param {Intl.NumberFormatOptions} [options]
 */
export function number(digits, options = {}) {
  const exact = /** @type {Intl.StringNumericLiteral} */ (digits);
  return new Intl.NumberFormat(language, { maximumFractionDigits: 20, ...options }).format(exact);
}

/**
 * Never rounds, so it also serves for a unit price that is finer than the currency.
 * @param {Wire.Decimal} digits
 * @param {Wire.Currency} [currency]
 */
export function money(digits, currency = session().deployment.currency) {
  const minimumFractionDigits = Number(currency.decimals);
  const shown = { currency: currency.code, currencyDisplay: /** @type {const} */ ("narrowSymbol") };
  return number(digits, { style: "currency", ...shown, minimumFractionDigits });
}

/** @param {Wire.Decimal} units Of the currency's smallest coin. */
export function minorUnits(units) {
  return money(`${units}e-${session().deployment.currency.decimals}`);
}

/**
 * @param {Wire.Decimal} amount
 * @param {Wire.Decimal} less
 * @returns {Wire.Decimal}
 */
export function difference(amount, less) {
  const decimals = Number(session().deployment.currency.decimals);
  /** @param {Wire.Decimal} digits */
  const units = (digits) => {
    const [whole = "", fraction = ""] = digits.split(".");
    return BigInt(whole + fraction.padEnd(decimals, "0").slice(0, decimals));
  };
  return `${units(amount) - units(less)}e-${decimals}`;
}

/** @param {Wire.Decimal} digits */
export function percent(digits) {
  return `${number(digits, { minimumFractionDigits: 1 })}%`;
}

/**
 * Thousands separators are taken only where they stand in threes, so that `1,5` is refused and never read as 15.
 * @param {string} typed
 */
export function typedAmount(typed) {
  return /^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(typed) ? typed.replaceAll(",", "") : typed;
}

/**
 * @param {string} instant
 * @param {Intl.DateTimeFormatOptions} options
 */
function local(instant, options) {
  const { timeZone } = session().deployment;
  return new Intl.DateTimeFormat(language, { timeZone, ...options }).format(new Date(instant));
}

/** @param {string} instant In the deployment's time zone, as bills are. */
export function time(instant) {
  return local(instant, { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
}

/** @param {string | null | undefined} when An instant, or a day such as 2027-01-31. */
export function day(when) {
  if (!when) return "—";
  return local(when, { dateStyle: "medium", ...(when.length === 10 && { timeZone: "UTC" }) });
}

/** @param {string} text 2027-01 or 202701. */
export function month(text) {
  return local(`${text.slice(0, 4)}-${text.slice(-2)}-01`, { year: "numeric", month: "long", timeZone: "UTC" });
}
