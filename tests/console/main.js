// All browser tests, one after another in one Chromium. tests/e2e/console/browser.rs starts the server and runs this.

import "./sign-in.test.js";
import "./usage.test.js";
import "./staff.test.js";
import "./pages.test.js";
import { test } from "node:test";
import { browser } from "./browser.js";

// An `after` hook would never run on older Nodes, which wait for the browser's connection to end first.
test("the browser closes", () => browser.close());
