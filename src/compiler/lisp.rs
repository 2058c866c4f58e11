//! The same way for a user's own `config.lisp`.

use super::{Config, config_of};
use crate::api::{self, OdrlPolicySpec};
use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Report, Source};
use crate::lint;
use crate::model::domain::Domain;
use crate::model::{Origins, Server};
use crate::policy::lisp::{self, Beside, Loaded};
use crate::policy::odrl;
use crate::syntax::yaml::Fields;

/// The names under which later versions of sparql-parser look for a policy.
pub const ODRL_FILES: [&str; 2] = ["config.ttl", "config.nt"];

/// What the server would load. Its queries may be faulty, so that a config can be compared with its mended version.
pub fn read(source: &Source, beside: Beside, report: &mut Report) -> Option<Loaded> {
    read_despite_errors(source, beside, report).filter(|_| !report.has_errors())
}

/// With every error and warning. The config is the one that we would write for it.
pub fn check(
    source: &Source,
    beside: Beside,
    domain: Option<&Domain>,
    report: &mut Report,
) -> Option<(Loaded, Config)> {
    let mut loaded = read_despite_errors(source, beside, report)?;
    if loaded.odrl.is_none() && !loaded.has_grants() {
        return refuse_empty(source, report);
    }
    let config = config_of(&loaded.policy, report)?;
    if loaded.odrl.is_none() {
        lisp::check_names(&loaded.policy, report);
        lisp::read_queries(&mut loaded, report);
    }
    lint::check(&loaded.policy, domain, !report.has_errors(), report);
    let origins = &loaded.policy.origins;
    for (url, span) in origins.backends.iter().chain(&origins.delta_targets).filter(|(url, _)| !api::is_url(url)) {
        let diagnostic = Diagnostic::new(Code::InvalidSetting, span, format!("{} is not a URL", quoted(url)));
        report.add(diagnostic.help("start it with http:// or https://, and use no spaces"));
    }
    let server = Server { backends: Vec::new(), delta_targets: Vec::new(), ..loaded.policy.server.clone() };
    let settings = OdrlPolicySpec { server, ..OdrlPolicySpec::default() };
    api::validate(&settings, &Fields::unplaced(source.file()), report);
    (!report.has_errors()).then_some((loaded, config))
}

/// A config that holds only settings gets its ACL from the policy beside it.
fn read_despite_errors(source: &Source, beside: Beside, report: &mut Report) -> Option<Loaded> {
    let mut loaded = lisp::load(source, beside, report)?;
    if !loaded.has_grants() {
        loaded.odrl = ODRL_FILES.into_iter().find_map(beside);
        if let Some(policy) = &loaded.odrl {
            let (acl, origins) = odrl::read(policy, report)?;
            let Origins { source, backends, delta_targets, .. } = std::mem::take(&mut loaded.policy.origins);
            (loaded.policy.acl, loaded.policy.origins) = (acl, Origins { source, backends, delta_targets, ..origins });
        } else if loaded.uses_odrl {
            return refuse_empty(source, report);
        }
    }
    Some(loaded)
}

fn refuse_empty<T>(source: &Source, report: &mut Report) -> Option<T> {
    let help = "if sparql-parser reads an ODRL file for this application, put that beside the config as config.ttl";
    report.add(Diagnostic::new(Code::NoPermissions, &source.whole(), "the config grants nothing").help(help));
    None
}
