import { request } from "../api.js";
import { h } from "../dom.js";

const KEEP_MS = 60_000;

/**
 * Saves a file of the API under the name that it comes with. A plain link could not carry the CSRF token.
 * @param {string} path
 * @param {string} [otherwise] For one that comes without a name.
 */
export async function save(path, otherwise = "") {
  const response = await request("GET", path);
  const name = /filename="(.+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1];
  const href = URL.createObjectURL(await response.blob());
  h("a", { href, download: name ?? otherwise }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
}
