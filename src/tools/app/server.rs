//! Compares a policy with the container that runs it.

use std::collections::BTreeSet;

use super::CONFIG;

use super::Checkout;

use super::container::Container;
use crate::diagnostic::text::{quoted, some_of};
use crate::diagnostic::{Code, Diagnostic, Report, typos};
use crate::model::Policy;

/// The oldest sparql-parser that the compiler writes for.
const OLDEST: [u32; 3] = [0, 0, 15];
const DEFAULT_BACKEND: &str = "http://triplestore:8890/sparql";

pub fn check_image(server: &Container, report: &mut Report) {
    let Some(image) = server.image.as_ref().filter(|image| server.runs("sparql-parser") && !image.is_replaced) else {
        return;
    };
    let (_, tag) = image.name_and_tag();
    let release = tag.trim_start_matches('v').split('-').next().unwrap_or_default();
    let version: Option<Vec<u32>> = release.split('.').map(|number| number.parse().ok()).collect();
    if version.is_some_and(|version| version.len() == OLDEST.len() && version.as_slice() < OLDEST.as_slice()) {
        report.add(Diagnostic::new(
            Code::OldServer,
            &image.span,
            format!("{} runs sparql-parser {tag}", quoted(&server.name)),
        ));
    }
}

/// Only for the official image, since another may have its config built in.
pub fn check_mount(server: &Container, checkout: &Checkout, report: &mut Report) {
    let Some(image) = server.image.as_ref().filter(|it| it.reference.contains("semtech/sparql-parser")) else { return };
    if server.lists_all_mounts && server.content(CONFIG, checkout).is_none() {
        let message = format!("{} runs sparql-parser, and has no /config/{CONFIG}", quoted(&server.name));
        report.add(
            Diagnostic::new(Code::UnmountedPolicy, &image.span, message)
                .effect("it runs without your policy")
                .help("mount the folder that holds the config at /config"),
        );
    }
}

/// The error says why a host could not be checked.
pub fn check_hosts(
    server: &Container,
    Policy { origins, skipped, server: settings, .. }: &Policy,
    report: &mut Report,
) -> Result<(), &'static str> {
    // Code that is not followed may set one.
    let has_default = origins.backends.is_empty() && skipped.is_empty() && settings.include.is_empty();
    let default = has_default.then(|| (DEFAULT_BACKEND.to_owned(), origins.source.whole()));
    let (lost, failing) =
        ("no service is told of changes to the data", "every request that needs the triplestore fails");
    for (what, effect, urls) in [
        ("the delta target", lost, origins.delta_targets.as_slice()),
        ("the backend", failing, origins.backends.as_slice()),
        ("the default backend", failing, default.as_slice()),
    ] {
        for (url, span) in urls {
            let Some(host) = local_host(url) else { continue };
            let hosts = server.hosts.as_ref().map_err(|why| *why)?;
            if hosts.contains(&host) {
                continue;
            }
            report.add_with(Code::UnknownHost, || {
                let message =
                    format!("{what} {url} has the host {}, which is no service, link or alias here", quoted(&host));
                let listed = format!("use one of {}", some_of(hosts));
                Diagnostic::new(Code::UnknownHost, span, message)
                    .effect(effect)
                    .help(listed)
                    .suggest(nearest(&host, hosts))
            });
        }
    }
    Ok(())
}

/// None for one that may be outside the application.
fn local_host(url: &str) -> Option<String> {
    let host = url.parse::<http::Uri>().ok()?.host()?.to_lowercase();
    (!host.contains(['.', ':']) && host != "localhost").then_some(host)
}

fn nearest<'h>(host: &str, hosts: &'h BTreeSet<String>) -> Option<&'h str> {
    let names = || hosts.iter().map(String::as_str);
    let is_part = |name: &&str| name.len().min(host.len()) >= 4 && (name.contains(host) || host.contains(name));
    typos::closest(host, names()).or_else(|| names().filter(is_part).min_by_key(|name| name.len().abs_diff(host.len())))
}
