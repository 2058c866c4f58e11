// Small pieces of the page. A policy's text enters the document only here, and only as text nodes.

/** @type {Record<Effect, { sign: string, heading: string }>} */
const EFFECTS = {
  wider: { sign: "+", heading: "Wider access" },
  unknown: { sign: "?", heading: "May widen access" },
  unwritable: { sign: "!", heading: "In the domain, but not writable" },
  narrower: { sign: "−", heading: "Narrower access" },
  other: { sign: "~", heading: "Other changes" },
};

/**
 * @param {string} selector A tag, with any classes after dots.
 * @param {Content[]} children
 */
function element(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  add(node, children);
  return node;
}

/**
 * @param {HTMLElement} node
 * @param {Content} content
 */
function add(node, content) {
  if (Array.isArray(content)) content.forEach((part) => add(node, part));
  else if (content) node.append(content);
}

/**
 * @param {HTMLElement} node
 * @param {Content[]} content
 */
function fill(node, ...content) {
  node.replaceChildren();
  add(node, content);
}

/**
 * @param {Content[]} items
 * @param {string} [otherwise]
 */
function list(items, otherwise) {
  return items.length > 0
    ? element(
        "ul",
        items.map((item) => element("li", item)),
      )
    : otherwise && element("p.quiet", otherwise);
}

/** @param {Content[]} items */
function withCommas(items) {
  return items.map((item, position) => [position > 0 && ", ", item]);
}

/**
 * @param {string} text
 * @param {() => Content} details
 * @returns {HTMLElement}
 */
function link(text, details) {
  const button = element("button.link", text);
  button.addEventListener("click", () => {
    show(details());
    byId("details").focus({ preventScroll: true });
  });
  return button;
}

/**
 * @param {string} name
 * @returns {Content}
 */
function groupLink(name) {
  return [link(name, () => groupDetails(name)), isEveryone(name) && [" ", element("span.badge", "everyone")]];
}

/** @param {number} place */
function placeName(place) {
  return policy.places[place].graphs.join(", ");
}

/** What follows the graph's own IRI. It tells rows of one name apart. @param {number} place */
function placeValues(place) {
  const { iri, start } = policy.places[place];
  return iri !== start && [" ", element("code.quiet", iri.slice(start.length))];
}

/**
 * @param {number} place
 * @returns {Content}
 */
function placeLink(place) {
  return [link(placeName(place), () => placeDetails(place)), placeValues(place)];
}

/** @param {{ group: string, scope: string | null }} holder */
function holderLink({ group, scope }) {
  return [groupLink(group), withScope(scope)];
}

/** @param {string | null} scope */
function withScope(scope) {
  return scope !== null && [", only with the scope ", element("code", scope)];
}

/** @param {{ read: boolean, write: boolean, mayRead?: boolean }} [rights] */
function rightsInWords(rights) {
  const read = rights?.read ? "read" : rights?.mayRead && "may read";
  return [read, rights?.write && "write"].filter(Boolean).join(" and ");
}

/** @param {Effect} effect */
function mark(effect) {
  return element(`strong.mark.${effect}`, EFFECTS[effect].sign, " ");
}

/** @param {string} line It starts with `+`, `-` or a space. */
function changedLine(line) {
  return element(line.startsWith("+") ? "ins" : line.startsWith("-") ? "del" : "span", line, "\n");
}

/** @param {Change} change */
function changedQueries({ queryLines, oldQueries, newQueries }) {
  if (queryLines) return element("pre", queryLines.map(changedLine));
  const folded = (/** @type {string} */ title, /** @type {string[]} */ texts) =>
    texts.map((text) => element("details", element("summary", title), queryBlock(text)));
  return [folded("The old query", oldQueries), folded("The new query", newQueries)];
}

/** @param {Change} change */
function changeInWords(change) {
  const {
    effect,
    inShort: [summary, ...details],
    line,
    side,
  } = change;
  const place = line !== null && element("span.quiet", ` (line ${line}${side === "old" ? " of the old file" : ""})`);
  return [mark(effect), summary, place, changedQueries(change), list(details)];
}

/** Its lines carry the indentation of the file that it stood in. @param {string} query */
function queryBlock(query) {
  const [first, ...rest] = query.split("\n");
  const margin = rest
    .filter((line) => line.trim())
    .reduce((least, line) => Math.min(least, line.search(/\S/)), Infinity);
  return element("pre", [first, ...rest.map((line) => line.slice(margin))].join("\n"));
}
