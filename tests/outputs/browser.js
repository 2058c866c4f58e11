import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

import { folderWith, operator } from "./support.js";

/** The machine's own Chromium, headless. */
export function launch() {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath });
}

/** Runs a command with `--format html`, and gives the address of the file that it printed. */
export function pageAddress(args, cwd) {
  const { stdout, stderr } = operator([...args, "--format", "html"], cwd);
  if (!stdout) throw new Error(stderr);
  return pathToFileURL(join(folderWith({ "page.html": stdout }), "page.html")).href;
}
