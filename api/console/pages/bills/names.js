// What a bill and its lines are called.

import { meterName } from "../catalog/meters.js";

/** @param {Wire.Bill} bill One of release 1 has no number. */
export function billName({ number, billId }) {
  return number ?? `#${billId}`;
}

/**
 * A line for usage begins with its meter, which may be a built-in one.
 * @param {{ kind: string, description: string }} line
 */
export function lineName({ kind, description }) {
  return kind === "USAGE" ? description.replace(/^[^\s:]+/, meterName) : description;
}
