// All browser tests, one after another in one Chromium. tests/e2e/console/browser.rs starts the server and runs this.

import "./sign-in.test.js";
import "./decimal.test.js";
import "./guide.test.js";
import "./every-page.test.js";
import "./figures.test.js";
import "./usage.test.js";
import "./customers.test.js";
import "./accounts.test.js";
import "./lines.test.js";
import "./bills.test.js";
import "./catalog.test.js";
import "./integrations.test.js";
import "./pages.test.js";
// Last, since it looks at what all the others have called.
import "./coverage.test.js";
import { test } from "node:test";
import { browser } from "./browser.js";

// An `after` hook would never run on older Nodes, which wait for the browser's connection to end first.
test("the browser closes", () => browser.close());
