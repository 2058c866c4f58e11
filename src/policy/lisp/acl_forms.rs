//! sparql-parser's macros for the ACL. Each evaluates some of its arguments, and takes others as they stand.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::comments::{Owner, Part};
use super::reader::Reader;
use super::values::Constant;
use crate::diagnostic::{Code, Diagnostic, Span, limits, text, typos};
use crate::model::{Asset, Direction, Graph, Members, Origin, Predicates, Rights, Shape};
use crate::syntax::lisp::read::Form;

const BUILT_IN_PREFIXES: [(&str, &str); 3] = [
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("schema", "http://schema.org/"),
    ("rdf", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
];
const PROTOCOLS: [&str; 6] = ["http:", "https:", "mailto:", "ftp:", "ftps:", "share:"];

/// The ACL as the forms so far have left it.
pub struct Declared {
    pub prefixes: IndexMap<String, String>,
    pub any_protocol: bool,
    /// By symbol.
    pub graphs: BTreeMap<String, DeclaredGraph>,
    pub groups: Vec<Supply>,
    pub grants: Vec<DeclaredGrant>,
    /// Files loaded since the grants were last cleared, each with its `load`.
    pub includes: Vec<(Span, String)>,
    /// It has the server read an ODRL file.
    pub uses_odrl: bool,
    pub scope: Option<Constant>,
}

/// A `supply-allowed-group`.
pub struct Supply {
    pub span: Span,
    pub name: String,
    pub members: Members,
    pub query_span: Span,
    pub parameters_span: Span,
}

pub struct DeclaredGraph {
    pub span: Span,
    pub graph: Graph,
    pub iri_span: Span,
    pub assets: Vec<Asset>,
    /// Where each class and predicate is first named.
    pub terms: BTreeMap<String, Span>,
    /// What the language cannot say, which matters only if the graph is used.
    pub obstacles: Vec<Diagnostic>,
}

pub struct DeclaredGrant {
    pub span: Span,
    pub group: String,
    pub graph: String,
    pub rights: Rights,
    pub scopes: BTreeSet<String>,
}

impl Default for Declared {
    fn default() -> Self {
        let prefixes = BUILT_IN_PREFIXES.iter().map(|(name, iri)| ((*name).to_owned(), (*iri).to_owned())).collect();
        let (graphs, groups, grants, includes, uses_odrl) = Default::default();
        Self { prefixes, any_protocol: false, graphs, groups, grants, includes, uses_odrl, scope: None }
    }
}

impl Declared {
    /// Code that touches the list of protocols only ever lets more IRIs load.
    pub fn widen_protocols_for(&mut self, form: &Form) {
        self.any_protocol |= form.any(&mut |it| it.symbol() == Some("*URI-PROTOCOL-ACCEPT-LIST-FOR-PREFIX-EXPANSION*"));
    }
}

impl Reader<'_> {
    fn malformed<T>(&mut self, form: &Form, problem: &str) -> Option<T> {
        self.flag(Code::InvalidConfig, &form.span, format!("{} {problem}", form.outline()))
    }

    /// As in Lisp, the first of a repeated keyword counts.
    fn options<'f>(&mut self, arguments: &'f [Form], known: &[&str]) -> Option<BTreeMap<&'f str, &'f Form>> {
        let mut options = BTreeMap::new();
        for pair in arguments.chunks(2) {
            let (key, value) = (pair.first()?, pair.get(1));
            let Some((name, value)) = key.keyword().zip(value).filter(|(name, _)| known.contains(name)) else {
                let known = text::some_of(known.iter().map(|name| format!(":{}", name.to_lowercase())));
                return self.malformed(key, &format!("stands where a keyword and its value should: there are {known}"));
            };
            if !std::ptr::eq(*options.entry(name).or_insert(value), value) {
                self.flag::<()>(Code::NoEffect, &key.span, format!("only the first :{} counts", key.outline()));
            }
        }
        Some(options)
    }

    /// For an argument that is not evaluated.
    fn data(&mut self, form: &Form) -> Option<Constant> {
        Constant::quoted(form)
            .or_else(|| self.flag(Code::ComputedAcl, &form.span, format!("{} is computed", form.outline())))
    }

    pub fn define_prefixes(&mut self, form: &Form, pairs: &[Form]) -> Option<()> {
        for pair in pairs.chunks(2) {
            let (Some(name), Some(iri)) = (pair.first()?.keyword(), pair.get(1)) else {
                return self.malformed(form, "takes keywords, each followed by an IRI");
            };
            let (name, span) = (name.to_lowercase(), &iri.span);
            let Some(iri) = self.required(iri, &format!("the prefix {name}:"), Constant::string) else { continue };
            let first = self.declared.prefixes.entry(name.clone()).or_insert_with(|| iri.clone());
            if *first != iri {
                let first = text::shorten(first, 200);
                let message = format!("the prefix {name}: stands for <{first}> already, and the first definition wins");
                self.flag::<()>(Code::NoEffect, span, message);
            }
        }
        Some(())
    }

    /// `_` gives `Some(None)`.
    fn expand(&mut self, value: &Constant, span: &Span) -> Option<Option<String>> {
        let Constant::String(written) = value else {
            return value
                .is_symbol("_")
                .then_some(None)
                .or_else(|| self.flag(Code::InvalidConfig, span, "expected a string or _"));
        };
        self.spend(span, written.len())?;
        let prefixed = written
            .split_once(':')
            .and_then(|(name, local)| Some(format!("{}{local}", self.declared.prefixes.get(name)?)));
        if prefixed.is_none() && !self.declared.any_protocol && !PROTOCOLS.iter().any(|it| written.starts_with(it)) {
            self.report.add_with(Code::InvalidConfig, || unknown_prefix(written, span, &self.declared.prefixes));
            return None;
        }
        let iri = prefixed.unwrap_or_else(|| written.clone());
        self.spend(span, iri.len().saturating_sub(written.len())).map(|()| Some(iri))
    }

    /// Gives the graph and its classes, for the comments on them.
    pub fn define_graph(&mut self, form: &Form, arguments: &[Form]) -> Option<Vec<Part>> {
        let parts = match arguments {
            [name, head, specifications @ ..] => Constant::quoted(name)
                .and_then(Constant::symbol)
                .zip(head.list().and_then(<[_]>::split_first))
                .map(|it| (it, specifications)),
            _ => None,
        };
        let Some(((name, (iri, options)), specifications)) = parts else {
            return self.malformed(form, "takes a symbol, and a list that starts with the graph's IRI");
        };
        self.claim("graph", arguments.first()?);
        let iri = self.required_with_span(iri, "the graph's IRI", Constant::string);
        let options = self.options(options, &["DELTA", "SPARQL", "FILE", "OPERATIONS"])?;
        for ignored in ["FILE", "OPERATIONS"].iter().filter(|key| options.contains_key(**key)) {
            self.flag::<()>(Code::NoEffect, &form.span, format!("the server ignores :{}", ignored.to_lowercase()));
        }
        let mut switch = |key| match options.get(key).map(|value| (value, Constant::quoted(value))) {
            None => Some(true),
            Some((_, Some(value))) if value.is_symbol("T") || value == Constant::NIL => Some(value != Constant::NIL),
            Some((value, _)) => self.malformed(value, "must be t or nil"),
        };
        let (delta, sparql, (iri, iri_span)) = (switch("DELTA")?, switch("SPARQL")?, iri?);
        let graph = Graph { delta, sparql, iri, shapes: BTreeSet::new() };
        let (assets, terms, obstacles) = Default::default();
        let mut declared = DeclaredGraph { span: form.span.clone(), graph, iri_span, assets, terms, obstacles };
        let mut owners = vec![Part::new(form, Owner::Graph(name.clone()))];
        for specification in specifications {
            self.spend(&specification.span, name.len())?;
            let class = self.add_specification(&mut declared, specification);
            owners.extend(class.map(|class| Part::new(specification, Owner::Class(name.clone(), class))));
        }
        if let Some(earlier) = self.declared.graphs.insert(name.clone(), declared) {
            let message = format!(
                "the graph {} is defined again on {}, which replaces this",
                name.to_lowercase(),
                self.line_in_words(&form.span)
            );
            self.flag::<()>(Code::NoEffect, &earlier.span, message);
        }
        Some(owners)
    }

    /// Gives its class.
    fn add_specification(&mut self, declared: &mut DeclaredGraph, form: &Form) -> Option<Option<String>> {
        let Some((class, clauses)) = form.list().and_then(<[_]>::split_first).filter(|(_, rest)| rest.len() % 2 == 0)
        else {
            return self.malformed(form, "should be a type, then arrows that each have a predicate");
        };
        let origin = Origin { name: format!("type {}", class.outline()), span: form.span.clone() };
        let class = self.term(declared, class)?;
        let mut asset = Asset { origin, classes: vec![class.clone()], ..Asset::default() };
        let mut shapes = Vec::new();
        let (mut excluded, mut sides) = (BTreeSet::new(), BTreeSet::new());
        for [arrow, predicate] in clauses.as_chunks().0 {
            let (direction, excludes) = match arrow.symbol() {
                Some("->") => (Direction::Outgoing, false),
                Some("<-") => (Direction::Incoming, false),
                Some("X>") => (Direction::Outgoing, true),
                Some("<X") => (Direction::Incoming, true),
                _ => return self.malformed(arrow, "is not one of ->, <-, x> and <x"),
            };
            match self.term(declared, predicate)? {
                Some(iri) if excludes => {
                    asset.excluded.push((direction, iri.clone()));
                    excluded.insert(iri);
                    sides.insert(direction);
                }
                Some(iri) => {
                    asset.listed.push(iri.clone());
                    shapes.push((direction, Predicates::Only(iri)));
                }
                None => {
                    if excludes {
                        self.flag::<()>(
                            Code::NoEffect,
                            &arrow.span,
                            "excluding _ excludes nothing: every predicate is allowed",
                        );
                    }
                    shapes.push((direction, Predicates::Any));
                }
            }
        }
        if sides.len() > 1 && class.is_some() {
            let message = "x> with <x in one specification asks that both the subject and the object have the type";
            let help = "list the predicates that are allowed, with -> or <-";
            declared.obstacles.push(Diagnostic::new(Code::Inexpressible, &form.span, message).help(help));
        }
        shapes.extend(sides.first().map(|direction| (*direction, Predicates::Except(excluded))));
        shapes.extend(clauses.is_empty().then_some((Direction::Outgoing, Predicates::Any)));
        self.spend(&form.span, shapes.len() * class.as_ref().map_or(0, String::len))?;
        declared
            .graph
            .shapes
            .extend(shapes.into_iter().map(|(direction, it)| Shape::new(class.clone(), direction, it)));
        declared.assets.push(asset);
        Some(class)
    }

    fn term(&mut self, declared: &mut DeclaredGraph, form: &Form) -> Option<Option<String>> {
        let value = self.data(form)?;
        let iri = self.expand(&value, &form.span)?;
        if let Some(iri) = &iri {
            declared.terms.entry(iri.clone()).or_insert_with(|| form.span.clone());
        }
        if let Some((iri, Err(error))) = iri.as_deref().map(|iri| (iri, oxiri::Iri::parse(iri)))
            && declared.obstacles.len() < limits::DIAGNOSTICS
        {
            let message = format!("{} is not an IRI: {error}", text::quoted(iri));
            declared.obstacles.push(Diagnostic::new(Code::Inexpressible, &form.span, message).help("correct it"));
        }
        Some(iri)
    }

    pub fn supply_group(&mut self, form: &Form, arguments: &[Form]) -> Option<Owner> {
        let Some((name, options)) = arguments.split_first() else { return self.malformed(form, "has no name") };
        let name = self.required(name, "the group's name", Constant::string)?;
        let options = self.options(options, &["QUERY", "PARAMETERS", "CONSTRAINT"])?;
        let of = |part: &str| format!("the {part} of {}", text::quoted(&name));
        let query = options.get("QUERY").map_or(Some((None, form.span.clone())), |query| {
            let string_or_nil = |it: Constant| if it == Constant::NIL { Some(None) } else { it.string().map(Some) };
            self.required_with_span(query, &of("query"), string_or_nil)
        });
        let parameters = options.get("PARAMETERS").map_or(Some(Vec::new()), |list| {
            let literal = list.list().and(Constant::quoted(list)).and_then(Constant::strings);
            literal.or_else(|| self.required(list, &of("parameter list"), Constant::strings))
        });
        let constraint = match options.get("CONSTRAINT") {
            Some(form) if form.list().is_some() => self.required(form, &of("constraint"), Some)?,
            Some(form) => self.data(form)?,
            None => Constant::NIL,
        };
        let (query, query_span) = query?;
        let members = match (query, parameters?) {
            _ if constraint.is_symbol("NEVER") => {
                return self.flag(
                    Code::NoEffect,
                    &form.span,
                    format!("the group {} is never supplied", text::quoted(&name)),
                );
            }
            (Some(query), parameters) if constraint == Constant::NIL || constraint.is_symbol("QUERY") => {
                Members::Query { queries: [query].into(), parameters }
            }
            (query, parameters) if constraint == Constant::NIL || constraint.is_symbol("ALWAYS") => {
                if query.is_some() || !parameters.is_empty() {
                    let message =
                        format!("the group {} is everyone: its query or parameters are ignored", text::quoted(&name));
                    self.flag::<()>(Code::NoEffect, &form.span, message);
                }
                Members::Everyone
            }
            _ => {
                return self.flag(
                    Code::Inexpressible,
                    &form.span,
                    of("constraint") + " is neither always, never nor a query",
                );
            }
        };
        let parameters_span = options.get("PARAMETERS").unwrap_or(&form).span.clone();
        let span = form.span.clone();
        self.declared.groups.push(Supply { span, name: name.clone(), members, query_span, parameters_span });
        Some(Owner::Group(name))
    }

    /// Gives the scope around it.
    pub fn enter_scope(&mut self, scope: &Form) -> Option<Constant> {
        let scope = self.required(scope, "the scope", |it| (!matches!(it, Constant::List(_))).then_some(it));
        std::mem::replace(&mut self.declared.scope, scope)
    }

    pub fn grant(&mut self, form: &Form, arguments: &[Form]) -> Option<Owner> {
        let Some((rights, options)) = arguments.split_first() else { return self.malformed(form, "has no rights") };
        let unmarked = |right: Constant| right.symbol().unwrap_or_default().trim_start_matches(':').to_owned();
        let rights: Vec<_> = self.data(rights)?.items().into_iter().map(unmarked).collect();
        if !rights.iter().all(|right| right == "READ" || right == "WRITE") {
            self.flag::<()>(Code::NoEffect, &form.span, "the server knows no other rights than read and write");
        }
        let options = self.options(options, &["TO-GRAPH", "TO", "FOR-ALLOWED-GROUP", "FOR", "SCOPES"])?;
        for graphs in ["TO-GRAPH", "TO"].iter().filter_map(|key| options.get(key)) {
            graphs.list().unwrap_or(std::slice::from_ref(graphs)).iter().for_each(|graph| self.claim("graph", graph));
        }
        let mut listed = |keys: [&str; 2]| -> Option<Vec<Constant>> {
            let lists = keys.iter().filter_map(|key| options.get(key)).map(|form| self.data(form).map(Constant::items));
            Some(lists.collect::<Option<Vec<_>>>()?.concat())
        };
        let (graphs, groups) = (listed(["TO-GRAPH", "TO"])?, listed(["FOR-ALLOWED-GROUP", "FOR"])?);
        let graphs = graphs.into_iter().map(Constant::symbol);
        let Some((graphs, groups)) = graphs.collect::<Option<Vec<_>>>().zip(Constant::List(groups).strings()) else {
            return self.malformed(form, "takes graphs as symbols and groups as strings, and evaluates neither");
        };
        let scope_sets = self.scope_sets(form, options.get("SCOPES").copied())?;
        let has = |name: &str| rights.iter().any(|right| right == name);
        let Some(rights) = Rights::new(has("READ"), has("WRITE")).filter(|_| !graphs.is_empty() && !groups.is_empty())
        else {
            return self.flag(Code::NoEffect, &form.span, "this grant lacks a right, a graph or a group");
        };
        let count = self.declared.grants.len() + groups.len() * graphs.len() * scope_sets.len();
        if count > limits::GRANTS {
            if std::mem::replace(&mut self.has_reported_limit, true) {
                return None;
            }
            return self.flag(
                Code::LimitExceeded,
                &form.span,
                format!("the config makes more than {} grants", limits::GRANTS),
            );
        }
        for (group, graph) in groups.iter().flat_map(|group| graphs.iter().map(move |graph| (group, graph))) {
            for scopes in &scope_sets {
                self.spend(
                    &form.span,
                    size_of::<DeclaredGrant>()
                        + group.len()
                        + graph.len()
                        + scopes.iter().map(|it| it.len() + 32).sum::<usize>(),
                )?;
                let (group, graph, scopes) = (group.clone(), graph.clone(), scopes.clone());
                self.declared.grants.push(DeclaredGrant { span: form.span.clone(), group, graph, rights, scopes });
            }
        }
        Some(Owner::Grant(groups.first()?.clone(), graphs.first()?.clone(), scope_sets.first()?.first().cloned()))
    }

    /// The named scopes, and the empty set if `_` is among them: a permission is scoped or not.
    fn scope_sets(&mut self, grant: &Form, scopes: Option<&Form>) -> Option<Vec<BTreeSet<String>>> {
        let as_list = |it: Constant| matches!(it, Constant::List(_)).then(|| it.items());
        let mut written =
            scopes.map_or(Some(Vec::new()), |scopes| self.required(scopes, "the list of scopes", as_list))?;
        if written.is_empty() {
            written.push(self.declared.scope.clone().unwrap_or(Constant::Symbol("_".to_owned())));
        }
        let scopes = written.iter().map(|scope| self.expand(scope, &grant.span)).collect::<Option<Vec<_>>>()?;
        let unscoped = scopes.contains(&None).then(BTreeSet::new);
        let named = Some(scopes.into_iter().flatten().collect::<BTreeSet<_>>()).filter(|named| !named.is_empty());
        Some(unscoped.into_iter().chain(named).collect())
    }
}

fn unknown_prefix(written: &str, span: &Span, prefixes: &IndexMap<String, String>) -> Diagnostic {
    let invalid = |says: &str| Diagnostic::new(Code::InvalidConfig, span, format!("{} {says}", text::quoted(written)));
    let name = written.split(':').next().unwrap_or_default();
    if prefixes.contains_key(&name.to_lowercase()) {
        let says = "has capitals in its prefix, but the server lower-cases a prefix's name where it is defined";
        return invalid(says).help(format!("write {}:", name.to_lowercase()));
    }
    let likely = typos::closest(name, prefixes.keys().map(String::as_str));
    invalid("starts with no known prefix or protocol").suggest(likely.map(|name| format!("{name}:")))
}
