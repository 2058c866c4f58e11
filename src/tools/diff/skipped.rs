//! Lisp that was not followed. It may do anything, so it is no difference only if both sides have the same.

use std::collections::BTreeSet;

use super::changes::{Change, Effect, Kind, Version};
use crate::diagnostic::text::counted;
use crate::tools::render::document::name;

/// On each side. The rest are counted.
const LISTED_FORMS: usize = 200;

pub fn changes(old: &Version, new: &Version) -> Vec<Change> {
    let [before, after] =
        [old, new].map(|it| it.policy.skipped.iter().filter_map(|it| it.digest.as_ref()).collect::<Vec<_>>());
    let mut changes = Vec::new();
    for (version, others, verb) in [(new, &before, "comes"), (old, &after, "goes")] {
        let others = BTreeSet::from_iter(others.iter().copied());
        let mut differing =
            version.policy.skipped.iter().filter(|it| it.digest.as_ref().is_none_or(|it| !others.contains(it)));
        changes.extend(differing.by_ref().take(LISTED_FORMS).map(|skipped| {
            let summary = match skipped.digest {
                Some(_) => format!("code that is not compared {verb}: {}", name(&skipped.outline)),
                None => format!("what {} loads is not compared, and may define access", name(&skipped.outline)),
            };
            Change { source: Some(version.at(&skipped.span)), ..Change::new(Effect::Unknown, Kind::Code, summary) }
        }));
        let more = differing.count();
        let summary = format!("more code that is not compared {verb}: {}", counted(more, "form"));
        changes.extend((more > 0).then(|| Change::new(Effect::Unknown, Kind::Code, summary)));
    }
    if changes.is_empty() && before != after {
        changes.push(Change::new(
            Effect::Unknown,
            Kind::Code,
            "code that is not compared runs in another order".to_owned(),
        ));
    }
    for (file, digest) in &new.policy.included {
        if old.policy.included.get(file).is_some_and(|earlier| earlier != digest) {
            changes.push(Change::new(Effect::Unknown, Kind::Code, format!("the loaded file {} changes", name(file))));
        }
    }
    changes
}
