//! Writes an ACL as a policy that a person can maintain.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::Loaded;
use super::names::{Prefixes, Unique, long_string, string};
use super::orders::Orders;
use crate::acl::{Direction, Graph, Group, Members, Predicates, Rights};
use crate::odrl::{kebab_case, says_everyone};
use crate::rdf::vocab::{self, ODRL, SH};
use crate::rdf::{Node, split_iri};

const WIDTH: usize = 80;

/// Gives the text, and for the line on which each resource starts, the line of the config that it comes from.
pub fn write(loaded: &Loaded, name: &str) -> (String, BTreeMap<usize, usize>) {
    let acl = &loaded.setup.acl;
    let mut writer =
        Writer { prefixes: Prefixes::new(&loaded.prefixes), unique: Unique::default(), blocks: Vec::new() };
    let policy = writer.unique.resource("policy");
    let graphs: BTreeMap<_, _> =
        acl.graphs.keys().map(|it| (it.as_str(), writer.unique.resource_of_kind(it, "graph"))).collect();
    let orders = Orders::new(acl);
    let mut rules = Vec::new();
    for group in &acl.groups {
        let start = writer.blocks.len();
        let party = writer.party(group, orders.groups.get(group.name.as_str()).copied());
        rules.extend(writer.permissions(group, &party, &graphs, &orders));
        writer.trace(start, loaded.setup.origins.group_lines.get(&group.name));
    }
    for ((name, graph), collection) in acl.graphs.iter().zip(graphs.values()) {
        let start = writer.blocks.len();
        writer.collection(name, graph, collection);
        writer.trace(start, loaded.graph_lines.get(name));
    }
    let set = writer.prefixes.term(vocab::SET);
    writer.describe(&policy, &[set], vec![(vocab::PERMISSION, rules)]);
    writer.blocks.rotate_right(1);

    let mut text = format!("{}@prefix : <urn:policy:{name}#> .\n", writer.prefixes.declarations());
    let (mut origins, mut line) = (BTreeMap::new(), text.lines().count());
    for (block, origin) in writer.blocks {
        origins.extend(origin.map(|origin| (line + 1, origin)));
        line += 1 + block.lines().count();
        text += &format!("\n{block}");
    }
    (text, origins)
}

struct Writer {
    prefixes: Prefixes,
    unique: Unique,
    /// Each with the line of the config that it comes from.
    blocks: Vec<(String, Option<usize>)>,
}

/// A predicate without values is left out.
type Statements = Vec<(Node, Vec<String>)>;

fn if_any(value: Option<impl ToString>) -> Vec<String> {
    value.iter().map(ToString::to_string).collect()
}

impl Writer {
    fn trace(&mut self, first_block: usize, line: Option<&usize>) {
        self.blocks.iter_mut().skip(first_block).for_each(|(_, origin)| *origin = line.copied());
    }

    fn describe(&mut self, subject: &str, types: &[String], statements: Statements) {
        let mut block = format!("{subject} a {}", types.join(", "));
        for (predicate, values) in statements.into_iter().filter(|(_, values)| !values.is_empty()) {
            let predicate = self.prefixes.term(predicate);
            let one_line = format!("  {predicate} {}", values.join(", "));
            let fits = one_line.len() <= WIDTH || values.len() == 1;
            block += &format!(
                " ;\n{}",
                if fits { one_line } else { format!("  {predicate}\n    {}", values.join(",\n    ")) }
            );
        }
        self.blocks.push((block + " .\n", None));
    }

    fn party(&mut self, group: &Group, order: Option<usize>) -> String {
        let subject = self.unique.resource_of_kind(&group.name, "group");
        let name = string(&group.name);
        let mut statements = vec![
            (vocab::NAME, vec![name.clone()]),
            (vocab::GROUP_NAME, if_any((kebab_case(&group.name) != group.name).then_some(name))),
            (vocab::ORDER, if_any(order)),
        ];
        if group.members == Members::Everyone && !says_everyone(&group.name) {
            statements.push((vocab::CONSTRAINT, vec![string("always")]));
        }
        if let Members::Query { queries, parameters } = &group.members {
            let list = format!("( {})", parameters.iter().map(|name| string(name) + " ").collect::<String>());
            statements.push((vocab::QUERY_PARAMETERS, if_any((!parameters.is_empty()).then_some(list))));
            statements.push((vocab::DEFINED_BY, queries.iter().map(|query| long_string(query)).collect()));
        }
        let class = self.prefixes.term(vocab::PARTY_COLLECTION);
        self.describe(&subject, &[class], statements);
        subject
    }

    /// One permission for all the graphs on which the group has the same rights.
    fn permissions(
        &mut self,
        group: &Group,
        party: &str,
        graphs: &BTreeMap<&str, String>,
        orders: &Orders,
    ) -> Vec<String> {
        let mut alike: IndexMap<_, Vec<&str>> = IndexMap::new();
        for grant in &group.grants {
            let order = orders.grants.get(&(group.name.as_str(), grant));
            alike.entry((grant.rights, &grant.scopes, order)).or_default().push(&grant.graph);
        }
        let mut subjects = Vec::new();
        for ((rights, scopes, order), targets) in alike {
            let (verb, actions): (_, &[Node]) = match rights {
                Rights::Read => ("reads", &[vocab::READ]),
                Rights::Write => ("writes", &[vocab::MODIFY]),
                Rights::ReadWrite => ("edits", &[vocab::READ, vocab::MODIFY]),
            };
            let who = scopes.first().map_or(group.name.as_str(), |scope| split_iri(scope.trim_end_matches('/')).1);
            let what = if let [only] = targets.as_slice() { only } else { "" };
            let subject = self.unique.resource(&format!("{who} {verb} {what}"));
            let statements = vec![
                (vocab::ASSIGNEE, vec![party.to_owned()]),
                (vocab::ACTION, actions.iter().map(|action| self.prefixes.term(*action)).collect()),
                (vocab::TARGET, targets.iter().filter_map(|target| graphs.get(target).cloned()).collect()),
                (vocab::SCOPE, scopes.iter().map(|scope| string(scope)).collect()),
                (vocab::ORDER, if_any(order)),
            ];
            let class = self.prefixes.term(vocab::PERMISSION_CLASS);
            self.describe(&subject, &[class], statements);
            subjects.push(subject);
        }
        subjects
    }

    fn collection(&mut self, name: &str, graph: &Graph, subject: &str) {
        let iri =
            if oxiri::Iri::parse(graph.iri.as_str()).is_ok() { format!("<{}>", graph.iri) } else { string(&graph.iri) };
        let statements = vec![
            (vocab::NAME, vec![string(name)]),
            (vocab::GRAPH_PREFIX, vec![iri]),
            (vocab::GENERATE_DELTA, if_any((!graph.delta).then_some(false))),
            (vocab::GENERATE_SPARQL, if_any((!graph.sparql).then_some(false))),
        ];
        let class = self.prefixes.term(vocab::ASSET_COLLECTION);
        self.describe(subject, &[class], statements);

        for ((is_closed, paths), classes) in self.assets(graph) {
            let what = if let [Some(only)] = classes.as_slice() { split_iri(only).1 } else { "assets" };
            let asset = self.unique.resource(&format!("{} {what}", crate::text::start(name, 200)));
            let classes = classes.iter().map(|class| self.or_all(*class)).collect();
            let types = [ODRL.to_owned() + "Asset", SH.to_owned() + "NodeShape"].map(|iri| self.prefixes.iri(&iri));
            self.describe(
                &asset,
                &types,
                vec![
                    (vocab::PART_OF, vec![subject.to_owned()]),
                    (vocab::TARGET_CLASS, classes),
                    (vocab::CLOSED, if_any(is_closed.then_some(true))),
                    (vocab::PROPERTY, paths),
                ],
            );
        }
    }

    /// Classes that have the same property shapes share an asset. Those come with whether it is closed.
    fn assets<'g>(&mut self, graph: &'g Graph) -> BTreeMap<(bool, Vec<String>), Vec<Option<&'g str>>> {
        let mut listed: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut assets: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for shape in &graph.shapes {
            let class = shape.class.as_deref();
            match &shape.predicates {
                Predicates::Any => listed.entry(class).or_default().push((shape.direction, None)),
                Predicates::Only(iri) => listed.entry(class).or_default().push((shape.direction, Some(iri.as_str()))),
                Predicates::Except(excluded) => {
                    let forbidden = format!(" ; {} 0", self.prefixes.term(vocab::MAX_COUNT));
                    let paths = excluded.iter().map(|iri| self.path(shape.direction, Some(iri), &forbidden)).collect();
                    assets.entry((false, paths)).or_default().push(class);
                }
            }
        }
        for (class, mut paths) in listed {
            if paths == [(Direction::Outgoing, None)] {
                paths.clear();
            }
            let is_closed = !paths.is_empty() && !paths.contains(&(Direction::Outgoing, None));
            let paths = paths.into_iter().map(|(direction, predicate)| self.path(direction, predicate, "")).collect();
            assets.entry((is_closed, paths)).or_default().push(class);
        }
        assets
    }

    fn or_all(&mut self, iri: Option<&str>) -> String {
        match iri {
            Some(iri) => self.prefixes.iri(iri),
            None => self.prefixes.term(vocab::ALL),
        }
    }

    fn path(&mut self, direction: Direction, predicate: Option<&str>, more: &str) -> String {
        let (path, predicate) = (self.prefixes.term(vocab::PATH), self.or_all(predicate));
        match direction {
            Direction::Outgoing => format!("[ {path} {predicate}{more} ]"),
            Direction::Incoming => {
                format!("[ {path} [ {} {predicate} ]{more} ]", self.prefixes.term(vocab::INVERSE_PATH))
            }
        }
    }
}
