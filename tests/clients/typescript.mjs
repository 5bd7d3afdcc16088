// Generates TypeScript types from FOLDER/openapi.json, compiles bill.mts against them, and runs it.

import { execFileSync } from "node:child_process";
import { copyFileSync, symlinkSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const cwd = process.env.FOLDER;
const run = (...command) => execFileSync(process.execPath, command, { cwd, stdio: "inherit" });

symlinkSync(here("../console/node_modules"), `${cwd}/node_modules`);
copyFileSync(here("bill.mts"), `${cwd}/bill.mts`);
run("node_modules/.bin/openapi-typescript", "openapi.json", "-o", "ledgerline.ts");
run("node_modules/.bin/tsc", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "bill.mts");
run("bill.mjs");
