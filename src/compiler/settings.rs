//! `spec.server` as Lisp. What is unset is not written, so the server keeps its own default.

use std::fmt::{self, Display, Write};

use super::atoms::{Bool, Str, Strs};
use crate::model::variables::*;
use crate::model::{Server, UnwrittenDataAction};

fn set(out: &mut String, variable: &str, value: Option<impl Display>) -> fmt::Result {
    value.map_or(Ok(()), |value| writeln!(out, "(setf {variable} {value})"))
}

pub fn write(out: &mut String, server: &Server) -> fmt::Result {
    set(out, BACKEND, (!server.backends.is_empty()).then(|| format!("(list {})", Strs(&server.backends))))?;
    set(out, MAX_CONNECTIONS, server.max_concurrent_connections)?;
    set(out, LOG_QUERIES, server.log_sparql_queries.map(Bool))?;
    set(out, LOG_REQUESTS, server.log_incoming_requests.map(Bool))?;
    set(out, LOG_MESSAGE_BUS, server.log_delta_message_bus.map(Bool))?;
    set(out, READ_TIMEOUT, server.read_timeout_seconds)?;
    set(out, CONNECT_TIMEOUT, server.connect_timeout_seconds)?;
    let limit = |size: i32| if size == 0 { Bool(false).to_string() } else { size.to_string() };
    set(out, STRING_MAX_SIZE, server.string_max_size.map(limit))?;
    set(out, ALLOW_CONSTRUCT, server.allow_construct_query.map(Bool))?;
    set(out, UNWRITTEN_DATA, server.unwritten_data_actions.as_deref().map(action_list))?;
    for target in &server.delta_targets {
        writeln!(out, "(delta-messenger::add-delta-messenger {})", Str(target))?;
    }
    if server.log_deltas == Some(true) {
        writeln!(out, "(delta-messenger::add-delta-logger)")?;
    }
    for known in &server.types_for_prefixes {
        writeln!(out, "(type-cache::add-type-for-prefix {} {})", Str(&known.prefix), Str(&known.r#type))?;
    }
    for file in &server.include {
        writeln!(out, "(load {})", Str(&format!("/config/{file}")))?;
    }
    Ok(())
}

/// The files that a config of ours includes.
pub fn included_files(config: &str) -> Vec<String> {
    let files = config.lines().filter_map(|line| line.strip_prefix("(load \"/config/")?.strip_suffix("\")"));
    files.map(str::to_owned).collect()
}

fn action_list(actions: &[UnwrittenDataAction]) -> String {
    let keywords = [(UnwrittenDataAction::Log, ":log"), (UnwrittenDataAction::Error, ":error")];
    let chosen: Vec<_> =
        keywords.iter().filter(|(action, _)| actions.contains(action)).map(|(_, name)| *name).collect();
    format!("'({})", chosen.join(" "))
}
