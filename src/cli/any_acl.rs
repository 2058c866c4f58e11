//! The input of `diff`, `explain`, `can` and `test`: a policy, a manifest or a `config.lisp`.

use std::path::Path;

use super::{Exit, files};
use crate::compiler::Compiled;
use crate::diagnostic::{Code, Report};
use crate::setup::Setup;
use crate::{import, input};

fn is_lisp(path: &Path, text: &str) -> bool {
    let by_content = || input::Format::by_extension(path).is_none() && starts_as_lisp(text.trim_start());
    path.extension().is_some_and(|extension| extension == "lisp") || by_content()
}

/// A Turtle file could start with a list, but no policy does.
fn starts_as_lisp(text: &str) -> bool {
    text.starts_with([';', '(']) || text.starts_with("#|")
}

/// Warnings are for `check`, except those about code that is not looked at.
pub fn read(path: &Path, name: Option<&str>) -> Result<Setup, Exit> {
    let text = files::read_text(path)?;
    if is_lisp(path, &text) {
        let mut report = Report::allowing(Code::warnings().filter(|code| *code != Code::NotCarriedOver).collect());
        let loaded = import::load(&text, &mut report);
        files::show_report(&report, path, &text);
        return loaded.map(|loaded| Setup { file: files::label(path), ..loaded.setup }).ok_or(Exit::Refused);
    }
    let quiet: Vec<_> = Code::warnings().collect();
    let checked = files::only_policy(
        path,
        input::check_text(&files::label(path), text, &quiet, &mut input::Bundle::default()),
        name,
    )?;
    let Compiled { acl, origins, guarantees, .. } = files::accept(checked.outcome)?;
    Ok(Setup { file: files::label(path), acl, server: checked.spec.server, guarantees, origins, skipped: Vec::new() })
}
