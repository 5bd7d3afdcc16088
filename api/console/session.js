// Who is signed in, and to which deployment.

import { Failure, get, nothingOn, send, useCsrfToken } from "./api.js";
import { t } from "./language.js";

const PATH = "/console/session";

/** @type {(Wire.Session & { deployment: Wire.Deployment, name: string | null }) | null} */
let current = null;

export function isSignedIn() {
  return current !== null;
}

export function session() {
  if (!current) throw new Failure(t("Sign in first.", "먼저 로그인하세요."), 401);
  return current;
}

/** Only to leave out what would be refused: the server decides. */
const ROLES = {
  manage: ["CUSTOMER", "EMPLOYEE", "SERVICE", "ADMIN"],
  serve: ["EMPLOYEE", "SERVICE", "ADMIN"],
  survey: ["EMPLOYEE", "SERVICE", "AUDITOR", "ADMIN"],
  audit: ["AUDITOR", "ADMIN"],
  administer: ["ADMIN"],
};

/** @typedef {keyof typeof ROLES} Right */

/** @param {Right} right */
export function may(right) {
  return ROLES[right].includes(session().role);
}

/** @returns {Promise<Wire.Session | null>} */
async function inCookie() {
  return get(PATH).catch(nothingOn(401, 403));
}

export async function resume() {
  const found = await inCookie();
  useCsrfToken(found?.csrfToken ?? "");
  const [deployment, me] = found ? await Promise.all([get("deployment"), found.customerId && get("me")]) : [];
  current = found && { ...found, deployment, name: me?.name ?? null };
}

/**
 * The deployment's time, which in a sandbox is not the browser's.
 * @returns {Promise<string>}
 */
export async function now() {
  const deployment = await get("deployment");
  session().deployment = deployment;
  return deployment.now;
}

/** Whether the token has expired, another tab has signed in or out, or its external id has moved. */
export async function hasChanged() {
  const found = await inCookie();
  return found?.csrfToken !== current?.csrfToken || found?.customerId !== current?.customerId;
}

/** @param {string} pasted */
export async function signIn(pasted) {
  const token = pasted.trim().replace(/^Bearer\s+/i, "");
  if (!/^[\w.-]+$/.test(token)) throw new Failure(t("That is not a token.", "토큰 형식이 아닙니다."), 400);
  await send("POST", PATH, { token });
  await resume();
  if (!current) throw new Failure(t("Allow cookies for this site.", "이 사이트의 쿠키를 허용하세요."), 400);
}

export async function signOut() {
  await resume();
  await send("DELETE", PATH);
  current = null;
}
