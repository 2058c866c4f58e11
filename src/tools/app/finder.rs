//! Picks the containers that matter out of all of an application's.

use super::container::{CONFIG, Container, Content};
use super::{CONFIG_FOLDERS, Checkout};
use crate::diagnostic::Source;
use crate::diagnostic::text::quoted;
use crate::tools::check::Holds;

pub struct Finder<'a> {
    pub checkout: &'a Checkout,
    /// Those that have not been taken yet.
    pub containers: Vec<Container>,
    pub notes: Vec<String>,
}

impl Finder<'_> {
    fn sees(&self, container: &Container, files: &[&str]) -> bool {
        files.iter().any(|file| container.content(file, self.checkout).is_some_and(|it| it != Content::Unknown))
    }

    /// The containers that run the program, and are seen to mount one of these files.
    fn take(&mut self, program: &str, files: &[&str]) -> Vec<Container> {
        let running: Vec<_> = self.containers.extract_if(.., |container| container.runs(program)).collect();
        let (seen, unseen): (Vec<_>, Vec<_>) = running.into_iter().partition(|it| self.sees(it, files));
        let files = files.join(" or ");
        self.notes.extend(
            unseen
                .iter()
                .map(|it| format!("{} runs {program}, but mounts no {files} that is known here", quoted(&it.name))),
        );
        seen
    }

    fn usual(&self, folders: &[&str], files: &[&str]) -> Option<Container> {
        folders.iter().map(|folder| Container::with_folder(folder)).find(|it| self.sees(it, files))
    }

    /// The first container that runs the program with one of these files, or else one with the usual folder.
    pub fn take_one(&mut self, program: &str, files: &[&str], usual_folder: &str) -> Option<Container> {
        let mut seen = self.take(program, files).into_iter();
        let Some(first) = seen.next() else { return self.usual(&[usual_folder], files) };
        let contents =
            |container: &Container| Vec::from_iter(files.iter().map(|it| container.content(it, self.checkout)));
        if seen.any(|other| contents(&other) != contents(&first)) {
            let name = quoted(&first.name);
            self.notes.push(format!("several containers run {program}, and only the files of {name} are read"));
        }
        Some(first)
    }

    /// Also those with an image of the team's own, or one that a variable names, if they mount a config with an ACL.
    pub fn take_servers(&mut self) -> Vec<Container> {
        let mut servers = self.take("sparql-parser", &[CONFIG]);
        let (old, others): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.containers).into_iter().partition(|it| it.runs("mu-authorization"));
        servers.extend(others.into_iter().filter(|container| self.has_acl(container)));
        if servers.is_empty() {
            self.notes.extend(
                old.first().map(|it| format!("{} runs mu-authorization, and not sparql-parser", quoted(&it.name))),
            );
            servers.extend(self.usual(&CONFIG_FOLDERS, &[CONFIG]));
        }
        servers
    }

    fn has_acl(&self, container: &Container) -> bool {
        let holds = |source: Source| Holds::guess(CONFIG.as_ref(), source.text().as_bytes());
        matches!(container.content(CONFIG, self.checkout), Some(Content::Policy(_)))
            || container.read(CONFIG, self.checkout).and_then(Result::ok).map(holds) == Some(Holds::Config)
    }
}
