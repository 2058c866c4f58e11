// What the panel beside the matrix says of a cell, a graph or a group.

/** Without any content, it says how to use the page. @param {Content} content */
function show(content) {
  const [panel, close] = [byId("details"), element("button.link", "Close")];
  close.id = "close";
  close.addEventListener("click", () => show(null));
  panel.classList.toggle("chosen", Boolean(content));
  fill(panel, close, content || introduction());
  panel.scrollTop = 0;
}

function introduction() {
  return /** @type {HTMLTemplateElement} */ (byId("introduction")).content.cloneNode(true);
}

/**
 * @param {string} title
 * @param {Content} content
 */
function part(title, content) {
  return content && [element("h3", title), content];
}

/**
 * Each group once for each scope. Those without a scope come first, and among them everyone.
 * @param {(Holder & { read?: boolean, mayRead?: boolean })[]} holders
 */
function holderList(holders) {
  const alike = [...groupedBy(holders, (it) => JSON.stringify([it.group, it.scope])).values()];
  alike.sort(
    ([a], [b]) =>
      Number(a.scope !== null) - Number(b.scope !== null) || Number(isEveryone(b.group)) - Number(isEveryone(a.group)),
  );
  const isByValue = (/** @type {typeof holders} */ same) => same.every((it) => it.mayRead && !it.read);
  const items = alike.map((same) => [
    holderLink(same[0]),
    isByValue(same) && ", if a value of theirs names this graph",
  ]);
  const isOpen = alike.some(([{ group }]) => groups.get(group)?.closed === false);
  return [
    list(items, "Nobody."),
    isOpen && element("p.quiet", "Others may be able to join by writing data. Choose a group to see who."),
  ];
}

/** @param {string[]} names Of graphs. */
function contents(names) {
  const caveats = (/** @type {Graph} */ graph) => [
    !graph.generateSparql && "These writes are not stored.",
    !graph.generateDelta && "Other services are not told of these writes.",
  ];
  const lines = names
    .flatMap((name) => graphs.get(name) ?? [])
    .flatMap((graph) => [...graph.writableInWords, ...caveats(graph)]);
  return list([...new Set(lines)].filter(Boolean), "The policy names none.");
}

/** @param {number[]} positions */
function ruleList(positions) {
  const rules = positions.map((position) => policy.rules[position]);
  return list(
    rules.map(({ name, file, line, source }) => [
      name && [element("code", name), " in "],
      `${file}, line ${line}`,
      element("pre", source),
    ]),
  );
}

/** @param {number} place */
function placeDetails(place) {
  const own = cellsByPlace.get(place) ?? [];
  return [
    element("h2", "Graph ", element("span.name", placeName(place))),
    element("p", element("code", policy.places[place].iri)),
    part("Who can read it", holderList(own.filter(reads))),
    part(
      "Who can write to it",
      holderList(own.filter((cell) => cell.write).map(({ group, scope }) => ({ group, scope }))),
    ),
    part("Its classes and predicates", contents(policy.places[place].graphs)),
    element("p.quiet", "These limit what is written. A reader sees all that the graph holds."),
  ];
}

/** @param {Group} group */
function members({ everyone, queries, parameters }) {
  if (everyone) return element("p", "Everyone, logged in or not.");
  const own = parameters.length > 0 && [
    " Each member gets the graphs of their own ",
    withCommas(parameters.map((it) => element("code", it))),
    ".",
  ];
  return [
    element("p", `Users whose session matches ${queries.length > 1 ? "one of these queries" : "this query"}.`, own),
    queries.map(queryBlock),
  ];
}

/** @param {Group} group */
function joining({ closed, joinableBy }) {
  if (closed !== false) return closed && element("p", "Nobody: no write that the policy allows changes its members.");
  const joiners = joinableBy.map((it) => [
    holderLink(it),
    `, by writing to ${it.graph}`,
    it.through !== null && [", by way of ", groupLink(it.through)],
  ]);
  const why =
    "Its query looks at data that the groups below can write, so the policy does not rule out that they add a member or change a member's values.";
  const advice =
    "Whether they really can depends on the data and the services. Ask the developers, who can rule it out with a Join guarantee.";
  return [element("p", why), list(joiners), element("p", advice)];
}

/** @param {string} name */
function groupDetails(name) {
  const [group, own] = [groups.get(name), (cellsByGroup.get(name) ?? []).filter(rightsInWords)];
  return [
    element("h2", "Group ", element("span.name", name)),
    part("What changes", list(changesOfGroup(name).map(changeInWords))),
    part(
      "What it can do",
      list(
        own.map((cell) => [`${rightsInWords(cell)} `, placeLink(cell.place), withScope(cell.scope)]),
        "Nothing.",
      ),
    ),
    group && [part("Who is in it", members(group)), part("Who may be able to join it", joining(group))],
  ];
}

/**
 * @param {number} place
 * @param {string} name
 * @param {string | null} scope
 * @param {Cell} [cell]
 */
function cellDetails(place, name, scope, cell) {
  const rights = rightsInWords(cell && { read: cell.read, write: cell.write });
  const shared = (cellsByPlace.get(place) ?? []).filter(
    (it) => it.scope === scope && it.group !== name && isEveryone(it.group) && rightsInWords(it),
  );
  const group = groups.get(name);
  return [
    element(
      "h2",
      groupLink(name),
      rights ? ` can ${rights} ` : " has no rule for ",
      link(placeName(place), () => placeDetails(place)),
    ),
    element("p", element("code", policy.places[place].iri), withScope(scope)),
    cell?.mayRead &&
      !cell.read &&
      element("p", "But its rule for another row gives it this graph, if a member has the same values."),
    shared.map((it) => element("p", `Its members can ${rightsInWords(it)} it as `, groupLink(it.group), ".")),
    cell && part("What changes", list(changesOfCell(cell).map(changeInWords))),
    difference && part("Before", element("p", rightsInWords(cell?.before) || "No rule.")),
    cell && part("By these rules", ruleList(cell.rules)),
    cell?.write && part("What it can write", contents(cell.writesAs)),
    cell?.read &&
      part("What it can read", [
        element("p", "All that the graph holds."),
        !cell.write && contents(policy.places[place].graphs),
      ]),
    group && part("Who is in the group", members(group)),
  ];
}
