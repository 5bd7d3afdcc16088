// Exact arithmetic on amounts, which are strings of digits.

/** @param {Wire.Decimal} digits */
const decimalsOf = (digits) => digits.split(".")[1]?.length ?? 0;

/**
 * @param {Wire.Decimal} digits
 * @param {number} decimals At least as many as it has.
 */
function toUnits(digits, decimals = decimalsOf(digits)) {
  const [whole = "", fraction = ""] = digits.split(".");
  return BigInt(whole + fraction.padEnd(decimals, "0"));
}

/**
 * @param {bigint} units
 * @param {number} decimals
 * @returns {Wire.Decimal}
 */
function fromUnits(units, decimals) {
  const digits = String(units < 0n ? -units : units).padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  return `${units < 0n ? "-" : ""}${digits.slice(0, point)}${decimals ? "." : ""}${digits.slice(point)}`;
}

/** @param {Wire.Decimal[]} amounts */
export function sum(amounts) {
  const decimals = amounts.reduce((most, amount) => Math.max(most, decimalsOf(amount)), 0);
  return fromUnits(
    amounts.reduce((total, amount) => total + toUnits(amount, decimals), 0n),
    decimals,
  );
}

/** @param {Wire.Decimal} amount */
export function negated(amount) {
  return fromUnits(-toUnits(amount), decimalsOf(amount));
}

/**
 * @param {Wire.Decimal} amount
 * @param {Wire.Decimal} less
 */
export function difference(amount, less) {
  return sum([amount, negated(less)]);
}

/** @param {...Wire.Decimal} factors */
export function product(...factors) {
  const decimals = factors.reduce((all, factor) => all + decimalsOf(factor), 0);
  return fromUnits(
    factors.reduce((total, factor) => total * toUnits(factor), 1n),
    decimals,
  );
}

/**
 * Half away from 0, as a bill's lines are.
 * @param {Wire.Decimal} amount
 * @param {number} decimals
 */
export function rounded(amount, decimals) {
  const held = Math.max(decimals, decimalsOf(amount));
  const [units, step] = [toUnits(amount, held), 10n ** BigInt(held - decimals)];
  return fromUnits((units + (units < 0n ? -step : step) / 2n) / step, decimals);
}

/**
 * Without the zeros at the end of its fraction.
 * @param {Wire.Decimal} amount
 */
export function trimmed(amount) {
  return amount.includes(".") ? amount.replace(/\.?0*$/, "") : amount;
}

/** @param {Wire.Decimal | null | undefined} amount */
export function isPositive(amount) {
  return toUnits(amount ?? "0") > 0n;
}

/**
 * @param {Wire.Decimal} one
 * @param {Wire.Decimal} other
 */
export function least(one, other) {
  return isPositive(difference(one, other)) ? other : one;
}

/**
 * Thousands separators are taken only where they stand in threes, so that `1,5` is refused and never read as 15.
 * @param {string} typed
 * @returns {Wire.Decimal | undefined}
 */
export function parseDecimal(typed) {
  const digits = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/.test(typed) ? typed.replaceAll(",", "") : typed;
  return /^-?\d*\.?\d+$/.test(digits) ? sum([digits]) : undefined;
}
