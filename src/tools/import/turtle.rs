//! Writes an ACL as a policy that a person can maintain.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::names::{TurtleNames, long_string, string};
use super::orders::Orders;
use crate::model::{Direction, Graph, Group, Members, Predicates, Rights};
use crate::policy::lisp::Loaded;
use crate::policy::lisp::comments::{Comments, Owner};
use crate::policy::lisp::unique_names::Unique;
use crate::policy::odrl::{kebab_case, says_everyone};
use crate::syntax::rdf::vocab::{self, ODRL, SH};
use crate::syntax::rdf::{Node, split_iri};

const WIDTH: usize = 80;

pub fn write(loaded: &Loaded, comments: Comments, name: &str) -> String {
    let acl = &loaded.policy.acl;
    let (prefixes, unique) = (TurtleNames::new(&loaded.prefixes), Unique::default());
    let mut writer = Writer { prefixes, unique, comments, text: String::new() };
    let policy = writer.unique.resource("policy");
    let graphs: BTreeMap<_, _> =
        acl.graphs.keys().map(|it| (it.as_str(), writer.unique.resource_of_kind(it, "graph"))).collect();
    let orders = Orders::new(acl);
    let mut rules = Vec::new();
    for group in acl.groups.iter().chain(loaded.idle_groups.iter().filter(|_| acl.groups.is_empty())) {
        let party = writer.party(group, orders.groups.get(group.name.as_str()).copied());
        rules.extend(writer.permissions(group, &party, &graphs, &orders));
    }
    for (name, grants) in &loaded.absent_groups {
        let party = writer.absent_party(name);
        let group = Group::new(name.clone(), Members::Everyone, grants.clone());
        rules.extend(writer.permissions(&group, &party, &graphs, &orders));
    }
    for ((name, graph), collection) in acl.graphs.iter().zip(graphs.values()) {
        writer.collection(name, graph, collection);
    }
    let (set, others) = (writer.prefixes.term(vocab::SET), std::mem::take(&mut writer.text));
    writer.describe(
        Value::from(policy),
        &[set],
        vec![(vocab::PERMISSION, rules.into_iter().map(Value::from).collect())],
    );

    let prefixes = format!("{}@prefix : <urn:policy:{name}#> .\n", writer.prefixes.declarations());
    prefixes + &writer.text + &others + &postscript(writer.comments.rest())
}

/// Comments that are about no part of the policy go to its end, where they hide nothing.
pub fn postscript(comments: Vec<String>) -> String {
    if comments.is_empty() {
        String::new()
    } else {
        format!("\n# Other comments of the config.lisp:\n#\n{}\n", comments.join("\n"))
    }
}

struct Writer {
    prefixes: TurtleNames,
    unique: Unique,
    comments: Comments,
    text: String,
}

/// A term, with the comments that go above it.
struct Value {
    text: String,
    comments: Vec<String>,
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self { text, comments: Vec::new() }
    }
}

impl Value {
    fn lines(&self, margin: &str, end: &str) -> String {
        let comments: String = self.comments.iter().map(|comment| format!("{margin}{comment}\n")).collect();
        format!("{comments}{margin}{}{end}\n", self.text)
    }
}

/// A predicate without values is left out.
type Statements = Vec<(Node, Vec<Value>)>;

fn all(texts: impl IntoIterator<Item = impl ToString>) -> Vec<Value> {
    texts.into_iter().map(|text| text.to_string().into()).collect()
}

impl Writer {
    fn owned(&mut self, text: String, owner: &Owner) -> Value {
        Value { text, comments: self.comments.take(owner) }
    }

    fn describe(&mut self, subject: Value, types: &[String], mut statements: Statements) {
        statements.retain(|(_, values)| !values.is_empty());
        let end = |position: usize| if position == statements.len() { " ." } else { " ;" };
        self.text += &format!("\n{}", subject.lines("", &format!(" a {}{}", types.join(", "), end(0))));
        for (position, (predicate, values)) in statements.iter().enumerate() {
            let (term, end) = (self.prefixes.term(*predicate), end(position + 1));
            let one_line =
                format!("  {term} {}", values.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join(", "));
            // One class a line, so that adding one changes little in Git.
            let fits = values.len() == 1 || (one_line.len() <= WIDTH && *predicate != vocab::TARGET_CLASS);
            if fits && values.iter().all(|value| value.comments.is_empty()) {
                self.text += &format!("{one_line}{end}\n");
                continue;
            }
            self.text += &format!("  {term}\n");
            for (number, value) in (1..).zip(values) {
                self.text += &value.lines("    ", if number == values.len() { end } else { "," });
            }
        }
    }

    fn naming(name: &str) -> Statements {
        vec![
            (vocab::NAME, all([string(name)])),
            (vocab::GROUP_NAME, all((kebab_case(name) != name).then(|| string(name)))),
        ]
    }

    fn absent_party(&mut self, name: &str) -> String {
        let (subject, class) =
            (self.unique.resource_of_kind(name, "group"), self.prefixes.term(vocab::PARTY_COLLECTION));
        let mut statements = Self::naming(name);
        statements.push((vocab::CONSTRAINT, all([string("never")])));
        self.describe(subject.clone().into(), &[class], statements);
        subject
    }

    fn party(&mut self, group: &Group, order: Option<usize>) -> String {
        let subject = self.unique.resource_of_kind(&group.name, "group");
        let mut statements = Self::naming(&group.name);
        statements.push((vocab::ORDER, all(order)));
        if group.members == Members::Everyone && !says_everyone(&group.name) {
            statements.push((vocab::CONSTRAINT, all([string("always")])));
        }
        if let Members::Query { queries, parameters } = &group.members {
            let list = format!("( {})", parameters.iter().map(|name| string(name) + " ").collect::<String>());
            statements.push((vocab::QUERY_PARAMETERS, all((!parameters.is_empty()).then_some(list))));
            let mut queries = all(queries.iter().map(|query| long_string(query)));
            if let Some(first) = queries.first_mut() {
                first.comments = self.comments.take_constants(&Owner::Group(group.name.clone()));
            }
            statements.push((vocab::DEFINED_BY, queries));
        }
        let class = self.prefixes.term(vocab::PARTY_COLLECTION);
        let described = self.owned(subject.clone(), &Owner::Group(group.name.clone()));
        self.describe(described, &[class], statements);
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
                (vocab::ASSIGNEE, all([party])),
                (vocab::ACTION, all(actions.iter().map(|action| self.prefixes.term(*action)))),
                (vocab::TARGET, all(targets.iter().filter_map(|target| graphs.get(target)))),
                (vocab::SCOPE, all(scopes.iter().map(|scope| string(scope)))),
                (vocab::ORDER, all(order)),
            ];
            let class = self.prefixes.term(vocab::PERMISSION_CLASS);
            let owners = targets
                .iter()
                .map(|target| Owner::Grant(group.name.clone(), (*target).to_owned(), scopes.first().cloned()));
            let comments = owners.flat_map(|owner| self.comments.take(&owner)).collect();
            self.describe(Value { text: subject.clone(), comments }, &[class], statements);
            subjects.push(subject);
        }
        subjects
    }

    fn collection(&mut self, name: &str, graph: &Graph, subject: &str) {
        let iri =
            if oxiri::Iri::parse(graph.iri.as_str()).is_ok() { format!("<{}>", graph.iri) } else { string(&graph.iri) };
        let statements = vec![
            (vocab::NAME, all([string(name)])),
            (vocab::GRAPH_PREFIX, all([iri])),
            (vocab::GENERATE_DELTA, all((!graph.delta).then_some(false))),
            (vocab::GENERATE_SPARQL, all((!graph.sparql).then_some(false))),
        ];
        let class = self.prefixes.term(vocab::ASSET_COLLECTION);
        let described = self.owned(subject.to_owned(), &Owner::Graph(name.to_owned()));
        self.describe(described, &[class], statements);

        for ((is_closed, paths), classes) in self.assets(graph) {
            let what = if let [Some(only)] = classes.as_slice() { split_iri(only).1 } else { "assets" };
            let asset = self.unique.resource(&format!("{} {what}", crate::diagnostic::text::start(name, 200)));
            let class_value = |class: &Option<&str>| {
                let (text, class) = (self.or_all(*class), class.map(str::to_owned));
                self.owned(text, &Owner::Class(name.to_owned(), class))
            };
            let classes: Vec<_> = classes.iter().map(class_value).collect();
            let types = [ODRL.to_owned() + "Asset", SH.to_owned() + "NodeShape"].map(|iri| self.prefixes.iri(&iri));
            self.describe(
                asset.into(),
                &types,
                vec![
                    (vocab::PART_OF, all([subject])),
                    (vocab::TARGET_CLASS, classes),
                    (vocab::CLOSED, all(is_closed.then_some(true))),
                    (vocab::PROPERTY, all(paths)),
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
