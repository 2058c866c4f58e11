//! Reads an existing `config.lisp` into the model. Only what `lisp::eval` knows is run.

mod acl_forms;
mod assemble;
pub mod comments;
mod loader;
mod reader;
mod settings;
mod skipping;
mod sources;
pub mod unique_names;
mod values;

use std::collections::BTreeMap;

pub use sources::Sources;

use crate::diagnostic::{Code, Diagnostic, Place, Report};
use crate::model::policy::Setup;
use crate::model::{Grant, Group};

/// What sparql-parser would load, less what has no effect.
#[derive(Default)]
pub struct Loaded {
    pub setup: Setup,
    pub uses_odrl: bool,
    /// The config's own, in the order defined.
    pub prefixes: Vec<(String, String)>,
    /// For groups that are supplied more than once, the line of the last time.
    pub resupplied: BTreeMap<String, usize>,
    pub graph_lines: BTreeMap<String, usize>,
    /// By graph, then by class.
    pub class_lines: BTreeMap<String, BTreeMap<Option<String>, usize>>,
    pub comments: comments::Comments,
    /// Supplied, but without grants.
    pub idle_groups: Vec<Group>,
    /// Granted, but not supplied. They are kept only if no other grant is, since a policy needs a permission.
    pub absent_groups: BTreeMap<String, Vec<Grant>>,
}

impl Loaded {
    pub fn has_grants(&self) -> bool {
        !self.setup.acl.groups.is_empty() || !self.absent_groups.is_empty()
    }
}

pub fn load(sources: &mut Sources, report: &mut Report) -> Option<Loaded> {
    let text = sources.text.clone();
    let mut loader = loader::Loader::new(reader::Reader::new(report, sources));
    loader.read(&text, 1)?.iter().for_each(|form| loader.load(form));
    let loaded = loader.assemble()?;
    if loaded.uses_odrl && !loaded.setup.acl.groups.is_empty() {
        let message = "the config has an ACL of its own, and also has the server read an ODRL file";
        let diagnostic = Diagnostic::new(Code::ComputedAcl, Place::Whole, message);
        report.add(diagnostic.help("keep the ACL in one of the two"));
        return None;
    }
    Some(loaded)
}
