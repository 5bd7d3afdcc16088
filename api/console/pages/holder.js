// A holder is what has products, usage and bills: a customer itself, or one of its lines.

/** @typedef {{ customer: Wire.Customer, line?: Wire.Line, subject: string }} Holder */

/**
 * @param {Wire.Customer} customer
 * @param {Wire.Line} [line]
 * @returns {Holder}
 */
export function holderOf(customer, line) {
  return { customer, line, subject: line ? `user:${line.userId}` : `customer:${customer.customerId}` };
}

/**
 * Where the API has its bills and agreements.
 * @param {Holder} holder
 */
export function billingPath({ customer, line }) {
  return line ? `billing/users/${line.userId}` : `billing/customers/${customer.customerId}`;
}

/**
 * Its page in the console.
 * @param {string} subject Such as `user:7`.
 */
export function pageOf(subject) {
  return subject.replace("user:", "/lines/").replace("customer:", "/customers/");
}
