// The JSON that the page shows, with its parts indexed by name. `types.d.ts` describes it.

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {Policy | Difference} */
const report = JSON.parse(byId("report").textContent ?? "");
const difference = "changes" in report ? report : null;
const policy = "changes" in report ? report.policy : report;
const changes = difference?.changes ?? [];

const groups = new Map(policy.groups.map((group) => [group.name, group]));
const graphs = new Map(policy.graphs.map((graph) => [graph.name, graph]));

/**
 * @template T, K
 * @param {T[]} items
 * @param {(item: T) => K} keyOf
 * @returns {Map<K, T[]>}
 */
function groupedBy(items, keyOf) {
  const lists = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!lists.has(key)) lists.set(key, []);
    lists.get(key).push(item);
  }
  return lists;
}

const cells = policy.scopes.flatMap((view) => view.cells.map((cell) => Object.assign(cell, { scope: view.scope })));
const cellsByPlace = groupedBy(cells, (cell) => cell.place);
const cellsByGroup = groupedBy(cells, (cell) => cell.group);
const changesByCell = groupedBy(
  changes.filter((change) => !isAboutMembers(change)),
  (change) => JSON.stringify([change.group, change.scope, change.graph]),
);

/** @param {Change} change */
function isAboutMembers(change) {
  return change.graph === null || change.kind === "joining";
}

/** The gravest first. @param {Cell} cell */
function changesOfCell(cell) {
  if (changes.length === 0 || !(cell.read || cell.write || cell.before)) return [];
  return changesByCell.get(JSON.stringify([cell.group, cell.scope, policy.places[cell.place].start])) ?? [];
}

/** The changes in who is in it. @param {string} name */
function changesOfGroup(name) {
  return changes.filter((change) => change.group === name && isAboutMembers(change));
}

/** @param {string} name */
function isEveryone(name) {
  return groups.get(name)?.everyone ?? false;
}

/** @param {Cell} cell */
function reads(cell) {
  return cell.read || cell.mayRead;
}
