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
 * `496K` and `1.2M`, in every language, as people speak of tokens.
 * @param {Wire.Decimal} digits
 */
export function abbreviated(digits) {
  const exact = /** @type {Intl.StringNumericLiteral} */ (digits);
  return new Intl.NumberFormat("en", { notation: "compact" }).format(exact);
}

/**
 * Never rounds, so it also serves for a unit price that is finer than the currency.
 * @param {Wire.Decimal} digits
 * @param {string} [code] The currency that the answer names; without one, the deployment's.
 */
export function money(digits, code) {
  const usual = session().deployment.currency;
  // Only the deployment's own dollar or yen goes without saying which.
  if (code && code !== usual.code) return number(digits, { style: "currency", currency: code });
  const shown = { currency: usual.code, currencyDisplay: /** @type {const} */ ("narrowSymbol") };
  return number(digits, { style: "currency", ...shown, minimumFractionDigits: Number(usual.decimals) });
}

/**
 * @param {Wire.Decimal} units Of the currency's smallest coin.
 * @param {Wire.Currency} currency
 */
export function minorUnits(units, { code, decimals }) {
  return money(`${units}e-${decimals}`, code);
}

/**
 * @param {Wire.Decimal} amount
 * @param {Wire.Decimal} less
 * @returns {Wire.Decimal}
 */
export function difference(amount, less) {
  const decimals = Math.max(...[amount, less].map((digits) => digits.split(".")[1]?.length ?? 0));
  /** @param {Wire.Decimal} digits */
  const units = (digits) => {
    const [whole = "", fraction = ""] = digits.split(".");
    return BigInt(whole + fraction.padEnd(decimals, "0"));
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

/** @param {string} instant In the deployment's time zone. */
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
