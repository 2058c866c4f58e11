//! The input of `diff`, `explain`, `can` and `test`: a policy, a manifest, a `config.lisp`, or a folder with one.

use std::path::{Path, PathBuf};

use super::{Exit, files};
use crate::compiler::{self};
use crate::diagnostic::{Code, Report, text};
use crate::lint;
use crate::model::Policy;
use crate::policy::other_languages::starts_as_lisp;
use crate::tools::check::{self, Bundle, Holds};

pub fn is_lisp(path: &Path, text: &str) -> bool {
    check::extension(path) == "lisp" || (check::Format::by_extension(path).is_none() && starts_as_lisp(text))
}

/// The file of a folder that holds a policy, or with `name` the one that holds that policy.
fn only_file_in(folder: &Path, name: Option<&str>) -> Result<PathBuf, Exit> {
    let mut found = Vec::new();
    for path in check::files_in(folder).0 {
        let holds_one = match (Holds::guess(&path, &files::read(&path)?), name) {
            (Holds::Config, None) => true,
            (Holds::Policy, _) => files::text_or_cause(&path).map_or(name.is_none(), |source| {
                let policies = check::check(&source, &[], &mut Bundle::default());
                policies.iter().any(|policy| name.is_none() || policy.name.as_deref() == name)
            }),
            _ => false,
        };
        // A config reads the policy beside it by itself.
        let is_beside_config = compiler::lisp::ODRL_FILES.iter().any(|file| path.ends_with(file))
            && found.contains(&path.with_file_name("config.lisp"));
        found.extend((holds_one && !is_beside_config).then_some(path));
    }
    let (folder, named) = (files::label(folder), name.map(|name| format!(" named {name}")).unwrap_or_default());
    if found.len() > 1 {
        let paths = text::some_of(found.iter().map(|path| files::label(path)));
        return Err(Exit::Trouble(format!("{folder} holds several policies{named}: {paths}. Name one of those files")));
    }
    found.pop().ok_or_else(|| Exit::Trouble(format!("{folder} holds no policy{named}")))
}

/// Warnings are for `check`, except those about code that is not looked at.
pub fn read(path: &Path, name: Option<&str>) -> Result<Policy, Exit> {
    if path.is_dir() && !files::is_stdin(path) {
        return read(&only_file_in(path, name)?, name);
    }
    let source = files::read_text(path)?;
    let quiet: Vec<_> = lint::warnings().filter(|code| *code != Code::NotCarriedOver).collect();
    if is_lisp(path, source.text()) {
        let mut report = Report::allowing(quiet);
        let loaded = compiler::lisp::read(&source, &files::beside(path), &mut report);
        files::show_report(&report);
        return loaded.map(|loaded| loaded.policy).ok_or(Exit::Refused);
    }
    Ok(files::accept(files::only_policy(&source, name, &quiet)?.outcome)?.policy)
}
