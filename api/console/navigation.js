// Moving between pages without loading the document again.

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

/** @param {MouseEvent} click */
export function followLink(click) {
  const link = click.target instanceof Element ? click.target.closest("a") : null;
  const isPlain = !(click.ctrlKey || click.metaKey || click.shiftKey || click.altKey || click.defaultPrevented);
  if (link && isPlain && !link.target && link.getAttribute("href")?.startsWith("/")) {
    click.preventDefault();
    go(link.href);
  }
}
