// SARIF, JUnit and the JSON Schemas, each in the hands of another program.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";

import Ajv from "ajv";
import AjvDraft4 from "ajv-draft-04";
import addFormats from "ajv-formats";
import { parse as parseJunit } from "junit2json";
import { parse as parseYaml } from "yaml";

import { folderWith, operator, project } from "./support.js";

const read = (path) => readFileSync(join(project, path), "utf8");

test("SARIF fits its schema, and has what the JSON has", () => {
  const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
  const validate = addFormats(new AjvDraft4({ strict: false, unicodeRegExp: false })).compile(schema);
  const folder = folderWith({ "a b#é.ttl": read("tests/cases/zoo/refused.ttl"), "empty.ttl": "" });
  for (const path of [
    "a b#é.ttl",
    "empty.ttl",
    join(project, "tests/cases/zoo/policy.yaml"),
    join(project, "deploy/example"),
  ]) {
    const [log, report] = ["sarif", "json"].map((format) =>
      JSON.parse(operator(["check", path, "--format", format], folder).stdout),
    );
    assert.ok(validate(log), JSON.stringify(validate.errors));
    const [{ results, tool }] = log.runs;
    const found = results.map(({ level, ruleIndex, locations: [{ physicalLocation: place }] }) => {
      const file = decodeURIComponent(place.artifactLocation.uri).replace("file://", "");
      return [level, tool.driver.rules[ruleIndex].id, file, place.region.startLine];
    });
    assert.deepEqual(
      found,
      report.diagnostics.map((it) => [it.severity, it.code, it.file, it.line ?? 1]),
    );
  }
});

test("a JUnit reader finds each expectation, and each fault of a file", async () => {
  const name = 'a <visitor> & "more" ]]> \u0001';
  const folder = folderWith({
    "policy.yaml": read("deploy/example/policy.yaml"),
    "a.test.yaml": JSON.stringify({
      policy: "policy.yaml",
      callers: [{ name, can: [{ read: "catalogue" }, { read: "loans" }] }],
    }),
    "b.test.yaml": "policy: policy.yaml\ncallrs: []",
  });
  const { status, stdout } = operator(["test", ".", "--format", "junit"], folder);
  const [a, b] = (await parseJunit(stdout)).testsuite;
  assert.deepEqual([status, a.tests, a.failures, b.tests, b.failures], [1, 2, 1, 1, 1]);
  assert.equal(a.testcase[0].name, 'a <visitor> & "more" ]]> \\u{1} can read catalogue');
  assert.match(a.testcase[1].failure[0].message, /must be able to read loans/);
});

test("the schemas take our examples, and refuse what check and test refuse", () => {
  for (const [kind, example, right, wrong] of [
    ["policy", "deploy/example/policy.yaml", "requireVerified:", "requireVerifed:"],
    ["policy", "tests/cases/library.yaml", "kind: OdrlPolicy", "kind: Policy"],
    ["policy", "deploy/example/policy.yaml", "access: Join", "access: join"],
    ["test", "deploy/example/policy.test.yaml", "cannot:", "cant:"],
  ]) {
    assert.equal(read(`schemas/${kind}.json`), operator(["schema", kind]).stdout, "run `make generate`");
    const validate = new Ajv().compile(JSON.parse(read(`schemas/${kind}.json`)));
    assert.ok(validate(parseYaml(read(example))), JSON.stringify(validate.errors));
    assert.ok(!validate(parseYaml(read(example).replace(right, wrong))), wrong);
  }
});
