//! Which of a domain's classes and predicates anyone can write.

use std::collections::{BTreeMap, BTreeSet};

use super::{Access, Writable};
use crate::diagnostic::Span;
use crate::diagnostic::budget::Budget;
use crate::model::domain::{Domain, Property};
use crate::model::{Acl, Direction};

/// A class, or a predicate of that class.
pub type Term<'d> = (&'d str, Option<&'d str>);

pub struct Verdict<'d> {
    pub is_writable: bool,
    pub span: &'d Span,
}

/// Every term of the domain, under all of an application's ACLs. None if the work runs out.
pub fn terms<'d>(domain: &'d Domain, acls: &[&Acl], work: &mut Budget) -> Option<BTreeMap<Term<'d>, Verdict<'d>>> {
    let writable = Writable::of(acls.iter().flat_map(|acl| Access::new(acl).written_graphs().into_values()));
    let outgoing = writable.parts().filter(|(_, direction, it)| *direction == Direction::Outgoing && !it.is_empty());
    let with_asset: BTreeSet<_> = outgoing.map(|(class, ..)| class).collect();
    let Kinship { inherited, possible } = Kinship::of(domain, work)?;
    let allows = |resource: Option<&str>, direction, predicate: &str| {
        // No asset has the empty class, so that stands for a resource that the domain lacks.
        let mut classes = resource.and_then(|name| possible.get(name)).into_iter().flatten().chain(&[""]);
        classes.any(|class| writable.allows(class, direction, predicate))
    };
    let mut terms = BTreeMap::new();
    let mut add =
        |term, is_writable, span| terms.entry(term).or_insert(Verdict { is_writable, span }).is_writable |= is_writable;
    for (name, resource) in &domain.resources {
        let has_asset = |class: &&str| with_asset.contains(&Some(class));
        let is_writable =
            with_asset.contains(&None) || inherited.get(name.as_str()).is_some_and(|it| it.iter().any(has_asset));
        for (class, span) in &resource.classes {
            add((class.as_str(), None), is_writable, span);
            for Property { predicate, span, target, is_inverse } in &resource.properties {
                let ends = [Some(name.as_str()), target.as_deref()];
                work.spend(
                    10 + ends.iter().flatten().filter_map(|it| possible.get(it)).map(BTreeSet::len).sum::<usize>(),
                )?;
                let [subject, object] = if *is_inverse { [ends[1], ends[0]] } else { ends };
                let takes_object = object.is_some() && allows(object, Direction::Incoming, predicate);
                add(
                    (class, Some(predicate.as_str())),
                    takes_object || allows(subject, Direction::Outgoing, predicate),
                    span,
                );
            }
        }
    }
    Some(terms)
}

/// By the name of a resource. mu-cl-resources gives an instance the classes of its resource's ancestors too.
struct Kinship<'d> {
    /// The classes that each instance has.
    inherited: BTreeMap<&'d str, BTreeSet<&'d str>>,
    /// Those that one may have, since it may be of a descendant.
    possible: BTreeMap<&'d str, BTreeSet<&'d str>>,
}

impl<'d> Kinship<'d> {
    fn of(domain: &'d Domain, work: &mut Budget) -> Option<Self> {
        let mut kinship = Self { inherited: BTreeMap::new(), possible: BTreeMap::new() };
        for name in domain.resources.keys() {
            let (mut ancestors, mut classes, mut ahead) = (BTreeSet::new(), BTreeSet::new(), vec![name.as_str()]);
            while let Some(next) = ahead.pop() {
                if let Some(resource) = domain.resources.get(next).filter(|_| ancestors.insert(next)) {
                    work.spend(10 * (1 + resource.classes.len() + resource.parents.len()))?;
                    classes.extend(resource.classes.iter().map(|(class, _)| class.as_str()));
                    ahead.extend(resource.parents.iter().map(String::as_str));
                }
            }
            work.spend(10 * ancestors.len() * classes.len())?;
            ancestors.into_iter().for_each(|ancestor| kinship.possible.entry(ancestor).or_default().extend(&classes));
            kinship.inherited.insert(name, classes);
        }
        Some(kinship)
    }
}
