//! Holds a policy to its `spec.guarantees`.

use std::collections::BTreeSet;

use crate::access::Access;
use crate::access::guarantees::Breach;
use crate::access::joining::{self, Joiners};
use crate::api::{self, OdrlPolicySpec};
use crate::diagnostic::budget::{self};
use crate::diagnostic::text::{quoted, some_of};
use crate::diagnostic::typos::closest;
use crate::diagnostic::{Code, Diagnostic, Place, Report, limits};
use crate::model::{Acl, Direction, Guarantee, Members, Origins, Predicates, Right, Subject};

/// Gives the guarantees with their IRIs written out.
pub fn check(spec: &OdrlPolicySpec, acl: &Acl, origins: &Origins, report: &mut Report) -> Vec<Guarantee> {
    if spec.guarantees.is_empty() {
        return Vec::new();
    }
    let access = Access::new(acl);
    let written = spec.guarantees.iter().take(limits::GUARANTEES).enumerate();
    let resolved: Vec<_> =
        written.filter_map(|(index, it)| Some((index, resolve(index, it, &access, origins, report)?))).collect();
    let trusted: BTreeSet<_> = resolved.iter().flat_map(|(_, guarantee)| &guarantee.groups).collect();
    let trusted = acl.groups.iter().filter(|group| trusted.contains(&group.name));
    let mut joining_work = limits::JOINING_WORK;
    let joiners = joining::joiners(&access, trusted, &spec.server.types_for_prefixes, &mut joining_work);
    let mut work = limits::GUARANTEE_WORK;
    for (index, guarantee) in &resolved {
        let mut check =
            Check { field: format!("spec.guarantees[{index}]"), guarantee, access: &access, origins, report };
        let Some(verdict) = guarantee.judge(&access, &mut work) else {
            check.flag(Code::LimitExceeded, "", "is too much to check, with the guarantees before it".to_owned(), None);
            break;
        };
        check.breaches(&verdict.breaches);
        check.subject(verdict.matches);
        check.groups_and_scopes();
        check.joinable_groups(&joiners);
    }
    report.add_if_ran_out(&joining_work, "joinable-group");
    let steps = work.spent() + joining_work.spent();
    report.charge(steps * budget::SEARCH_STEP);
    resolved.into_iter().map(|(_, guarantee)| guarantee).collect()
}

/// `api::validate` reports one that has no subject, or several.
fn resolve(
    index: usize,
    written: &api::Guarantee,
    access: &Access,
    origins: &Origins,
    report: &mut Report,
) -> Option<Guarantee> {
    let (field, iri, subject): (_, _, fn(String) -> Subject) =
        match (&written.graph, &written.graph_prefix, &written.class) {
            (Some(iri), None, None) => ("graph", iri, Subject::Graph),
            (None, Some(iri), None) => ("graphPrefix", iri, Subject::GraphPrefix),
            (None, None, Some(iri)) => ("class", iri, Subject::Class),
            _ => return None,
        };
    let expanded = origins.prefixes.expand(iri).map_err(|problem| {
        let field = format!("spec.guarantees[{index}].{field}");
        let message = format!("{field}, {}, {problem}", quoted(iri));
        let diagnostic = Diagnostic::new(Code::InvalidSetting, Place::Field(field), message);
        report.add(
            diagnostic
                .effect("the guarantee would protect nothing")
                .help("write the IRI in full, or with a prefix of the policy"),
        );
    });
    let is_granted = |scope: &str| !access.under(Some(scope)).is_empty();
    // A scope such as `service:mail` may be a string, or a prefixed name.
    let scope = |written: &String| {
        let expanded = origins.prefixes.expand(written).ok().filter(|iri| is_granted(iri) && !is_granted(written));
        expanded.unwrap_or_else(|| written.clone())
    };
    Some(Guarantee {
        right: written.access,
        subject: subject(expanded.ok()?),
        groups: written.groups.iter().cloned().collect(),
        scopes: written.scopes.iter().map(scope).collect(),
    })
}

/// Of one guarantee.
struct Check<'a> {
    field: String,
    guarantee: &'a Guarantee,
    access: &'a Access<'a>,
    origins: &'a Origins,
    report: &'a mut Report,
}

impl Check<'_> {
    /// `part` is a field within the guarantee, with its dot.
    fn flag(&mut self, code: Code, part: &str, says: String, likely: Option<String>) {
        let place = Place::Field(format!("{}{part}", self.field));
        self.report.add(Diagnostic::new(code, place, format!("{} {says}", self.field)).suggest(likely));
    }

    fn short(&self, iri: &str) -> String {
        self.origins.prefixes.abbreviate(iri)
    }

    /// One error for each rule.
    fn breaches(&mut self, breaches: &[Breach]) {
        let mut reported = BTreeSet::new();
        for breach in breaches {
            let rule = breach.permit.rule(self.guarantee.right, self.origins);
            if !reported.insert(rule.map(std::ptr::from_ref)) || reported.len() > limits::DIAGNOSTICS {
                continue;
            }
            let name = rule.and_then(|rule| self.origins.name_of(rule));
            let place = rule.map_or(Place::Whole, |rule| Place::line(rule.line));
            let (field, claim) = (&self.field, self.guarantee.in_words(|text| self.short(text)));
            let message = format!("{} breaks {field}: {claim}", name.as_deref().unwrap_or("this rule"));
            let diagnostic = Diagnostic::new(Code::BrokenGuarantee, place, message).effect(self.request(breach));
            self.report.add(match name {
                Some(name) => diagnostic.resource(name),
                None => diagnostic,
            });
        }
    }

    fn request(&self, Breach { permit, graph, shape }: &Breach) -> String {
        let mut who = if permit.is_for_everyone() { "anyone, as" } else { "a member of" }.to_owned();
        who += &format!(" {}", quoted(permit.group_name()));
        let values = permit.place().values_for(graph).unwrap_or_default();
        let values = permit.group.members.parameters().iter().zip(values);
        let values: Vec<_> = values.map(|(parameter, value)| format!("?{parameter} = {}", quoted(value))).collect();
        if !values.is_empty() {
            who += &format!(" with {}", values.join(" and "));
        }
        who.extend(permit.scope.map(|scope| format!(", under the scope {}", quoted(scope))));
        who.extend((permit.is_for_everyone() || permit.scope.is_some()).then_some(','));
        let Some(shape) = shape else { return format!("{who} can read <{graph}>") };
        let protected = if let Subject::Class(class) = &self.guarantee.subject { Some(class) } else { None };
        let of_class =
            |class: Option<&String>| class.map_or("any resource".to_owned(), |it| format!("a {}", self.short(it)));
        let resource = match shape.direction {
            Direction::Outgoing => of_class(shape.class.as_ref().or(protected)),
            Direction::Incoming => format!("{} that points at {}", of_class(protected), of_class(shape.class.as_ref())),
        };
        match (self.guarantee.right, &shape.predicates) {
            (Right::Read, _) => format!("{who} can read <{graph}>, where {resource} may be stored"),
            (Right::Write, Predicates::Only(iri)) => {
                format!("{who} can write {} of {resource} to <{graph}>", self.short(iri))
            }
            (Right::Write, _)
                if protected.is_some() && shape.class.as_ref().is_some_and(|it| Some(it) != protected) =>
            {
                format!(
                    "{who} can write {resource} in <{graph}>, where {} is stored and may be passed off as one",
                    of_class(protected)
                )
            }
            (Right::Write, _) => format!("{who} can write {resource} to <{graph}>"),
        }
    }

    fn subject(&mut self, matches: bool) {
        if let Subject::Graph(iri) = &self.guarantee.subject
            && self.access.permits().any(|it| it.graph.iri == *iri && it.place().values > 0)
        {
            let says = format!("is about the one graph {}, but parameters make many that start so", self.short(iri));
            return self.flag(Code::IdleGuarantee, ".graph", says, Some("graphPrefix".to_owned()));
        }
        let graphs = || self.access.acl.graphs.values();
        let (part, iri, known): (_, _, BTreeSet<&str>) = match &self.guarantee.subject {
            Subject::Class(iri) => {
                (".class", iri, graphs().flat_map(|it| &it.shapes).filter_map(|it| it.class.as_deref()).collect())
            }
            _ if matches => return,
            Subject::Graph(iri) => (".graph", iri, graphs().map(|graph| graph.iri.as_str()).collect()),
            Subject::GraphPrefix(iri) => (".graphPrefix", iri, graphs().map(|graph| graph.iri.as_str()).collect()),
        };
        if known.contains(iri.as_str()) && matches {
            return;
        }
        // A wildcard asset matches a misspelt class too.
        let likely = closest(iri, known.into_iter()).filter(|it| it != iri).map(|it| self.short(it));
        if !matches || likely.is_some() {
            self.flag(
                Code::IdleGuarantee,
                part,
                format!("is about {}, which the policy does not have", self.short(iri)),
                likely,
            );
        }
    }

    fn groups_and_scopes(&mut self) {
        let (groups, guarantee) = (&self.access.acl.groups, self.guarantee);
        let names: BTreeSet<_> = groups.iter().map(|group| group.name.as_str()).collect();
        let scopes: BTreeSet<_> = self.access.scopes().flatten().collect();
        for (what, listed, known) in [("group", &guarantee.groups, names), ("scope", &guarantee.scopes, scopes)] {
            if let Some(unknown) = listed.iter().find(|it| !known.contains(it.as_str())) {
                let likely = closest(unknown, known.into_iter()).map(quoted);
                let says = format!("names the {what} {}, to which no rule grants anything", quoted(unknown));
                self.flag(Code::IdleGuarantee, &format!(".{what}s"), says, likely);
            }
        }
        if let Some(open) =
            groups.iter().find(|it| it.members == Members::Everyone && guarantee.groups.contains(&it.name))
        {
            self.flag(
                Code::IdleGuarantee,
                ".groups",
                format!("allows {}, which is everyone", quoted(&open.name)),
                None,
            );
        }
    }

    fn joinable_groups(&mut self, joiners: &Joiners) {
        for (group, writers) in joiners.iter().filter(|(group, _)| self.guarantee.groups.contains(**group)) {
            let mut outsiders = writers.iter().filter(|writer| !self.guarantee.allows(writer)).peekable();
            let Some(first) = outsiders.peek().copied() else { continue };
            let rule = first.rule(Right::Write, self.origins).and_then(|rule| self.origins.name_of(rule));
            let names: indexmap::IndexSet<_> = outsiders.map(|writer| quoted(writer.group_name())).collect();
            let says = format!(
                "trusts {}, which {} may be able to join by writing to {}{}",
                quoted(group),
                some_of(names),
                quoted(first.graph_name()),
                rule.map(|rule| format!(" under {rule}")).unwrap_or_default()
            );
            self.flag(Code::JoinableGroup, ".groups", says, None);
        }
    }
}
