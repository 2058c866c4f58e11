//! Reads the files of the application that a policy is checked against.

use std::path::Path;

use super::{Exit, files};
use crate::diagnostic::Report;
use crate::model::Acl;
use crate::model::domain::Domain;
use crate::tools::check;

pub fn read_domain(path: &Path) -> Result<Domain, Exit> {
    let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
    let present = |name: &&str| folder.join(name).is_file();
    // Without a domain.lisp of the application's, mu-cl-resources' own reads domain.json.
    let start = if path.is_dir() {
        let none = || Exit::Trouble(format!("{} has neither domain.lisp nor domain.json", files::label(path)));
        ["domain.lisp", "domain.json"].into_iter().find(present).ok_or_else(none)?.to_owned()
    } else {
        path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let starts = ["repository.lisp"].into_iter().filter(present).map(str::to_owned).chain([start]);
    let read = |name: &str| files::text_or_cause(&folder.join(name));
    Domain::read(starts.collect(), &read).map_err(Exit::Trouble)
}

pub fn search_groups(path: &Path, acls: &[&Acl], idle_groups: &[String]) -> Result<Report, Exit> {
    let path = if path.is_dir() { path.join("config.json") } else { path.to_owned() };
    let groups = acls.iter().flat_map(|acl| &acl.groups).map(|group| &group.name).chain(idle_groups);
    let source = files::text_or_cause(&path).map_err(Exit::Trouble)?;
    check::unknown_search_groups(&source, &groups.map(String::as_str).collect()).map_err(Exit::Trouble)
}
