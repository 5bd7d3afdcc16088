// The only place that makes elements. A string is always a text node, so nobody's text can become markup.

/** @typedef {Node | string | false | null | undefined} Piece */
/** @typedef {Piece | Piece[]} Content */
/** @typedef {Record<string, string | boolean | null | undefined | ((event: Event) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes] A function listens for the event of that name.
 * @param {...Content} content
 */
export function h(tag, attributes = {}, ...content) {
  return fill(dress(document.createElement(tag), attributes), content.flat());
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {...Content} content
 */
export function svg(tag, attributes, ...content) {
  return fill(dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), content.flat());
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...Content} content
 */
export function fill(parent, ...content) {
  parent.replaceChildren(...content.flat().flatMap((piece) => (piece ? [piece] : [])));
  return parent;
}

/**
 * @template {Element} Made
 * @param {Made} element
 * @param {Attributes} attributes
 */
function dress(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (typeof value === "string") element.setAttribute(name, value);
    else if (value) element.setAttribute(name, "");
  }
  return element;
}
