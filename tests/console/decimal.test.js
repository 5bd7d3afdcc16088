import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { test } from "node:test";

// By its text, since Node would take a file outside this package for CommonJS.
const source = await readFile(new URL("../../api/console/decimal.js", import.meta.url), "base64");
const { difference, parseDecimal, product, rounded, sum, trimmed } = await import(
  `data:text/javascript;base64,${source}`
);

test("amounts are added, multiplied and rounded exactly", () => {
  assert.equal(sum(["0.1", "0.2", "99999999999999999.99"]), "100000000000000000.29");
  assert.equal(difference("0.05", "0.1"), "-0.05");
  assert.equal(product("7.5", "0.01"), "0.075");
  assert.deepEqual(
    ["1.005", "-1.005", "1.0049", "2"].map((it) => rounded(it, 2)),
    ["1.01", "-1.01", "1.00", "2.00"],
  );
  assert.deepEqual(["20.00", "100", "0.50", "0.0"].map(trimmed), ["20", "100", "0.5", "0"]);
});

test("a typed amount is read only where it can mean one thing", () => {
  assert.deepEqual(["1,234.50", ".5", "-.5", "-3"].map(parseDecimal), ["1234.50", "0.5", "-0.5", "-3"]);
  for (const typed of ["1,5", "1.2.3", "1e3", "", "-", "0,123"]) assert.equal(parseDecimal(typed), undefined, typed);
});
