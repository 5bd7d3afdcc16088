// Moving between pages without loading the document again.

import { withQuery } from "./api.js";

/** @param {string} url */
export function go(url) {
  history.pushState(null, "", url);
  scrollTo(0, 0);
  redraw();
}

/** Builds the page again, for another address, language or user. */
export function redraw() {
  dispatchEvent(new Event("redraw"));
}

/** @param {string} name */
export function parameter(name) {
  return new URLSearchParams(location.search).get(name) ?? undefined;
}

/**
 * The present address, with some parameters changed. An empty one is left out.
 * @param {Record<string, string | undefined>} changes
 */
export function addressWith(changes) {
  return withQuery(location.pathname, { ...Object.fromEntries(new URLSearchParams(location.search)), ...changes });
}

/** @param {MouseEvent} click */
export function followLink(click) {
  const link = click.target instanceof Element ? click.target.closest("a") : null;
  const isPlain = !(click.ctrlKey || click.metaKey || click.shiftKey || click.altKey || click.defaultPrevented);
  if (link && isPlain && !link.target && link.getAttribute("href")?.startsWith("/")) {
    click.preventDefault();
    go(link.href);
  }
}
