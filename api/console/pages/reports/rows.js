// The first rows of a report, which may have millions.

import { parseExactly, request } from "../../api.js";

/** A row has no object within it. */
const ROW = /,?\s*(\{(?:"(?:[^"\\]|\\.)*"|[^{}"])*\})/gy;

/**
 * Stops reading once it has more than enough.
 * @param {string} path
 * @param {number} most
 * @returns {Promise<{ rows: Record<string, string>[], isAll: boolean }>}
 */
export async function firstRows(path, most) {
  const { body } = await request("GET", path);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (;;) {
    const piece = await reader?.read();
    text += piece?.value ?? "";
    const found = [...text.slice(text.indexOf("[") + 1).matchAll(ROW)];
    if (found.length > most) await reader?.cancel();
    else if (piece && !piece.done) continue;
    return { rows: found.slice(0, most).map(([, row = ""]) => parseExactly(row)), isAll: found.length <= most };
  }
}
