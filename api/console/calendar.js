// Months and wall-clock times, in the deployment's zone.

import { session } from "./session.js";

/**
 * @param {string | number} instant
 * @returns {string} Such as 2027-01-31T09:30.
 */
export function wallClock(instant) {
  const { timeZone } = session().deployment;
  // Swedish writes dates as ISO 8601 does.
  return new Date(instant).toLocaleString("sv", { timeZone, dateStyle: "short", timeStyle: "short" }).replace(" ", "T");
}

/** @param {string} local Such as 2027-01-31T09:30. */
export function instantAt(local) {
  const wanted = Date.parse(`${local}Z`);
  /** @param {number} guess */
  const improve = (guess) => guess + wanted - Date.parse(`${wallClock(guess)}Z`);
  // Twice, since the zone's offset may change between the first guess and the answer.
  return new Date(improve(improve(wanted))).toISOString();
}

/** @param {string} instant */
export function monthAt(instant) {
  return wallClock(instant).slice(0, 7);
}

/**
 * @param {string} month
 * @param {number} months
 */
export function monthsAfter(month, months) {
  const first = new Date(`${month}-01T00:00Z`);
  first.setUTCMonth(first.getUTCMonth() + months);
  return first.toISOString().slice(0, 7);
}

/**
 * @param {string} first
 * @param {string} last It counts too.
 */
export function daysFrom(first, last) {
  const days = [];
  for (const day = new Date(first); day <= new Date(last); day.setUTCDate(day.getUTCDate() + 1)) {
    days.push(day.toISOString().slice(0, 10));
  }
  return days;
}

/**
 * @param {string} instant
 * @param {string} timeZone
 */
export function dayAt(instant, timeZone) {
  return new Date(instant).toLocaleDateString("sv", { timeZone });
}

/** Without asking the server: a sandbox's time when it was last asked, and otherwise the browser's. */
export function roughlyNow() {
  const { sandbox, now } = session().deployment;
  return sandbox ? now : new Date().toISOString();
}
