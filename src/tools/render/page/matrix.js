// The table of groups and graphs, for one scope.

/** With more groups, their names stand upright and the rights are single letters. */
const ROOMY_GROUPS = 6;
/** A browser takes too long over more. */
const MOST_CELLS = 100_000;
/** The rows after these get their cells when they are scrolled to, so that the page opens quickly. */
const CELLS_AT_ONCE = 4000;

/**
 * Rows with a change come first, the gravest at the top, and then those that everyone can use.
 * @param {View} view
 * @returns {Row[]}
 */
function rowsOf(view) {
  const effects = Object.keys(EFFECTS);
  const byPlace = groupedBy(view.cells, (cell) => cell.place);
  const rows = view.places.map((place) => {
    const own = byPlace.get(place) ?? [];
    const ranks = own.flatMap(changesOfCell).map((change) => effects.indexOf(change.effect));
    return {
      place,
      cells: new Map(own.map((cell) => [cell.group, cell])),
      open: own.filter((cell) => isEveryone(cell.group) && (cell.read || cell.write)),
      rank: Math.min(effects.length, ...new Set(ranks)),
    };
  });
  return rows.sort((a, b) => a.rank - b.rank || Math.sign(b.open.length) - Math.sign(a.open.length));
}

/**
 * A right that changes gets the sign of its gravest change, also if it is gone.
 * @param {Cell} cell
 * @param {boolean} isDense
 */
function cellText(cell, isDense) {
  const own = changesOfCell(cell);
  const ofRead = own.find((change) => change.kind === "read");
  const ofWrite = own.find((change) => change.kind !== "read");
  const signed = (/** @type {Change | undefined} */ change, /** @type {string} */ right) =>
    (change ? EFFECTS[change.effect].sign : "") + right;
  const read =
    cell.read || ofRead ? signed(ofRead, isDense ? "R" : "read") : cell.mayRead && (isDense ? "(R)" : "may read");
  const write = (cell.write || ofWrite) && signed(ofWrite, isDense ? "W" : "write");
  return [read, write].filter(Boolean).join(isDense ? "" : ", ");
}

/**
 * @param {HTMLElement} node
 * @param {Cell} cell
 * @param {boolean} isDense
 */
function fillCell(node, cell, isDense) {
  node.textContent = cellText(cell, isDense);
  node.className = `${cell.write ? "write" : cell.read ? "read" : ""} ${changesOfCell(cell)[0]?.effect ?? ""}`;
}

/** @param {string} name */
function groupHeading(name) {
  const effect = changesOfGroup(name)[0]?.effect;
  const label = element("span.name", effect && mark(effect), name, isEveryone(name) && " (everyone)");
  return Object.assign(element(isEveryone(name) ? "th.everyone" : "th", label), { scope: "col" });
}

/**
 * @param {Row} row
 * @param {View} view
 */
function placeHeading({ place, open }, { scope }) {
  const rights = rightsInWords({ read: open.some((cell) => cell.read), write: open.some((cell) => cell.write) });
  const badge = rights && [" ", element("span.badge", `${scope === null ? "everyone" : "this scope"} can ${rights}`)];
  const heading = element("th", element("span.name", placeName(place)), badge, placeValues(place));
  return Object.assign(heading, { scope: "row", title: policy.places[place].iri });
}

/**
 * @param {HTMLElement} line
 * @param {() => void} once
 */
function whenNearView(line, once) {
  const notice = (/** @type {IntersectionObserverEntry[]} */ entries) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    observer.disconnect();
    once();
  };
  const observer = new IntersectionObserver(notice, { root: byId("matrix"), rootMargin: "100px" });
  observer.observe(line);
}

/** @param {View} view */
function matrix(view) {
  if (view.groups.length * view.places.length > MOST_CELLS) return graphList(view);
  const [rows, isDense] = [rowsOf(view), view.groups.length > ROOMY_GROUPS];
  const blank = element(
    "tr",
    view.groups.map((name) => element(isEveryone(name) ? "td.everyone" : "td")),
  );
  const columns = new Map(view.groups.map((name, column) => [name, column]));
  const addCells = (/** @type {HTMLElement} */ line, /** @type {Row} */ row) => {
    const nodes = /** @type {HTMLElement} */ (blank.cloneNode(true)).querySelectorAll("td");
    row.cells.forEach((cell, name) => fillCell(nodes[columns.get(name) ?? 0], cell, isDense));
    line.append(...nodes);
  };
  const body = rows.map((row, position) => {
    const line = element(row.open.length > 0 ? "tr.everyone" : "tr", placeHeading(row, view));
    if (position * view.groups.length < CELLS_AT_ONCE) addCells(line, row);
    else whenNearView(line, () => addCells(line, row));
    return line;
  });
  const head = element("tr", element("th", "Graphs ↓ Groups →"), view.groups.map(groupHeading));
  const table = /** @type {HTMLTableElement} */ (
    element(isDense ? "table.dense" : "table", element("thead", head), element("tbody", body))
  );
  table.style.setProperty("--groups", String(view.groups.length));
  table.style.setProperty("--cell", difference ? "2.7rem" : "2.15rem");
  makeChoosable(table, (rowNumber, column) => {
    const [row, name] = [rows[rowNumber - 1], view.groups[column - 1]];
    if (row && name !== undefined) return cellDetails(row.place, name, view.scope, row.cells.get(name));
    return row ? placeDetails(row.place) : name !== undefined && groupDetails(name);
  });
  return table;
}

/**
 * One cell is a tab stop, and the arrow keys move it.
 * @param {HTMLTableElement} table
 * @param {(row: number, column: number) => Content} detailsAt
 */
function makeChoosable(table, detailsAt) {
  let current = table.rows[0].cells[0];
  const rowOf = (/** @type {HTMLTableCellElement} */ cell) => /** @type {HTMLTableRowElement} */ (cell.parentElement);
  const setChosen = (/** @type {boolean} */ isChosen) => {
    current.ariaSelected = String(isChosen);
    current.tabIndex = isChosen ? 0 : -1;
    [rowOf(current).cells[0], table.rows[0].cells[current.cellIndex]].forEach((it) =>
      it.classList.toggle("current", isChosen),
    );
  };
  const choose = (/** @type {HTMLTableCellElement | null | undefined} */ cell) => {
    if (!cell) return;
    setChosen(false);
    current = cell;
    setChosen(true);
    current.focus();
    show(detailsAt(rowOf(cell).rowIndex, cell.cellIndex));
  };
  Object.assign(table, { role: "grid", ariaLabel: "What each group can do with each graph" });
  current.tabIndex = 0;
  table.addEventListener("click", (event) => choose(/** @type {Element} */ (event.target).closest("th, td")));
  table.addEventListener("keydown", (event) => {
    const [row, column] = [rowOf(current).rowIndex, current.cellIndex];
    /** @type {Record<string, number[] | undefined>} */
    const targets = {
      ArrowUp: [row - 1, column],
      ArrowDown: [row + 1, column],
      ArrowLeft: [row, column - 1],
      ArrowRight: [row, column + 1],
      Home: [row, 0],
      End: [row, rowOf(current).cells.length - 1],
    };
    const target = targets[event.key];
    if (target) choose(table.rows[target[0]]?.cells[target[1]]);
    if (event.key === "Enter") byId("details").focus();
    if (target || event.key === "Enter") event.preventDefault();
  });
}

/** The same facts, where a table would not fit. @param {View} view */
function graphList(view) {
  const item = (/** @type {Row} */ { place, cells }) => {
    const holders = [...cells.values()].map((cell) => [
      groupLink(cell.group),
      ": ",
      cellText(cell, false) || "nothing",
    ]);
    return [element("strong", placeLink(place)), list(holders)];
  };
  return list(rowsOf(view).map(item));
}
