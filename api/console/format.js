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

/** @param {Wire.Decimal} digits */
export function percent(digits) {
  return `${number(digits, { minimumFractionDigits: 1 })}%`;
}

/** @param {Wire.Decimal} fraction Such as a tax rate. */
export function share(fraction) {
  return number(fraction, { style: "percent" });
}

/** @param {Wire.Decimal} digits */
export function bytes(digits) {
  const units = ["B", "KB", "MB", "GB", "TB", "PB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(Number(digits), 1)) / 10), units.length - 1);
  return `${number(String(Number(digits) / 1024 ** power), { maximumFractionDigits: 2 })} ${units[power]}`;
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

/**
 * @param {string | null | undefined} when An instant, or a day such as 2027-01-31.
 * @param {string} [zone] The one that an instant's day is taken in; the deployment's by default.
 */
export function day(when, zone = session().deployment.timeZone) {
  if (!when) return "—";
  return local(when, { dateStyle: "medium", timeZone: when.length === 10 ? "UTC" : zone });
}

/** @param {string} text 2027-01 or 202701. */
export function month(text) {
  return local(`${text.slice(0, 4)}-${text.slice(-2)}-01`, { year: "numeric", month: "long", timeZone: "UTC" });
}

/** @param {string} text A month or a day, without its year, for a chart's axis. */
export function brief(text) {
  return local(text, { month: "short", timeZone: "UTC", ...(text.length === 10 && { day: "numeric" }) });
}
