// English and Korean. Each text stands beside its translation, so the type checker finds one that is missing.

const KEY = "ledgerline.language";

/** @returns {"en" | "ko"} */
function preferred() {
  let chosen = null;
  try {
    chosen = localStorage.getItem(KEY);
  } catch {
    // Storage is turned off; the browser's languages decide.
  }
  const known = [chosen ?? "", ...navigator.languages].find((tag) => /^(en|ko)\b/.test(tag));
  return known?.startsWith("ko") ? "ko" : "en";
}

export let language = preferred();

export function switchLanguage() {
  language = language === "en" ? "ko" : "en";
  try {
    localStorage.setItem(KEY, language);
  } catch {
    // The choice then lasts until the page is loaded again.
  }
}

/**
 * @param {string} english
 * @param {string} korean
 */
export function t(english, korean) {
  return language === "ko" ? korean : english;
}
