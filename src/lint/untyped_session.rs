//! Sessions are writable by their type, and nothing gives them that type.

use super::{Findings, Lint, Review};

pub static LINT: Lint = Lint::warning("untyped-session", check)
    .effect("a write to a session fails, unless it also states that type")
    .help("if sessions are to be writable, give them the type with typesForPrefixes or add-type-for-prefix")
    .needs_whole_policy();

pub const SESSION_CLASS: &str = "http://mu.semte.ch/vocabularies/session/Session";

fn check(review @ Review { server, .. }: &Review, found: &mut Findings) {
    // An included file may give the type.
    if server.types_for_prefixes.iter().any(|given| given.r#type == SESSION_CLASS) || !server.include.is_empty() {
        return;
    }
    let mut shapes = review.access.written_graphs().into_values().flat_map(|graph| &graph.shapes);
    if shapes.any(|shape| shape.class.as_deref() == Some(SESSION_CLASS)) {
        found.add(|code| {
            review.about_written_class(code, SESSION_CLASS, "is writable, but nothing gives sessions that type")
        });
    }
}
