import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

export const project = resolve(import.meta.dirname, "../..");
export const binary = resolve(project, process.env.OPERATOR ?? "target/debug/odrl-operator");

/** Runs odrl-operator, in the project's folder unless another is given. */
export function operator(args, cwd = project) {
  return spawnSync(binary, args, { cwd, encoding: "utf8", maxBuffer: 1 << 28 });
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

const scratch = mkdtempSync(join(tmpdir(), "odrl-operator-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A new folder, which goes when the process ends. */
export function folderWith(files) {
  const folder = mkdtempSync(join(scratch, "case-"));
  writeFiles(folder, files);
  return folder;
}
