// The script of the GitHub workflow, on a repository of its own, with a `gh` that only records its calls.

import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";

import { binary, folderWith, project, writeFiles } from "./support.js";

const CONFIG = "config/authorization/config.lisp";
const GH = '#!/bin/sh\nif [ "$2" = --paginate ]; then cat "$SCRATCH/comments"; else echo "$*"; fi\n';

function config(classes, group = '"staff" :query "SELECT * { <SESSION_ID> <urn:role> ?role }"') {
  return `(define-graph loans ("http://g/loans") ${classes.map((name) => `("http://l/${name}")`).join(" ")})
    (supply-allowed-group ${group}) (grant (read write) :to loans :for "staff")`;
}

function step(name, cwd, scratch) {
  const PATH = [scratch, dirname(binary), process.env.PATH].join(":");
  const env = { PATH, SCRATCH: scratch, GITHUB_REPOSITORY: "team/app", NUMBER: "7" };
  return spawnSync(join(project, "deploy/github/policy-review"), [name, join(scratch, "review.md")], {
    cwd,
    env,
    encoding: "utf8",
  });
}

/** Of a pull request that changes the config. */
function review(before, after) {
  const [cwd, scratch] = [folderWith({}), folderWith({})];
  const env = { PATH: process.env.PATH, HOME: scratch };
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.org", ...args], { cwd, env });
  git("init", "--quiet", "--initial-branch=main");
  for (const text of [before, after]) {
    writeFiles(cwd, { [CONFIG]: text, ".gitattributes": "config export-ignore" });
    git("add", ".");
    git("commit", "--quiet", "--message", "Change the config");
  }
  const { status, stdout } = step("write", cwd, scratch);
  return { status, log: stdout, text: readFileSync(join(scratch, "review.md"), "utf8") };
}

test("a change is listed, also when a warning fails the check", () => {
  const clean = review(config(["Loan"]), config(["Loan", "Fine"]));
  assert.equal(clean.status, 0);
  assert.match(clean.text, /Check: passed[^]*gains write[^]*Fine/);
  const warned = review(config(["Loan"]), config(["Loan"], '"staff"'));
  assert.equal(warned.status, 1);
  assert.match(warned.text, /Check: \*\*failed[^]*is now everyone/);
  assert.match(warned.log, /^::warning file=config/m);
});

test("mending a refused policy passes, and breaking one says so", () => {
  const mended = review("(grant", config(["Loan"]));
  assert.equal(mended.status, 0);
  assert.match(mended.text, /no policy that compiles[^]*is a new group/);
  const broken = review(config(["Loan"]), "(grant");
  assert.equal(broken.status, 1);
  assert.match(broken.text, /cannot be compared:\n\n {4}error/);
});

test("a long review is cut to fit a comment, and the log has all of it", () => {
  const { status, text, log } = review(
    config(["Loan"]),
    config(Array.from({ length: 3000 }, (_, number) => `Class${number}`)),
  );
  assert.ok(status === 0 && text.length < 65536 && text.includes("cut short") && log.includes("Class999"));
});

test("only the workflow's own comment is replaced", () => {
  const marker = review(config(["Loan"]), config(["Fine"])).text.split("\n")[0];
  const comment = (id, login, body) => ({ id, user: { login }, body });
  const others = [comment(1, "github-actions[bot]", "Coverage: 80%"), comment(2, "someone", marker)];
  for (const [pages, call] of [
    [[[]], /POST repos\/team\/app\/issues\/7\/comments/],
    [[others], /POST/],
    [[others, [comment(3, "github-actions[bot]", `${marker}\nolder`)]], /PATCH repos\/team\/app\/issues\/comments\/3 /],
  ]) {
    const scratch = folderWith({ gh: GH, comments: pages.map((page) => JSON.stringify(page)).join("") });
    chmodSync(join(scratch, "gh"), 0o755);
    assert.match(step("post", scratch, scratch).stdout, call);
  }
});
