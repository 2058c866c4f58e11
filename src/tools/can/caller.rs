//! Who asks, and which groups that puts them in.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use serde::Deserialize;

use super::{Data, Store, Unanswered, session, spend};
use crate::access::request::Membership;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::text::quoted;
use crate::model::{Acl, Members};
use crate::tools::render::phrases::unknown;

pub enum Identity<'a> {
    /// Each is `NAME` or `NAME=VALUE`. Without any, the caller is anonymous.
    Groups(&'a [String]),
    /// The value of `mu-auth-allowed-groups`.
    Header(&'a str),
    /// Its groups come from the store if there is one, and else from the data.
    Session(&'a str, Option<&'a Store>),
}

impl Identity<'_> {
    /// Of working out its groups, apart from running their queries.
    fn work(&self, acl: &Acl) -> usize {
        let query_bytes =
            || acl.groups.iter().flat_map(|group| group.members.queries()).map(String::len).sum::<usize>();
        match self {
            Self::Groups(written) => (10 + written.len()) * acl.groups.len(),
            Self::Header(_) => 0,
            Self::Session(..) => 10_000 + 10 * (acl.grant_count() + query_bytes()),
        }
    }
}

#[derive(Default)]
pub struct Caller {
    /// In the order in which the server tries them. A repeat keeps its best place.
    pub groups: IndexSet<Membership>,
    /// Why every request of this caller fails, if it does.
    pub failure: Option<String>,
    /// Why the triplestore may give other groups.
    pub doubts: Vec<String>,
    /// The groups with several values whose order is the store's.
    pub unordered: BTreeSet<String>,
}

#[derive(Deserialize)]
struct HeaderEntry {
    name: String,
    #[serde(default)]
    variables: Vec<String>,
}

impl Caller {
    pub fn new(identity: &Identity, acl: &Acl, data: &Data, work: &mut Budget) -> Result<Self, Unanswered> {
        spend(work, identity.work(acl))?;
        let groups = match identity {
            Identity::Groups(written) => named(written, acl)?,
            Identity::Header(json) => match from_header(json)? {
                // The server takes `[]` for no header.
                entries if entries.is_empty() => named(&[], acl)?,
                entries => entries,
            },
            Identity::Session(written, store) => {
                let about = |problem| format!("the session {} {problem}", quoted(written));
                let iri = data.prefixes.expand(written).map_err(about)?;
                oxiri::Iri::parse(iri.as_str()).map_err(|error| about(format!("is not an IRI: {error}")))?;
                return match store {
                    Some(store) => Ok(session::on_store(acl, &iri, store)?),
                    None => session::on_data(acl, &iri, data),
                };
            }
        };
        Ok(Self { groups, ..Self::default() })
    }
}

/// With the groups that are everyone, in the policy's order, as a session would get them.
fn named(written: &[String], acl: &Acl) -> Result<IndexSet<Membership>, String> {
    let everyone = acl.groups.iter().enumerate().filter(|(_, group)| group.members == Members::Everyone);
    let mut all: Vec<_> =
        everyone.map(|(rank, it)| (rank, Membership { group: it.name.clone(), values: Vec::new() })).collect();
    for written in written {
        all.push(membership(written, acl)?);
    }
    all.sort_by_key(|(rank, _)| *rank);
    Ok(all.into_iter().map(|(_, membership)| membership).collect())
}

/// Reads `NAME` or `NAME=VALUE`, with `/` between several values. Also gives the group's position.
pub fn membership(written: &str, acl: &Acl) -> Result<(usize, Membership), String> {
    let find = |name: &str| acl.groups.iter().enumerate().find(|(_, group)| group.name == name);
    // A name may hold `=` itself.
    let (name, values) = match written.split_once('=').filter(|_| find(written).is_none()) {
        Some((name, values)) => (name, Some(values)),
        None => (written, None),
    };
    let (rank, group) = find(name).ok_or_else(|| unknown("group", name, acl.groups.iter().map(|it| &it.name)))?;
    let parameters = group.members.parameters();
    let split = |values: &str| values.splitn(parameters.len().max(1), '/').map(str::to_owned).collect();
    let values: Vec<String> = values.map(split).unwrap_or_default();
    match parameters {
        _ if values.len() == parameters.len() => Ok((rank, Membership { group: group.name.clone(), values })),
        [] => Err(format!("the group {} has no parameters, so it takes no value", quoted(name))),
        _ => {
            let form = quoted(&format!("{name}={}", parameters.join("/").to_uppercase()));
            Err(format!("the group {} needs a value for each of its parameters: {form}", quoted(name)))
        }
    }
}

/// Its entries and no others, the last first.
fn from_header(json: &str) -> Result<IndexSet<Membership>, String> {
    let json = json.trim();
    let labelled = json.split_once(':').filter(|(label, _)| label.eq_ignore_ascii_case("mu-auth-allowed-groups"));
    let json = labelled.map_or(json, |(_, value)| value);
    // A log in JSON has the header as a string.
    let unquoted = serde_json::from_str::<String>(json);
    let entries: Vec<HeaderEntry> = serde_json::from_str(unquoted.as_deref().unwrap_or(json)).map_err(|error| {
        format!(r#"the allowed groups are not like [{{"name":"staff","variables":["x"]}}]: {error}"#)
    })?;
    Ok(entries.into_iter().rev().map(|entry| Membership { group: entry.name, values: entry.variables }).collect())
}
