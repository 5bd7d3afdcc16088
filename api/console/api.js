// Calls to the API, whichever of its five envelopes they come in.

import { language, t } from "./language.js";

/** @typedef {Record<string, string | boolean | undefined | null>} Query */
/** @typedef {{ body?: object, key?: string, token?: string }} Sending */

export class Failure extends Error {
  /**
   * @param {string} message
   * @param {number} status 0 if there was no answer.
   * @param {{ field: string, message: string }} [fault] The input at fault, and what is wrong with it.
   * @param {string | null} [code] Such as `NOT_RATABLE`.
   */
  constructor(message, status, fault, code) {
    super(message);
    this.status = status;
    this.fault = fault;
    this.code = code;
  }
}

const MOST_TRIES = 7;
const MOST_WAIT_S = 2;

/** @param {number} ms */
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

let csrfToken = "";

/** @type {Map<string, Promise<any>>} */
const reading = new Map();

/** @param {string} token */
export function useCsrfToken(token) {
  csrfToken = token;
  reading.clear();
}

/**
 * Every number is kept as its digits: a float would round an amount such as 12345678901234567.89.
 * @param {string} json
 * @returns {any}
 */
export function parseExactly(json) {
  const token = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
  return JSON.parse(json.replace(token, (text) => (text.startsWith('"') ? text : `"${text}"`)));
}

/**
 * @param {string} path
 * @param {Query} query
 */
export function withQuery(path, query) {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** @param {Response} response */
async function failure(response) {
  const body = await response.json().catch(() => ({}));
  const error = body.error?.message ? body.error : body;
  const fault = body.errors?.[0] ?? body.details?.[0];
  const cause = body.errors ? `${fault.field} ${fault.message}` : error.detail;
  const message = error.message ?? t(`The server answered ${response.status}`, `서버 응답 오류 (${response.status})`);
  const code = response.headers.get("X-Error-Code");
  return new Failure(cause ? `${message}: ${cause}` : message, response.status, fault, code);
}

/**
 * @param {string} method
 * @param {string} path Under `/api/v1`, unless it starts with a slash.
 * @param {Sending} [sending]
 */
export async function request(method, path, { body, key, token } = {}) {
  const headers = new Headers({ "Accept-Language": language, "X-CSRF-Token": csrfToken, "X-Channel": "CONSOLE" });
  headers.set("Prefer", "handling=strict");
  if (body) headers.set("Content-Type", "application/json");
  if (key) headers.set("Idempotency-Key", key);
  if (token) headers.set("Authorization", `Bearer ${token}`);
  const url = path.startsWith("/") ? path : `/api/v1/${path}`;
  const attempt = () =>
    fetch(url, { method, headers, body: body && JSON.stringify(body) }).catch(() => {
      throw new Failure(t("The server cannot be reached.", "서버에 연결할 수 없습니다."), 0);
    });
  let response = await attempt();
  // A page asks many things at once, so a customer who moves quickly meets the rate limit. Its reads then wait.
  for (let tries = 1; response.status === 429 && method === "GET" && tries < MOST_TRIES; tries++) {
    await sleep(
      Math.min(Number(response.headers.get("Retry-After")) || 1, MOST_WAIT_S) * 1000 * (tries + Math.random()),
    );
    response = await attempt();
  }
  // A read that began before a write must not answer one that is asked after it.
  if (method !== "GET") reading.clear();
  if (response.ok) return response;
  if ([401, 403].includes(response.status) && !url.startsWith("/console/")) dispatchEvent(new Event("refused"));
  throw await failure(response);
}

/**
 * What is inside the answer's envelope.
 * @param {string} method
 * @param {string} path
 * @param {Sending} [sending]
 * @returns {Promise<any>}
 */
export async function send(method, path, sending) {
  const answer = parseExactly((await (await request(method, path, sending)).text()) || "null");
  return answer && "data" in answer && ("code" in answer || "success" in answer) ? answer.data : answer;
}

/**
 * Parts of a page that ask the same at once share one request.
 * @param {string} path
 * @param {Query} [query]
 */
export function get(path, query = {}) {
  const url = withQuery(path, query);
  const answer = reading.get(url) ?? send("GET", url).finally(() => reading.delete(url));
  reading.set(url, answer);
  return answer;
}

/**
 * For `catch`, where a refusal only means that there is nothing to show.
 * @param {...number} statuses
 */
export function nothingOn(...statuses) {
  return (/** @type {unknown} */ error) => {
    if (error instanceof Failure && statuses.includes(error.status)) return null;
    throw error;
  };
}

/**
 * All pages of a list that is short by nature, such as the catalog.
 * @param {string} path
 * @param {Query} [query]
 * @returns {Promise<any[]>}
 */
export async function getAll(path, query = {}) {
  const items = [];
  for (let page = 1, pages = 1; page <= pages; page++) {
    const answer = await get(path, { ...query, page: String(page), pageSize: "100" });
    items.push(...answer.items);
    pages = Number(answer.totalPages);
  }
  return items;
}

/**
 * Reads a job until it is done, or for about half a minute.
 * @template {{ status: string }} Job
 * @param {() => Promise<Job>} read
 */
export async function untilDone(read) {
  for (let pause = 250; ; pause *= 1.5) {
    const job = await read();
    if (!["pending", "PROCESSING"].includes(job.status) || pause > 10_000) return job;
    await sleep(pause);
  }
}

/** An idempotency key. `randomUUID` is missing from pages that come over plain HTTP. */
export function newKey() {
  return `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;
}
