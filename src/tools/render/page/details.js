// What the panel beside the matrix says of a cell, a graph, a group or a search.

const MOST_MATCHES = 20;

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
  return [
    element("h2", "How to read this"),
    element(
      "p",
      "Each row is a ",
      element("strong", "graph"),
      ": a part of the database. Each column is a ",
      element("strong", "group"),
      " of users.",
    ),
    list([
      "Choose a graph to see who can read it, and what it holds.",
      "Choose a group to see who is in it.",
      "Choose a cell to see the rule behind it.",
      "Search for a kind of data, such as “person”, to see where it is kept.",
    ]),
    element("p", "Whoever reads a graph reads all of it. A user has the rights of every group that they are in."),
    element(
      "p",
      "A name in {braces} means that there is one such graph for each value, such as each organisation. A member gets only their own.",
    ),
    element("p", "Services that use sudo bypass the policy, and are not shown."),
    element("p.quiet", "In the table, the arrow keys move, and Enter goes to this panel."),
  ];
}

/**
 * @param {string} title
 * @param {Content} content
 */
function part(title, content) {
  return content && [element("h3", title), content];
}

/** Without a scope first, and each group once for each scope. @param {{ group: string, scope: string | null, read?: boolean, mayRead?: boolean }[]} holders */
function holderList(holders) {
  const alike = [...groupedBy(holders, (it) => JSON.stringify([it.group, it.scope])).values()];
  alike.sort(
    ([a], [b]) =>
      Number(a.scope !== null) - Number(b.scope !== null) || Number(isEveryone(b.group)) - Number(isEveryone(a.group)),
  );
  const isByValue = (/** @type {typeof holders} */ same) => same.every((it) => it.mayRead && !it.read);
  return list(
    alike.map((same) => [holderLink(same[0]), isByValue(same) && ", if their values match"]),
    "Nobody.",
  );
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
  return [element("p", "These may be able to change its members, by writing what a query looks for:"), list(joiners)];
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
    group && [part("Who is in it", members(group)), part("Who can join it by writing", joining(group))],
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
      element("p", "But it reads this graph if a member's values match, through another row."),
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

/** @param {string[]} names Of the graphs that may hold a class. */
function whereabouts(names) {
  const places = policy.places.flatMap((place, position) =>
    place.graphs.some((name) => names.includes(name)) ? [position] : [],
  );
  return [
    part("It may be stored in", list(places.map(placeLink), "No graph.")),
    part("Who can read it", holderList(places.flatMap((place) => cellsByPlace.get(place) ?? []).filter(reads))),
    part("Who can write it", holderList(names.flatMap((name) => graphs.get(name)?.writers ?? []))),
  ];
}

function graphsForAnyClass() {
  return policy.graphs.filter((graph) => graph.takesAnyClass).map((graph) => graph.name);
}

/** @param {Class} wanted */
function classDetails({ name, iri, graphs: named }) {
  const others = graphsForAnyClass().filter((graph) => !named.includes(graph));
  return [
    element("h2", "Class ", element("span.name", name)),
    name !== iri && element("p", element("code", iri)),
    whereabouts([...named, ...others]),
    others.length > 0 && element("p.quiet", `That counts ${others.join(", ")}, where any class may be stored.`),
    element("p.quiet", "A migration, or a service that uses sudo, can put it in any other graph."),
  ];
}

/** @param {string} text */
function searchResults(text) {
  const has = (/** @type {string[]} */ ...words) =>
    words.some((word) => word.toLowerCase().includes(text.toLowerCase()));
  const classes = policy.classes
    .filter(({ name, iri }) => has(name, iri))
    .sort((a, b) => a.name.length - b.name.length);
  const places = [...policy.places.keys()].filter((place) => has(placeName(place), policy.places[place].iri));
  const named = policy.groups.filter(({ name }) => has(name));
  if (classes.length + places.length + named.length === 0) {
    const anyClass = graphsForAnyClass();
    return [
      element("h2", "Nothing has that name"),
      anyClass.length > 0 && [element("p", "A class that the policy does not name:"), whereabouts(anyClass)],
    ];
  }
  const some = (/** @type {Content[]} */ items) =>
    list(
      items.length > MOST_MATCHES
        ? [...items.slice(0, MOST_MATCHES), `and ${items.length - MOST_MATCHES} more`]
        : items,
    );
  const others = [
    part("Other classes", some(classes.slice(1).map((it) => link(it.name, () => classDetails(it))))),
    part("Graphs", some(places.map(placeLink))),
    part("Groups", some(named.map(({ name }) => groupLink(name)))),
  ].filter(Boolean);
  const heading = others.length > 0 && element("h2", classes.length > 0 ? "Also found" : "Found");
  return [classes.length > 0 && classDetails(classes[0]), heading, others];
}
