//! Reads an existing `config.lisp` into the model. Only what `lisp::eval` knows is run.

mod acl_forms;
mod assemble;
pub mod comments;
mod loader;
mod reader;
mod settings;
mod skipping;
pub mod unique_names;
mod validate;
mod values;

use std::collections::BTreeMap;

pub use validate::{check_names, read_queries};

use crate::diagnostic::{Code, Diagnostic, Report, Source};
use crate::model::{Grant, Group, Policy};

/// Reads a file beside the config, by its name.
pub type Beside<'a> = &'a dyn Fn(&str) -> Option<Source>;

/// What sparql-parser would load, less what has no effect.
#[derive(Default)]
pub struct Loaded {
    pub policy: Policy,
    pub uses_odrl: bool,
    /// The config's own, in the order defined.
    pub prefixes: Vec<(String, String)>,
    /// The file beside the config that the ACL comes from, if the config holds only settings.
    pub odrl: Option<Source>,
    pub supplies: Vec<acl_forms::Supply>,
    pub comments: comments::Comments,
    /// Supplied, but without grants.
    pub idle_groups: Vec<Group>,
    /// Granted, but not supplied. They are kept only if no other grant is, since a policy needs a permission.
    pub absent_groups: BTreeMap<String, Vec<Grant>>,
}

impl Loaded {
    pub fn has_grants(&self) -> bool {
        !self.policy.acl.groups.is_empty() || !self.absent_groups.is_empty()
    }
}

pub fn load(source: &Source, beside: Beside, report: &mut Report) -> Option<Loaded> {
    if let Some(refusal) = super::other_languages::refuse_elixir(source) {
        report.add(refusal);
        return None;
    }
    let mut loader = loader::Loader::new(reader::Reader::new(report, source, beside));
    loader.read(source)?.iter().for_each(|form| loader.load(form));
    let mut loaded = loader.assemble()?;
    super::pins::add(&mut loaded.policy.acl);
    if loaded.uses_odrl && !loaded.policy.acl.groups.is_empty() {
        let message = "the config has an ACL of its own, and also has the server read an ODRL file";
        let diagnostic = Diagnostic::new(Code::ComputedAcl, &source.whole(), message);
        report.add(diagnostic.help("keep the ACL in one of the two"));
        return None;
    }
    Some(loaded)
}
