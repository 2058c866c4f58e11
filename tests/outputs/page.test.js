import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch, pageAddress } from "./browser.js";
import { folderWith, operator, project } from "./support.js";

const EXAMPLE = "deploy/example/policy.yaml";
const example = readFileSync(join(project, EXAMPLE), "utf8");
const browser = await launch();
after(() => browser.close());

/** The test fails if the page throws, logs, opens a dialog or loads anything. */
async function open(t, args, { cwd, ...options } = {}) {
  const [address, page, surprises] = [pageAddress(args, cwd), await browser.newPage(options), []];
  page.setDefaultTimeout(120_000);
  for (const event of ["pageerror", "console", "dialog"]) page.on(event, (it) => surprises.push(String(it)));
  page.on("request", (request) => request.url() !== address && surprises.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(surprises, []);
  });
  await page.goto(address);
  return page;
}

const rowsOf = (page) =>
  page.$$eval("#matrix tr", (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent.trim())));

/** What follows a heading of the panel. */
const under = (page, heading) => page.locator(`#details h3:text-is("${heading}") + *`).innerText();

const heading = (page) => page.locator("#details h2").first().innerText();

/** Each group reads the graph of its own number. */
function square(size) {
  const part = (n) => `
    (define-graph graph-${n} ("urn:graph:${n}") (_ -> _))
    (supply-allowed-group "group-${n}" :query "SELECT * { <SESSION_ID> <urn:role> ${n} }")
    (grant (read) :to-graph graph-${n} :for-allowed-group "group-${n}")`;
  return folderWith({ "config.lisp": `(in-package :acl) ${[...Array(size).keys()].map(part).join("")}` });
}

test("it shows the matrix of each scope, the revision, the version and the guarantees", async (t) => {
  const page = await open(t, ["explain", EXAMPLE]);
  const { revision, version } = JSON.parse(operator(["explain", EXAMPLE, "--format", "json"]).stdout);
  assert.equal(await page.innerText("#facts"), `${EXAMPLE} · revision ${revision} · odrl-operator ${version}`);
  assert.deepEqual(await rowsOf(page), [
    ["Graphs ↓ Groups →", "public (everyone)", "staff"],
    ["catalogue everyone can read", "read", ""],
    ["loans {library}", "", "read, write"],
  ]);
  assert.equal(
    await page.innerText("#everyone"),
    "Everyone, even without logging in, can read catalogue. No rule lets everyone write.",
  );
  assert.match(await page.innerText("#guarantees"), /only staff may read the class lib:Member/);

  await page.selectOption("select", { index: 1 });
  assert.deepEqual((await rowsOf(page)).slice(1), [["outbox this scope can read and write", "read, write"]]);
});

test("a cell, a graph and a group each give their details", async (t) => {
  const page = await open(t, ["explain", EXAMPLE]);
  await page.click("#matrix td.write");
  const line = example.split("\n").findIndex((it) => it.includes(":lend a odrl:Permission")) + 1;
  assert.equal(await heading(page), "staff can read and write loans");
  assert.match(await under(page, "By these rules"), new RegExp(`^:lend in ${EXAMPLE}, line ${line}\\s+:lend a`));
  assert.equal(await under(page, "What it can write"), "lib:Loan: any predicate\nlib:Member: any predicate");

  await page.getByRole("rowheader", { name: "catalogue" }).click();
  assert.equal(await under(page, "Who can read it"), "public everyone");
  assert.equal(await under(page, "Who can write to it"), "Nobody.");

  await page.getByRole("columnheader", { name: "staff" }).click();
  assert.match(await page.innerText("#details pre"), /ext:sessionRole "staff"/);
  assert.match(await under(page, "Who may be able to join it"), /^Nobody/);
});

test("a search for a class says where it is stored, who reads it and who writes it", async (t) => {
  const page = await open(t, ["explain", EXAMPLE]);
  await page.fill("#search", "E-mail messages");
  const service = "public everyone, only with the scope http://library.example/services/reminders";
  assert.equal(await under(page, "It may be stored in"), "outbox");
  assert.equal(await under(page, "Who can read it"), service);
  assert.equal(await under(page, "Who can write it"), service);
  await page.fill("#search", "zebra");
  assert.equal(await heading(page), "Nothing has that name");
});

test("two names for one graph are one row, whose readers read the classes of both", async (t) => {
  const config = `(in-package :acl)
    (define-graph notes ("urn:graph") ("http://example.org/Note" -> _))
    (define-graph wages ("urn:graph") ("http://example.org/Wage" -> _))
    (supply-allowed-group "all")
    (supply-allowed-group "payroll" :query "SELECT * { <SESSION_ID> <urn:role> 1 }")
    (grant (read write) :to-graph notes :for-allowed-group "all")
    (grant (write) :to-graph wages :for-allowed-group "payroll")`;
  const page = await open(t, ["explain", "config.lisp"], { cwd: folderWith({ "config.lisp": config }) });
  assert.deepEqual((await rowsOf(page)).slice(1), [
    ["notes, wages everyone can read and write", "read, write", "write"],
  ]);
  await page.fill("#search", "org/Wage");
  assert.equal(await under(page, "Who can read it"), "all everyone");
  assert.equal(await under(page, "Who can write it"), "payroll");
  await page.getByRole("columnheader", { name: "payroll" }).click();
  assert.match(await page.innerText("#details"), /all everyone, by writing to notes/);
  assert.match(await page.textContent("#diagnostics"), /shared-graph/);
});

test("the keyboard reaches every cell and the panel, and comes back", async (t) => {
  const page = await open(t, ["explain", EXAMPLE]);
  const focused = () => page.evaluate(() => document.activeElement.id || document.activeElement.textContent.trim());
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  // The search, the scope, the one link above the matrix, and the matrix.
  await press("Tab", "Tab", "Tab", "Tab", "ArrowDown", "ArrowDown", "ArrowDown", "End");
  assert.equal(await heading(page), "staff can read and write loans");
  await press("Enter");
  assert.equal(await focused(), "details");
  await press("Tab", "Enter");
  assert.equal(await heading(page), "Group staff");
  await press("Escape");
  assert.equal(await focused(), "read, write");
});

test("a difference marks gains and losses with signs, and has widenings first", async (t) => {
  const edited = example
    .replace(/ {2}guarantees:\n( {4}- .*\n)+/, "")
    .replace('sessionRole "staff"', 'sessionRole "guest"')
    .replace("odrl:target :catalogue .", "odrl:target :catalogue, :outbox .")
    .replace("odrl:read, odrl:modify ;\n      odrl:target :loans", "odrl:read ;\n      odrl:target :loans");
  const cwd = folderWith({ "old.yaml": example, "new.yaml": edited });
  const page = await open(t, ["diff", "old.yaml", "new.yaml"], { cwd });
  assert.equal(await page.locator("#changes summary").first().innerText(), "Wider access (1)");
  assert.deepEqual((await rowsOf(page)).slice(1), [
    ["outbox everyone can read", "+read", ""],
    ["loans {library}", "", "read, −write"],
    ["catalogue everyone can read", "read", ""],
  ]);
  assert.match(await page.innerText("#changes ins"), /^\+ +ext:sessionRole "guest"/);
  await page.click("#matrix td.narrower");
  assert.equal(await under(page, "Before"), "read and write");
});

test("a policy that is added or deleted has a page too", async (t) => {
  const added = await open(t, ["diff", "/dev/null", EXAMPLE]);
  assert.deepEqual((await rowsOf(added))[2], ["loans {library}", "", "+read, +write"]);
  const deleted = await open(t, ["diff", EXAMPLE, "/dev/null"]);
  assert.deepEqual((await rowsOf(deleted))[1], ["loans {library}", "", "−read, −write"]);
});

test("a policy's text stays text", async (t) => {
  const names = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "<!--<script>",
    "&lt;b&gt; /* script */ /* style */ $& `${1}`",
    "__proto__",
    "constructor",
  ];
  const part = (name, n) => `
    (define-graph |${name}| ("urn:graph:${n}") (_ -> _))
    (supply-allowed-group "${name}" :query "SELECT * { <SESSION_ID> <urn:role> '${name}' }")
    (grant (read write) :to-graph |${name}| :for-allowed-group "${name}")`;
  const file = "<b>&amp;.lisp";
  const cwd = folderWith({ [file]: `(in-package :acl) ${names.map(part).join("")}` });
  for (const args of [
    ["explain", file],
    ["diff", "/dev/null", file],
  ]) {
    const page = await open(t, args, { cwd });
    assert.ok((await page.title()).endsWith(file));
    assert.deepEqual(
      (await rowsOf(page))[0].slice(1).map((it) => it.replace(/^[+?~] /, "")),
      names,
    );
    for (const [position, name] of names.entries()) {
      await page
        .locator("#matrix thead th")
        .nth(position + 1)
        .click();
      assert.ok((await page.locator("#details pre").last().textContent()).includes(`'${name}'`));
      await page.locator("#matrix td.write").nth(position).click();
      await page.fill("#search", name);
      assert.ok((await page.textContent("#details")).includes(name));
    }
    assert.equal(await page.locator("img, b").count(), 0);
    assert.equal(await page.locator("script").count(), 2);
  }
});

test("on a narrow screen only the matrix scrolls sideways, and its headings stay in view", async (t) => {
  const page = await open(t, ["explain", "config.lisp"], { cwd: square(40), viewport: { width: 360, height: 700 } });
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
  await page.$eval("#matrix", (box) => box.scrollTo(9999, 9999));
  const [box, column, row] = await Promise.all(
    ["#matrix", "#matrix thead th:last-child", "#matrix tr:last-child > th[scope=row]"].map((it) =>
      page.locator(it).boundingBox(),
    ),
  );
  assert.ok(Math.abs(column.y - box.y) < 2 && Math.abs(row.x - box.x) < 2);
  await page.click("#matrix tbody tr:last-child th");
  await page.click("#close");
  assert.equal(await page.isVisible("#details"), false);
});

test("the last row of a large matrix gets its cells when it is scrolled to", async (t) => {
  const page = await open(t, ["explain", "config.lisp"], { cwd: square(100) });
  await page.click("#matrix tbody tr:last-child th");
  await page.click("#matrix tbody tr:last-child td.read");
  assert.equal(await heading(page), "group-99 can read graph-99");
});

test("it follows dark mode, and prints every scope in black on white", async (t) => {
  const page = await open(t, ["explain", EXAMPLE], { colorScheme: "dark" });
  const paper = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await paper(), "rgb(20, 23, 28)");
  await page.pdf();
  await page.emulateMedia({ media: "print" });
  assert.equal(await paper(), "rgb(255, 255, 255)");
  assert.match(await page.innerText("main"), /loans[^]*outbox[^]*lib:Member[^]*sessionRole[^]*Guarantees/);
});
