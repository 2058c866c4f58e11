//! The schema's rules, for manifests that never reach a cluster and for objects stored under another schema.

use super::{Access, OdrlPolicySpec};
use crate::diagnostic::{Code, Diagnostic, Report, limits, text, typos};
use crate::lint;
use crate::model::is_includable;
use crate::syntax::yaml::Fields;

pub fn validate(spec: &OdrlPolicySpec, fields: &Fields, report: &mut Report) {
    let server = &spec.server;
    let mut refuse = |field: String, problem: &str, help: &str| {
        let message = format!("spec.{field} {problem}");
        report.add(Diagnostic::new(Code::InvalidSetting, &fields.span(&format!("spec.{field}")), message).help(help));
    };
    for (field, urls) in [("backends", &server.backends), ("deltaTargets", &server.delta_targets)] {
        for (index, _) in urls.iter().enumerate().filter(|(_, url)| !is_url(url)) {
            refuse(
                format!("server.{field}[{index}]"),
                "is not a URL",
                "start it with http:// or https://, and use no spaces",
            );
        }
    }
    for (field, value, least) in [
        ("maxConcurrentConnections", server.max_concurrent_connections, 1),
        ("readTimeoutSeconds", server.read_timeout_seconds, 1),
        ("connectTimeoutSeconds", server.connect_timeout_seconds, 1),
        ("stringMaxSize", server.string_max_size, 0),
    ] {
        if value.is_some_and(|value| value < least) {
            refuse(format!("server.{field}"), "is too small", &format!("use {least} or more"));
        }
    }
    for (index, known) in server.types_for_prefixes.iter().enumerate() {
        if known.prefix.is_empty() || known.r#type.is_empty() {
            refuse(
                format!("server.typesForPrefixes[{index}]"),
                "has an empty prefix or type",
                "give both as full IRIs",
            );
        }
    }
    if server.include.len() > 64 {
        refuse("server.include".to_owned(), "names more than 64 files", "join some of them");
    }
    for (index, file) in server.include.iter().enumerate().filter(|(_, file)| !is_includable(file)) {
        let help = "use a plain file name that ends in .lisp, other than config.lisp";
        refuse(format!("server.include[{index}]"), &format!("is {}", text::quoted(file)), help);
    }
    if spec.guarantees.len() > limits::GUARANTEES {
        let problem = format!("has more than {} entries", limits::GUARANTEES);
        refuse("guarantees".to_owned(), &problem, "join some of them under a graphPrefix");
    }
    for (index, it) in spec.guarantees.iter().enumerate() {
        let (field, subjects) = (format!("guarantees[{index}]"), [&it.graph, &it.graph_prefix, &it.class]);
        match (it.access, &it.group, subjects.into_iter().flatten().count()) {
            (Access::Join, Some(_), 0) | (Access::Read | Access::Write, None, 1) => {}
            (Access::Join, ..) => {
                let help = "name the group that it is about in `group`, and those who may change it in `groups`";
                refuse(field, "is about joining, so it needs group, and none of graph, graphPrefix and class", help);
            }
            (_, Some(_), _) => refuse(field, "has group, which is only for `access: Join`", "did you mean groups?"),
            _ => {
                let help = "write a guarantee for each graph, prefix or class";
                refuse(field, "needs exactly one of graph, graphPrefix and class", help);
            }
        }
    }
    if spec.config_map_name.as_deref().is_some_and(|name| !is_object_name(name)) {
        refuse("configMapName".to_owned(), "is not a valid name", "use lower-case letters, digits, `-` and `.`");
    }
    for (index, name) in spec.allow_warnings.iter().enumerate().filter(|(_, it)| lint::warning_named(it).is_none()) {
        let likely = typos::closest(name, lint::warnings().map(Code::name));
        let help = likely.map_or("only warnings can be allowed".to_owned(), |code| format!("did you mean {code}?"));
        refuse(
            format!("allowWarnings[{index}]"),
            &format!("is {}, which is not a warning's code", text::quoted(name)),
            &help,
        );
    }
}

pub fn is_url(url: &str) -> bool {
    let rest = url.strip_prefix("http://").or(url.strip_prefix("https://"));
    rest.is_some_and(|rest| !rest.is_empty() && !rest.contains(|character: char| character.is_ascii_whitespace()))
}

/// A DNS subdomain, as Kubernetes wants for most names.
pub fn is_object_name(name: &str) -> bool {
    let is_label = |label: &str| {
        !label.is_empty()
            && label.trim_matches('-') == label
            && label.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
    };
    name.len() <= 253 && name.split('.').all(is_label)
}
