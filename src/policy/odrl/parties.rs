//! Party collections: who is in a group.

use super::Party;
use super::origins::origin;
use super::reader::Reader;
use super::terms::Role;
use crate::diagnostic::{Code, Quoting, typos};
use crate::model::{Members, Query};
use crate::policy::queries;
use crate::syntax::rdf::{Graph, Node, Triple, split_iri, vocab};
use crate::syntax::sparql;

/// Lower-cased, with each run of white space and each `_` as `-`.
pub fn kebab_case(name: &str) -> String {
    let mut spelt = String::with_capacity(name.len());
    let mut in_space = false;
    for character in name.to_lowercase().chars() {
        let was_in_space = std::mem::replace(&mut in_space, character.is_whitespace());
        if !(in_space && was_in_space) {
            spelt.push(if in_space || character == '_' { '-' } else { character });
        }
    }
    spelt
}

/// Such as `public` and `all-users`, but not `public-relations`.
pub fn says_everyone(name: &str) -> bool {
    const EVERYONE: &str = "public everyone everybody anyone anybody all anonymous unauthenticated guest guests visitor \
        visitors world iedereen publiek";
    const NEUTRAL: &str = "user users group access read reader readers general the";
    let name = name.to_lowercase();
    let words: Vec<_> = name.split(|it: char| !it.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let among = |list: &str, word: &str| list.split(' ').any(|known| known == word);
    words.iter().any(|word| among(EVERYONE, word)) && words.iter().all(|it| among(EVERYONE, it) || among(NEUTRAL, it))
}

#[derive(Clone, Copy, PartialEq)]
enum Constraint {
    Always,
    Query,
    Never,
}

impl<'g> Reader<'g, '_> {
    pub fn read_party(&mut self, reference: &Triple) -> Option<usize> {
        let (graph, node) = (self.graph, reference.object);
        // Only the type says that a resource without a query stands for everyone, and not for one person.
        if !graph.is_a(node, vocab::PARTY_COLLECTION) && !graph.has(node, vocab::DEFINED_BY) {
            return self.once(node, Role::Party, |reader| reader.undefined(reference, vocab::PARTY_COLLECTION));
        }
        self.once(node, Role::Party, |reader| {
            let passed = reader.audit(node, Role::Party);
            let name = match reader.optional(node, vocab::GROUP_NAME, Self::string) {
                Some(None) => reader.kebab_name(reference),
                exact => exact.flatten().map(|(name, at)| (name.to_owned(), at)),
            };
            let order = reader.order(node);
            let members = reader.read_members(reference, passed);
            let (name, at) = name.filter(|_| passed)?;
            reader.policy.parties.push(Party { at, name, order: order?, members: members? });
            Some(reader.policy.parties.len() - 1)
        })
    }

    pub fn kebab_name(&mut self, reference: &Triple) -> Option<(String, Triple)> {
        let (graph, node) = (self.graph, reference.object);
        let mut names = graph.values(node, vocab::NAME).to_vec();
        // Those with a language are translations, if there is one without.
        if names.iter().any(|name| !graph.has_language(name.object)) {
            names.retain(|name| !graph.has_language(name.object));
        }
        let name = self.at_most_one(&names, |reader, triple| reader.string(triple).map(kebab_case))?;
        name.or_else(|| self.missing(reference, node, vocab::NAME))
    }

    /// Gives `Some(None)` for a group that nobody is in.
    fn read_members(&mut self, reference: &Triple, terms_passed: bool) -> Option<Option<Members>> {
        let (graph, node) = (self.graph, reference.object);
        let definitions = graph.values(node, vocab::DEFINED_BY);
        let constraint = self.optional(node, vocab::CONSTRAINT, |reader, triple| match graph.text(triple.object) {
            Some("always") => Some(Constraint::Always),
            Some("query") => Some(Constraint::Query),
            Some("never") => Some(Constraint::Never),
            _ => reader.invalid(triple, r#""query" or "never"; "always" is for a group that is everyone"#),
        });
        match constraint?.map(|(constraint, _)| constraint) {
            Some(Constraint::Never) => Some(None),
            Some(Constraint::Always) => {
                if let Some(query) = definitions.first() {
                    let says = |graph: &Graph| {
                        format!("has a query, but {} \"always\" makes it everyone", graph.name(vocab::CONSTRAINT))
                    };
                    self.flag(Code::IgnoredQuery, query, query.predicate, says);
                }
                self.everyone(node).map(Some)
            }
            // The audit has named what became of the query.
            _ if definitions.is_empty() && !terms_passed => None,
            Some(Constraint::Query) if definitions.is_empty() => self.missing(reference, node, vocab::DEFINED_BY),
            None if definitions.is_empty() => self.everyone(node).map(Some),
            Some(Constraint::Query) | None => {
                let mut queries = self.each(definitions, Self::read_query)?;
                let parameters = self.read_parameters(node, &mut queries);
                let texts = queries.iter().map(|query| query.analysis.text.clone()).collect();
                self.policy.queries.extend(queries);
                let parameters = parameters?.into_iter().map(str::to_owned).collect();
                if let Some(listing) = member_listing(graph, node) {
                    self.unknown_terms.push((listing.predicate, *listing, None));
                }
                Some(Some(Members::Query { queries: texts, parameters }))
            }
        }
    }

    fn read_query(&mut self, triple: &Triple) -> Option<Query> {
        let Some(value) = self.graph.text(triple.object) else {
            return self.invalid(triple, "the query, as a string");
        };
        let origin = origin(self.graph, triple, triple.object);
        queries::read(value, origin, Quoting::Escapes, &mut self.query_work, self.report)
    }

    /// Refuses each sign that a smaller group was meant.
    fn everyone(&mut self, node: Node) -> Option<Members> {
        let graph = self.graph;
        let parameters = graph.values(node, vocab::QUERY_PARAMETERS).iter().find(|triple| triple.object != vocab::NIL);
        if let Some(triple) = parameters {
            let says = |graph: &Graph| format!("has {}, but no query gives them values", graph.name(triple.predicate));
            self.flag_with(Code::InvalidParameters, triple, triple.predicate, says, |it| {
                it.effect("the group would be everyone, and all would share one graph")
                    .help("give it a query with ext:definedBy")
            });
        }
        let listing = member_listing(graph, node);
        if let Some(triple) = listing {
            let says =
                |graph: &Graph| format!("has its members listed with {}, and no query", graph.name(triple.predicate));
            self.flag(Code::ListedMembers, &Triple { subject: node, ..*triple }, triple.predicate, says);
        }
        let holds_query = |triple: &&Triple| {
            triple.predicate != vocab::DEFINED_BY && graph.text(triple.object).is_some_and(sparql::looks_like_query)
        };
        let stray_query = graph.about(node).iter().find(holds_query);
        if let Some(triple) = stray_query {
            let says = |graph: &Graph| format!("has a query under {}", graph.name(triple.predicate));
            self.flag_with(Code::MisspeltTerm, triple, triple.predicate, says, |it| {
                it.effect("without a query, the group would be everyone").suggest(Some(graph.name(vocab::DEFINED_BY)))
            });
        }
        self.explained.extend(listing.into_iter().chain(stray_query).map(|triple| triple.predicate));
        parameters.or(listing).or(stray_query).is_none().then_some(Members::Everyone)
    }
}

/// A triple that makes something a member of the group, in ODRL's words or another vocabulary's.
fn member_listing(graph: &Graph, group: Node) -> Option<&Triple> {
    let member = first_among(graph, graph.referring_to(group), &["partOf", "isPartOf", "memberOf", "isMemberOf"]);
    member.or_else(|| first_among(graph, graph.about(group), &["member", "hasMember", "hasPart"]))
}

/// The first whose predicate has one of these names, give or take a slip.
fn first_among<'g>(graph: &Graph, triples: &'g [Triple], names: &[&str]) -> Option<&'g Triple> {
    let mut one_of_each_run = triples.chunk_by(|a, b| a.predicate == b.predicate).filter_map(<[_]>::first);
    one_of_each_run.find(|triple| {
        let local = graph.iri(triple.predicate).map_or("", |iri| split_iri(iri).1);
        names.iter().any(|name| typos::slips(local, name).is_some_and(|slips| slips < 2))
    })
}
