//! Groups and graphs as a Mermaid flowchart.

use std::fmt::Write;

use indexmap::IndexMap;

use super::Selection;
use crate::diagnostic::text::printable;
use crate::model::{Members, Policy};
use crate::tools::render::phrases::graph_pattern;

/// Anything that Mermaid or HTML could act on becomes an entity code.
fn label(text: &str) -> String {
    let escape = |it: char| {
        if it.is_alphanumeric() || " -./".contains(it) { it.to_string() } else { format!("#{};", it as u32) }
    };
    printable(text).chars().map(escape).collect()
}

/// Collections with one IRI are one node, since a read covers them all.
pub fn mermaid(Selection { policy: Policy { acl, .. }, .. }: &Selection) -> String {
    let (mut nodes, mut edges) = (String::new(), String::new());
    let mut graphs: IndexMap<String, indexmap::IndexSet<&str>> = IndexMap::new();
    for (number, group) in acl.groups.iter().enumerate() {
        let everyone = if group.members == Members::Everyone { "<br>everyone" } else { "" };
        let _ = writeln!(nodes, "  group{number}([\"{}{everyone}\"])", label(&group.name));
        for (grant, graph) in group.grants.iter().filter_map(|grant| Some((grant, acl.graphs.get(&grant.graph)?))) {
            let entry = graphs.entry(graph_pattern(&graph.iri, group));
            let target = entry.index();
            entry.or_default().insert(&grant.graph);
            let rights = grant.rights.name().replace("read write", "read, write").replace("read", "read all");
            let scopes: String = grant.scopes.iter().map(|scope| format!("<br>scope {}", label(scope))).collect();
            let arrow = if grant.rights.writes() { "==>" } else { "-->" };
            let _ = writeln!(edges, "  group{number} {arrow}|\"{rights}{scopes}\"| graph{target}");
        }
    }
    for (number, (pattern, names)) in graphs.iter().enumerate() {
        let names: Vec<_> = names.iter().map(|name| label(name)).collect();
        let _ = writeln!(nodes, "  graph{number}[(\"{}<br>{}\")]", names.join(", "), label(pattern));
    }
    format!("flowchart LR\n{nodes}{edges}")
}
