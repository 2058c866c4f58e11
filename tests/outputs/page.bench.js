// How long the page of 200 groups by 200 graphs takes to open. Exits with 1 if that is over a second.

import { launch, pageAddress } from "./browser.js";
import { folderWith } from "./support.js";

const [SIZE, RUNS, TARGET_MS] = [200, 5, 1000];
/** With many more, the config would not fit a ConfigMap. */
const MOST_GRAPHS_PER_GROUP = 60;
const numbers = [...Array(SIZE).keys()];

function config(graphsPerGroup) {
  const graph = (n) =>
    `(define-graph graph-${n} ("http://example.org/graphs/${n}") ("http://example.org/Class${n}" -> _))`;
  const group = (n) => `
    (supply-allowed-group "group-${n}" :query "SELECT * { GRAPH <urn:sessions> { <SESSION_ID> <urn:role> ${n} } }")
    (grant (read write) :for-allowed-group "group-${n}"
      :to-graph (${numbers
        .slice(0, graphsPerGroup)
        .map((k) => `graph-${(n + k) % SIZE}`)
        .join(" ")}))`;
  return ["(in-package :acl)", ...numbers.map(graph), ...numbers.map(group)].join("\n");
}

/** From the start of navigation until the matrix is drawn, with the cells of each row in view. */
async function millisecondsToOpen(browser, address) {
  const page = await browser.newPage();
  await page.goto(address);
  const { time, rows } = await page.evaluate(async () => {
    const rows = [...document.querySelectorAll("#matrix tbody tr")];
    const isPending = (row) => row.cells.length === 1 && row.getBoundingClientRect().top < innerHeight;
    do await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    while (rows.some(isPending));
    return { time: performance.now(), rows: rows.length };
  });
  await page.close();
  if (rows !== SIZE) throw new Error(`the matrix has ${rows} rows`);
  return time;
}

const browser = await launch();
for (const graphsPerGroup of [10, MOST_GRAPHS_PER_GROUP]) {
  const address = pageAddress(["explain", "config.lisp"], folderWith({ "config.lisp": config(graphsPerGroup) }));
  const times = [];
  while (times.length < RUNS) times.push(await millisecondsToOpen(browser, address));
  const median = times.sort((a, b) => a - b)[Math.floor(RUNS / 2)];
  console.log(`${graphsPerGroup} graphs for each group: ${median.toFixed(0)} ms (target: ${TARGET_MS} ms)`);
  if (median > TARGET_MS) process.exitCode = 1;
}
await browser.close();
