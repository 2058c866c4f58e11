// What the panel says of a search.

const MOST_MATCHES = 20;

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

/** So that "E-mails" finds `nmo:Email`. @param {string} text */
function simplified(text) {
  return text.toLowerCase().replace(/[-_ ]/g, "");
}

/** @param {string} text */
function searchResults(text) {
  const wanted = simplified(text).replace(/(?<=...)s$/, "");
  const has = (/** @type {string[]} */ ...names) => names.some((name) => simplified(name).includes(wanted));
  const classes = policy.classes
    .filter(({ name, iri }) => has(name, iri))
    .sort((a, b) => a.name.length - b.name.length);
  const places = [...policy.places.keys()].filter((place) => has(placeName(place), policy.places[place].iri));
  const named = policy.groups.filter(({ name }) => has(name));
  if (classes.length + places.length + named.length === 0) {
    const anyClass = graphsForAnyClass();
    return [
      element("h2", "Nothing has that name"),
      element("p", "The data may be there under another one. Choose a graph to see its classes."),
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
