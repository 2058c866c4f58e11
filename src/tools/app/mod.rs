//! An application's files: what its containers mount, its domain, and mu-search's config.

mod checkout;
mod compose;
mod container;
mod domain_files;
mod json;
mod manifests;
mod mu_search;
mod server;

use std::path::PathBuf;

pub use checkout::Checkout;
pub use container::{CONFIG, Container, Content};
pub use domain_files::STARTS;
use manifests::Manifests;
pub use mu_search::check_search;
pub use server::{check_hosts, check_image};

use crate::diagnostic::text::quoted;
use crate::diagnostic::{Code, Diagnostic, Report, Source, Span};
use crate::model::domain::Domain;
use crate::tools::check::Holds;

/// Why one of the application's files is of no use.
pub type Broken = Box<Diagnostic>;

pub fn broken(span: &Span, message: impl AsRef<str>) -> Broken {
    Diagnostic::new(Code::BrokenFile, span, message).into()
}

const CONFIG_FOLDERS: [&str; 2] = ["config/authorization", "config/cl-authorization"];
const DOMAIN_FOLDER: &str = "config/resources";
const SEARCH_FOLDER: &str = "config/search";
const SEARCH_FILE: &str = "config.json";

pub struct Application {
    pub checkout: Checkout,
    /// Those that have a config which can be seen. Without any, one that has the usual folder.
    pub servers: Vec<Container>,
    /// The files that may hold OdrlPolicy objects, or workloads beside them.
    pub manifests: Vec<PathBuf>,
    resources: Option<Container>,
    search: Option<Container>,
    /// About what could not be told, and what is taken in its place.
    pub notes: Vec<String>,
}

impl Application {
    /// Reports a Compose file that cannot be read.
    pub fn find(checkout: Checkout, report: &mut Report) -> Self {
        let (manifests, compose) = (Manifests::read(&checkout), compose::containers(&checkout, report));
        let mut containers = compose.unwrap_or_default();
        containers.extend(manifests.containers());
        let mut found = Finder { checkout: &checkout, containers, notes: Vec::new() };
        let resources = found.take("mu-cl-resources", &STARTS, &[DOMAIN_FOLDER]).into_iter().next();
        let search = found.take("mu-search", &[SEARCH_FILE], &[SEARCH_FOLDER]).into_iter().next();
        let (servers, notes) = (found.take_servers(), found.notes);
        Self { checkout, servers, manifests: manifests.files, resources, search, notes }
    }

    /// With the name of its first file. None if the application has none.
    pub fn domain(&self) -> Option<(String, Result<Domain, Broken>)> {
        let resources = self.resources.as_ref()?;
        let read = |name: &str| resources.read(name, &self.checkout);
        let (start, source) = STARTS.into_iter().find_map(|name| Some((name, read(name)?)))?;
        let whole = source.map_or_else(|error| error.span.source.whole(), |source| source.whole());
        Some((whole.file().to_owned(), Domain::read(start, &whole, &read)))
    }

    pub fn search(&self) -> Option<Result<Source, Broken>> {
        self.search.as_ref()?.read(SEARCH_FILE, &self.checkout)
    }

    /// A config of mu-authorization in the usual place.
    pub fn elixir_config(&self) -> Option<Source> {
        CONFIG_FOLDERS
            .into_iter()
            .find_map(|folder| Container::with_folder(folder).read("config.ex", &self.checkout)?.ok())
    }
}

struct Finder<'a> {
    checkout: &'a Checkout,
    containers: Vec<Container>,
    notes: Vec<String>,
}

impl Finder<'_> {
    fn sees(&self, container: &Container, files: &[&str]) -> bool {
        files.iter().any(|file| container.content(file, self.checkout).is_some_and(|it| it != Content::Unknown))
    }

    /// The containers that run the program, with one of these files. Without any, one with the usual folder.
    fn take(&mut self, program: &str, files: &[&str], usual: &[&str]) -> Vec<Container> {
        let running: Vec<_> = self.containers.extract_if(.., |container| container.runs(program)).collect();
        let (mut seen, unseen): (Vec<_>, Vec<_>) = running.into_iter().partition(|it| self.sees(it, files));
        for container in &unseen {
            self.notes.push(format!(
                "{} runs {program}, but mounts no {} that is known here",
                quoted(&container.name),
                files.join(" or ")
            ));
        }
        if seen.is_empty() {
            let fallback = usual.iter().map(|folder| Container::with_folder(folder)).find(|it| self.sees(it, files));
            // Its image is known all the same. Its hosts are left out, since it may have another config.
            let (name, image) = unseen.into_iter().next().map(|it| (it.name, it.image)).unwrap_or_default();
            seen.extend(fallback.map(|usual| Container { name, image, ..usual }));
        }
        seen
    }

    fn take_servers(&mut self) -> Vec<Container> {
        if !self.containers.iter().any(|container| container.runs("sparql-parser")) {
            // An image of the team's own, or one that a variable names.
            let containers = std::mem::take(&mut self.containers);
            let (old, others): (Vec<_>, Vec<_>) = containers.into_iter().partition(|it| it.runs("mu-authorization"));
            let own: Vec<_> = others.into_iter().filter(|container| self.has_acl(container)).collect();
            if !own.is_empty() {
                return own;
            }
            self.notes.extend(
                old.first().map(|it| format!("{} runs mu-authorization, and not sparql-parser", quoted(&it.name))),
            );
        }
        self.take("sparql-parser", &[CONFIG], &CONFIG_FOLDERS)
    }

    fn has_acl(&self, container: &Container) -> bool {
        let holds = |source: Source| Holds::guess(CONFIG.as_ref(), source.text().as_bytes());
        matches!(container.content(CONFIG, self.checkout), Some(Content::Policy(_)))
            || container.read(CONFIG, self.checkout).and_then(Result::ok).map(holds) == Some(Holds::Config)
    }
}
