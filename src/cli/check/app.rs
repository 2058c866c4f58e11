//! `check --app`: finds an application's files, and runs every check that applies.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use super::Findings;
use crate::cli::{Exit, application, files};
use crate::policy::other_languages::refuse_elixir;
use crate::tools::app::{self, Application, CONFIG, Content};

/// Says what it found, and gives the same as JSON.
pub fn check(folder: &Path, findings: &mut Findings) -> Result<Value, Exit> {
    let application = application::find(folder, &mut findings.of_application)?;
    application.notes.iter().for_each(files::note);
    let domain = application.domain().map(|(file, domain)| {
        match domain {
            Ok(domain) => findings.set_domain(domain),
            Err(broken) => findings.of_application.add(*broken),
        }
        file
    });
    for path in &application.manifests {
        let path = application.checkout.folder.join(path);
        findings.add_file(path.strip_prefix(".").unwrap_or(&path), false);
    }
    check_servers(&application, findings);
    if findings.policies.is_empty() {
        findings.policies.extend(application.elixir_config().as_ref().and_then(refuse_elixir).map(Into::into));
    }
    let search = application.search().map(|source| {
        let file = source.as_ref().map_or_else(|broken| broken.span.file(), |source| source.file()).to_owned();
        if let Err(broken) = source.and_then(|source| findings.add_search(&source)) {
            findings.of_application.add(*broken);
        }
        file
    });
    let policies: Vec<_> = findings.policies.iter().filter_map(|checked| checked.file()).collect();
    let or_none = |found: &str| if found.is_empty() { "none".to_owned() } else { found.to_owned() };
    for (what, found) in [("policy", &Some(policies.join(", "))), ("domain", &domain), ("search", &search)] {
        files::say(&format!("{what}: {}", or_none(found.as_deref().unwrap_or_default())));
    }
    Ok(json!({ "policies": policies, "domain": domain, "search": search }))
}

fn check_servers(application @ Application { checkout, .. }: &Application, findings: &mut Findings) {
    // Each config is checked once, however many servers have it.
    let mut checked: Vec<(Content, usize)> = Vec::new();
    let mut unchecked = BTreeSet::new();
    for server in &application.servers {
        let Some(config) = server.content(CONFIG, checkout) else { continue };
        let known = match &config {
            Content::Policy(name) => findings.policies.iter().position(|policy| policy.name.as_ref() == Some(name)),
            _ => checked.iter().find(|(other, _)| *other == config).map(|(_, position)| *position),
        };
        let position = known.unwrap_or(findings.policies.len());
        if known.is_none() {
            match server.read(CONFIG, checkout) {
                Some(Ok(source)) => findings.add_lisp(&source, &|name| server.read(name, checkout)?.ok()),
                Some(Err(broken)) => findings.troubles.push(application::as_trouble(&broken)),
                None => continue,
            }
            checked.push((config, position));
        }
        if let Some(compiled) = findings.policies.get(position).and_then(|policy| policy.outcome.compiled.as_ref()) {
            unchecked.extend(app::check_hosts(server, &compiled.policy, &mut findings.of_application).err());
        }
    }
    unchecked.iter().for_each(|why| files::note(format!("hosts are not checked, since {why}")));
}
