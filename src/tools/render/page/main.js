// Puts the page together.

/** Paper takes no more columns. */
const PRINTED_GROUPS = 12;
/** A longer list would push the matrix out of sight. */
const UNFOLDED_CHANGES = 8;

function showHeader() {
  const title = difference ? "Who gains and who loses what" : "Who can do what";
  const files = difference ? `${difference.oldFile || "nothing"} → ${policy.file || "nothing"}` : policy.file;
  document.title = `${title}: ${files}`;
  fill(byId("title"), title);
  fill(
    byId("facts"),
    [files, policy.revision && `revision ${policy.revision}`, `odrl-operator ${policy.version}`]
      .filter(Boolean)
      .join(" · "),
  );
}

function showChanges() {
  const section = (/** @type {[Effect, Change[]]} */ [effect, alike]) => {
    const summary = element(`summary.${effect}`, `${EFFECTS[effect].heading} (${alike.length})`);
    const open = effect === "wider" || alike.length <= UNFOLDED_CHANGES;
    return Object.assign(element("details", summary, list(alike.map(changeInWords))), { open });
  };
  const sections = [...groupedBy(changes, (change) => change.effect)].map(section);
  const none = element("p", element("strong", "No difference in access or settings."));
  fill(byId("changes"), list(difference?.notes ?? []), changes.length > 0 ? sections : none);
  byId("changes").hidden = false;
}

/** @param {View} view */
function viewName({ scope }) {
  return scope === null ? "Requests of users, without a scope" : `Requests of a service with the scope ${scope}`;
}

/** @param {View} view */
function everyoneInWords(view) {
  const who = view.scope === null ? "Everyone, even without logging in," : "Any request with this scope";
  const sentence = (/** @type {"read" | "write"} */ right) => {
    const places = new Set(
      view.cells.filter((cell) => cell[right] && isEveryone(cell.group)).map((cell) => cell.place),
    );
    if (places.size === 0) return `No rule lets everyone ${right}. `;
    return [element("strong", `${who} can ${right} `), withCommas([...places].map(placeLink)), ". "];
  };
  return [sentence("read"), sentence("write")];
}

/** @param {View} view */
function showView(view) {
  const mayRead = view.cells.some((cell) => cell.mayRead && !cell.read) && "(R) may read, through another row · ";
  const letters = view.groups.length > ROOMY_GROUPS && ["R read · W write · ", mayRead];
  const signs = difference && "+ gained · ? may widen access · − lost · ~ another change · ";
  fill(byId("everyone"), everyoneInWords(view));
  fill(byId("matrix"), matrix(view));
  fill(
    byId("legend"),
    letters,
    signs,
    "An empty cell has no rule.",
    view.groups.length > ROOMY_GROUPS && ` There are ${view.groups.length} groups.`,
  );
}

function showScopes() {
  const isChanged = (/** @type {View} */ view) => view.cells.some((cell) => changesOfCell(cell).length > 0);
  // A difference opens on its gravest change.
  const gravest = changes.find((change) => change.group !== null && !isAboutMembers(change));
  const first = Math.max(
    0,
    policy.scopes.findIndex((view) => view.scope === gravest?.scope),
  );
  const choice = /** @type {HTMLSelectElement} */ (
    element(
      "select",
      policy.scopes.map((view) => element("option", viewName(view), isChanged(view) && " (changed)")),
    )
  );
  choice.selectedIndex = first;
  choice.addEventListener("change", () => showView(policy.scopes[choice.selectedIndex]));
  const hint = element(
    "span.quiet",
    `There are ${policy.scopes.length} views. A request with a scope gets only the rights of that scope.`,
  );
  if (policy.scopes.length > 1 || policy.scopes[0].scope !== null)
    fill(byId("scopes"), element("label", "Show ", choice), policy.scopes.length > 1 && hint);
  showView(policy.scopes[first]);
}

function showFindings() {
  const guarantees = policy.guarantees.map(({ text, line }) => [
    text,
    line !== null && element("span.quiet", ` (line ${line})`),
  ]);
  const findings = policy.diagnostics.map(({ severity, code, message, effect, help, file, line }) => {
    const summary = element(
      "summary",
      severity === "error" && element("strong", "Error: "),
      message,
      element("span.quiet", ` (${effect})`),
    );
    return element(
      "details",
      summary,
      list([help, [element("code", code), ` in ${file}`, line !== null && `, line ${line}`]]),
    );
  });
  const title = policy.diagnostics.some((it) => it.severity === "error") ? "Errors and warnings" : "Warnings";
  const unfinished = policy.unfinished.map((excess) => element("p", `This page is not complete: ${excess}.`));
  fill(byId("guarantees"), element("h2", "Guarantees that hold"), list(guarantees, "The policy makes none."));
  fill(
    byId("diagnostics"),
    element("h2", title),
    findings.length > 0 ? findings : element("p.quiet", "None, apart from any that the policy has switched off."),
    unfinished,
  );
  Object.assign(byId("warning-count"), { textContent: `${title}: ${findings.length}`, hidden: findings.length === 0 });
}

function preparePrint() {
  const views = policy.scopes.map((view) => [
    element("h2", viewName(view)),
    element("p", everyoneInWords(view)),
    view.groups.length > PRINTED_GROUPS || view.groups.length * view.places.length > CELLS_AT_ONCE
      ? graphList(view)
      : matrix(view),
  ]);
  const ofGraphs = policy.graphs.map(({ name }) => part(name, contents([name])));
  const ofGroups = policy.groups.map((group) => part(group.name, members(group)));
  fill(
    byId("for-print"),
    views,
    element("h2", "What may be written to each graph"),
    ofGraphs,
    element("h2", "Who is in each group"),
    ofGroups,
  );
  document.querySelectorAll("details").forEach((details) => (details.open = true));
}

function start() {
  showHeader();
  if (difference) showChanges();
  if (policy.scopes.length > 0) showScopes();
  else fill(byId("everyone"), "Nothing is granted.");
  showFindings();
  show(null);

  const search = /** @type {HTMLInputElement} */ (byId("search"));
  search.addEventListener("input", () => show(search.value.trim() && searchResults(search.value.trim())));
  byId("search-form").addEventListener("submit", (event) => {
    event.preventDefault();
    byId("details").focus();
  });
  byId("details").addEventListener("keydown", (event) => {
    if (event.key === "Escape")
      /** @type {HTMLElement | null} */ (document.querySelector('#matrix [tabindex="0"]'))?.focus();
  });
  byId("help").addEventListener("click", () => show(introduction()));
  addEventListener("beforeprint", preparePrint);
}

start();
