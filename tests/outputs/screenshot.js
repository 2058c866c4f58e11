// Makes the README's picture of the page.

import { join } from "node:path";

import { launch, pageAddress } from "./browser.js";
import { project } from "./support.js";

const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1100, height: 520 } });
await page.goto(pageAddress(["explain", "policy.yaml"], join(project, "deploy/example")));
await page.getByRole("rowheader", { name: "loans" }).click();
await page.screenshot({ path: join(project, "docs/page.png") });
await browser.close();
