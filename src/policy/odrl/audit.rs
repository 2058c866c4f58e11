//! Accounts for every triple of a resource in use: its role reads it, it is a known annotation, or it is reported.

use super::reader::Reader;
use super::terms::{self, ClassVerdict, Role, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::rdf::vocab::{self, EXT, SH};
use crate::syntax::rdf::{Graph, Node, Triple, split_iri};

const HELP_FOR_PROHIBITION: &str = "narrow the rules until none allows what this forbids; then it is not needed";
const HELP_FOR_VALIDITY: &str =
    "keep a rule in the policy only while it should hold, or test the date in its group's query";
const HELP_FOR_SHAPE: &str = "a predicate can only be writable or not, whatever its values: keep it from being written \
    with sh:maxCount 0, or take the asset out";

impl Reader<'_, '_> {
    /// Marks the resource as in use. False if one of its terms is an error.
    pub fn audit(&mut self, node: Node, role: Role) -> bool {
        if let Some(passed) = self.audited.get(&(node, role)) {
            return *passed;
        }
        let mut passed = true;
        for triples in self.graph.about(node).chunk_by(|a, b| a.predicate == b.predicate) {
            match triples {
                [first, ..] if first.predicate == vocab::TYPE => {
                    triples.iter().for_each(|triple| passed &= self.audit_type(triple, role));
                }
                [first, ..] if role.reads().contains(&first.predicate) => {}
                [only] if self.has_enforceable_value(only, role) => {}
                [first, ..] => passed &= self.audit_term(first, role),
                [] => {}
            }
        }
        self.audited.insert((node, role), passed);
        passed
    }

    /// A relative IRI may name a resource. As a predicate or a type it is a term whose namespace was left out.
    pub fn check_terms_are_absolute(&mut self) {
        let graph = self.graph;
        for triple in graph.triples() {
            let term = if triple.predicate == vocab::TYPE { triple.object } else { triple.predicate };
            if !term.is_vocabulary() && graph.is_relative(term) && self.explained.insert(term) {
                let says = |graph: &Graph| format!("has the relative IRI {} as a term", graph.name(term));
                self.flag_with(Code::InvalidValue, triple, term, says, |it| {
                    it.help("write the term's full IRI, or use a prefix")
                });
            }
        }
    }

    pub fn verdict(&mut self, predicate: Node, role: Role) -> Verdict {
        let (graph, declared) = (self.graph, &self.declarations);
        *self.verdicts.entry((predicate, role)).or_insert_with(|| {
            let judge = |term| terms::judge(graph.iri(term).unwrap_or_default(), role);
            match (judge(predicate), declared.limit_subject.get(&predicate)) {
                (verdict, _) if verdict.narrows() => verdict,
                (_, Some(root)) if judge(*root) == Verdict::Validity => Verdict::Validity,
                (_, Some(_)) => Verdict::Unenforceable,
                (Verdict::Foreign | Verdict::Unknown(_), None) if declared.annotations.contains(&predicate) => {
                    Verdict::Harmless
                }
                (verdict, None) => verdict,
            }
        })
    }

    /// Terms that cannot be enforced in general, with the one value for which they can.
    fn has_enforceable_value(&self, triple: &Triple, role: Role) -> bool {
        let graph = self.graph;
        match (triple.predicate, role) {
            (vocab::CLOSED | vocab::DEACTIVATED, _) => graph.text(triple.object) == Some("false"),
            (vocab::MAX_COUNT | vocab::MIN_COUNT, Role::PropertyShape) => graph.integer(triple.object) == Some(0),
            (vocab::MIN_COUNT, Role::Exclusion | Role::ExcludedProperty) => {
                graph.integer(triple.object) == Some(1) && graph.has(triple.subject, vocab::PATH)
            }
            _ => false,
        }
    }

    /// For a predicate that `role` does not read. False if it is an error.
    pub fn audit_term(&mut self, triple: &Triple, role: Role) -> bool {
        let (graph, predicate) = (self.graph, triple.predicate);
        let has = |graph: &Graph| format!("has {}", graph.name(predicate));
        let spell = |(namespace, local): (&str, &str)| graph.abbreviate(&[namespace, local].concat());
        let open_group = role == Role::Party && !graph.has(triple.subject, vocab::DEFINED_BY);
        let opens =
            |it: Diagnostic| if open_group { it.effect("without a query, the group would be everyone") } else { it };
        let in_ext = || graph.iri(predicate).and_then(terms::own_namespace).is_some_and(|(ours, _)| ours == EXT);
        let unknown = |graph: &Graph| format!("{}, which is not a known term", has(graph));
        // Whatever the term is called, its value can show what was meant.
        let leads_to = |term| graph.values(triple.subject, predicate).iter().any(|it| graph.has(it.object, term));
        let verdict = match self.verdict(predicate, role) {
            verdict if !verdict.narrows() && leads_to(vocab::LEFT_OPERAND) => Verdict::Unenforceable,
            Verdict::Unknown(_) if open_group && predicate == vocab::PART_OF => Verdict::Unenforceable,
            Verdict::Unknown(_) if leads_to(vocab::PATH) => Verdict::Misspelt((SH, "property")),
            verdict => verdict,
        };
        match verdict {
            Verdict::Unenforceable | Verdict::Validity => self.refuse_unenforceable(triple, verdict),
            Verdict::Misplaced(home) => {
                let says = |graph: &Graph| format!("{}, which belongs on {home}", has(graph));
                self.flag(Code::MisplacedTerm, triple, predicate, says);
            }
            Verdict::Misspelt(meant) => {
                self.flag_with(Code::MisspeltTerm, triple, predicate, unknown, |it| {
                    opens(it).suggest(Some(spell(meant)))
                });
            }
            Verdict::Unknown(likely) if open_group && in_ext() => {
                let help = "give the group its query with ext:definedBy";
                let refine = |it| opens(it).help(help).suggest(likely.map(spell));
                self.flag_with(Code::MisspeltTerm, triple, predicate, unknown, refine);
            }
            Verdict::Unknown(likely) => {
                self.unknown_terms.push((predicate, *triple, likely.map(spell)));
                return true;
            }
            Verdict::Foreign if !self.is_applications_own(triple.subject, role) => {
                self.unknown_terms.push((predicate, *triple, None));
                return true;
            }
            Verdict::Foreign | Verdict::Harmless => return true,
        }
        false
    }

    /// A predicate in a path belongs to the application, which may say of it what it likes.
    fn is_applications_own(&self, node: Node, role: Role) -> bool {
        role == Role::Other || (role == Role::Path && self.graph.iri(node).is_some())
    }

    pub fn refuse_unenforceable(&mut self, triple: &Triple, verdict: Verdict) {
        let (graph, predicate) = (self.graph, triple.predicate);
        let root = self.declarations.limit_subject.get(&predicate).copied();
        let says = |graph: &Graph| {
            let kind = root.map(|root| format!(", a kind of {}", graph.name(root))).unwrap_or_default();
            format!("has {}{kind}, which cannot be enforced", graph.name(predicate))
        };
        let help = match graph.iri(root.unwrap_or(predicate)).map(split_iri) {
            _ if verdict == Verdict::Validity => Some(HELP_FOR_VALIDITY),
            Some((SH, _)) => Some(HELP_FOR_SHAPE),
            _ if self.is_prohibition(predicate) => Some(HELP_FOR_PROHIBITION),
            _ => None,
        };
        self.flag_with(Code::Unenforceable, triple, predicate, says, |it| it.help_if_any(help));
    }

    /// In any spelling, or by the policy's own declaration.
    pub fn is_prohibition(&self, predicate: Node) -> bool {
        let term = self.declarations.limit_subject.get(&predicate).copied().unwrap_or(predicate);
        self.graph.iri(term).is_some_and(terms::is_prohibition)
    }

    pub fn audit_type(&mut self, triple: &Triple, role: Role) -> bool {
        let (graph, class) = (self.graph, triple.object);
        let Some(iri) = graph.iri(class).filter(|_| !class.is_vocabulary()) else { return true };
        let root = self.declarations.refused_classes.get(&class).copied();
        let judge = || terms::judge_class(root.and_then(|root| graph.iri(root)).unwrap_or(iri), role);
        let verdict = *self.classes.entry((class, role)).or_insert_with(judge);
        let likely = match verdict {
            ClassVerdict::Refused => {
                let kind = root.map(|root| format!(", a kind of {}", graph.name(root))).unwrap_or_default();
                let says =
                    |graph: &Graph| format!("has the type {}{kind}, which cannot be compiled", graph.name(class));
                self.flag(Code::UnsupportedType, triple, class, says);
                return false;
            }
            ClassVerdict::Unknown(Some((namespace, name))) => Some(graph.abbreviate(&[namespace, name].concat())),
            ClassVerdict::Unknown(None) | ClassVerdict::Foreign if !self.is_applications_own(triple.subject, role) => {
                None
            }
            _ => return true,
        };
        self.unknown_terms.push((class, *triple, likely));
        true
    }
}
