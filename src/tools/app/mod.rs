//! An application's files: what its containers mount, its domain, and mu-search's config.

mod checkout;
mod compose;
mod container;
mod domain_files;
mod finder;
mod json;
mod kustomization;
mod manifests;
mod mu_search;
mod server;

use std::path::PathBuf;

pub use checkout::Checkout;
pub use container::{CONFIG, Container, Content};
pub use domain_files::STARTS;
use finder::Finder;
use indexmap::IndexSet;
use manifests::Manifests;
pub use mu_search::check_search;
pub use server::check_hosts;

use crate::diagnostic::{Code, Diagnostic, Report, Source, Span};
use crate::model::domain::Domain;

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
    /// It runs mu-cl-resources, with files that are not known.
    pub has_unseen_domain: bool,
    search: Option<Container>,
    /// About what could not be told, and what is taken in its place.
    pub notes: IndexSet<String>,
}

impl Application {
    /// Reports a Compose file that cannot be read, and what is wrong with a server whatever its policy.
    pub fn find(checkout: Checkout, report: &mut Report) -> Self {
        let (manifests, compose) = (Manifests::read(&checkout), compose::containers(&checkout, report));
        let mut containers = compose.unwrap_or_default();
        containers.extend(manifests.containers());
        for container in &containers {
            server::check_image(container, report);
            server::check_mount(container, &checkout, report);
        }
        let needs_domain = containers.iter().any(|container| container.runs("mu-cl-resources"));
        let mut found = Finder { checkout: &checkout, containers, notes: manifests.notes(&checkout) };
        let resources = found.take_one("mu-cl-resources", &STARTS, DOMAIN_FOLDER);
        let search = found.take_one("mu-search", &[SEARCH_FILE], SEARCH_FOLDER);
        let (servers, notes) = (found.take_servers(), found.notes.into_iter().collect::<IndexSet<_>>());
        let has_unseen_domain = needs_domain && resources.is_none();
        Self { checkout, servers, manifests: manifests.files, resources, has_unseen_domain, search, notes }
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
