//! From `spec.guarantees` to the model's, with their IRIs written out.

use crate::access::Access;
use crate::api;
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Report, limits};
use crate::model::{Guarantee, Origins, Policy, Right, Subject};

pub fn add(written: &[api::Guarantee], policy: &mut Policy, report: &mut Report) {
    if written.is_empty() {
        return;
    }
    let access = Access::new(&policy.acl);
    // `api::validate` refuses more.
    for (index, written) in written.iter().take(limits::GUARANTEES).enumerate() {
        let path = format!("spec.guarantees[{index}]");
        if let Some(guarantee) = resolve(&path, written, &access, &policy.origins, report) {
            policy.guarantees.push(guarantee);
            policy.origins.guarantees.push(path);
        }
    }
}

fn resolve(
    path: &str,
    written: &api::Guarantee,
    access: &Access,
    origins: &Origins,
    report: &mut Report,
) -> Option<Guarantee> {
    let is_granted = |scope: &str| !access.under(Some(scope)).is_empty();
    // A scope such as `service:mail` may be a string, or a prefixed name.
    let scope = |written: &String| {
        let expanded = origins.prefixes.expand(written).ok().filter(|iri| is_granted(iri) && !is_granted(written));
        expanded.unwrap_or_else(|| written.clone())
    };
    Some(Guarantee {
        right: if written.access == api::Access::Read { Right::Read } else { Right::Write },
        subject: subject(path, written, origins, report)?,
        groups: written.groups.iter().cloned().collect(),
        scopes: written.scopes.iter().map(scope).collect(),
    })
}

/// `api::validate` reports a guarantee that has none, or several.
fn subject(path: &str, written: &api::Guarantee, origins: &Origins, report: &mut Report) -> Option<Subject> {
    if written.access == api::Access::Join {
        return written.group.clone().map(Subject::Members);
    }
    let (field, iri, subject): (_, _, fn(String) -> Subject) =
        match (&written.graph, &written.graph_prefix, &written.class) {
            (Some(iri), None, None) => ("graph", iri, Subject::Graph),
            (None, Some(iri), None) => ("graphPrefix", iri, Subject::GraphPrefix),
            (None, None, Some(iri)) => ("class", iri, Subject::Class),
            _ => return None,
        };
    let expanded = origins.prefixes.expand(iri).map_err(|problem| {
        let field = format!("{path}.{field}");
        let message = format!("{field}, {}, {problem}", quoted(iri));
        let diagnostic = Diagnostic::new(Code::InvalidSetting, &origins.fields.span(&field), message);
        report.add(
            diagnostic
                .effect("the guarantee would protect nothing")
                .help("write the IRI in full, or with a prefix of the policy"),
        );
    });
    expanded.ok().map(subject)
}
