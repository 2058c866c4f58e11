//! The containers of a Compose project.

mod service;
mod variables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::container::Hosts;
use super::json::items;
use serde_json::Value;
use service::{File, Service, entries, text};
use variables::{is_known, masked};

use super::container::Container;
use super::{Checkout, broken};
use crate::diagnostic::{Report, limits};
use crate::syntax::yaml;
use crate::tools::check::Format;

/// In the order in which Compose looks for them.
const NAMES: [&str; 4] = ["compose.yaml", "compose.yml", "docker-compose.yaml", "docker-compose.yml"];

/// None if the checkout has no Compose file.
pub fn containers(checkout: &Checkout, report: &mut Report) -> Option<Vec<Container>> {
    let main = NAMES.into_iter().map(Path::new).find(|name| checkout.has_file(name))?;
    let overrides = ["override.yaml", "override.yml"].map(|ending| main.with_extension(ending));
    let mut started = Project::new(checkout, report);
    started.add(main, Path::new(""));
    if let Some(path) = overrides.iter().find(|it| checkout.has_file(it)) {
        started.add(path, Path::new(""));
    }

    // Another file, as for development or for one server, may add the service that a host names.
    let mut ignored = Report::default();
    let mut of_all_files = Project::new(checkout, &mut ignored);
    let is_compose = |path: &&PathBuf| {
        path.to_string_lossy().contains("compose") && Format::by_extension(path) == Some(Format::Manifests)
    };
    checkout.top_files().iter().filter(is_compose).for_each(|path| of_all_files.add(path, Path::new("")));

    let container = |(name, service): (&String, &Service)| Container {
        name: name.clone(),
        origin: main.to_owned(),
        image: service.image.clone(),
        mounts: service.mounts.clone(),
        lists_all_mounts: started.is_whole,
        hosts: of_all_files.hosts_of(name),
    };
    Some(started.services.iter().take(limits::SERVICES).map(container).collect())
}

struct Project<'a> {
    checkout: &'a Checkout,
    report: &'a mut Report,
    services: BTreeMap<String, Service>,
    external_networks: BTreeSet<String>,
    /// Every file that it names could be read.
    is_whole: bool,
    /// A file counts each time that it is read, so that a circle ends.
    files_read: usize,
    size: yaml::Size,
}

impl<'a> Project<'a> {
    fn new(checkout: &'a Checkout, report: &'a mut Report) -> Self {
        let (services, external_networks, files_read, size) = Default::default();
        Self { checkout, report, services, external_networks, is_whole: true, files_read, size }
    }

    /// Each of its YAML documents, which Compose takes as a file of its own.
    fn read(&mut self, path: &Path, folder: &Path) -> Vec<File> {
        self.files_read += 1;
        let source = self.checkout.read(path).filter(|_| self.files_read <= limits::LOADED_FILES);
        let documents = source.map(|source| {
            let source = source?;
            let fields = yaml::scan(&source).map_err(|error| broken(&error.span, error.message))?;
            match yaml::documents(&source, yaml::Dialect::Standard, &mut self.size) {
                (_, Some(error)) => Err(broken(&error.span, error.message)),
                (documents, None) => Ok(documents.into_iter().zip(fields)),
            }
        });
        let documents = documents.and_then(|read| read.map_err(|error| self.report.add(*error)).ok());
        self.is_whole &= documents.is_some();
        let file = |(document, fields)| File { document, fields, folder: folder.to_owned() };
        documents.into_iter().flatten().map(file).collect()
    }

    fn add(&mut self, path: &Path, folder: &Path) {
        self.read(path, folder).iter().for_each(|file| self.add_file(file));
    }

    fn add_file(&mut self, file: &File) {
        items(&file.document, "include").for_each(|included| self.include(file, included));
        let is_external = |network: &Value| network.get("external").is_some_and(|it| *it != Value::Bool(false));
        let external = entries(&file.document, "networks").filter(|(_, network)| is_external(network));
        self.external_networks.extend(external.map(|(name, _)| name.clone()));
        self.is_whole &= entries(&file.document, "services").count() <= limits::SERVICES;
        for (name, _) in entries(&file.document, "services").take(limits::SERVICES) {
            let service = self.extended(file, name, 0);
            self.services.entry(name.clone()).or_default().merge(service);
        }
    }

    /// The paths in included files start from the folder of the first.
    fn include(&mut self, file: &File, included: &Value) {
        let written = included.get("path").unwrap_or(included);
        let written = written.as_array().map_or(std::slice::from_ref(written), Vec::as_slice);
        let paths: Option<Vec<_>> = written.iter().map(|path| file.path(&masked(path.as_str()?))).collect();
        let folder = match text(included, "project_directory") {
            Some(folder) => file.path(&folder),
            None => paths.iter().flatten().next().and_then(|first| first.parent()).map(Path::to_owned),
        };
        match paths.zip(folder) {
            Some((paths, folder)) => paths.iter().for_each(|path| self.add(path, &folder)),
            None => self.is_whole = false,
        }
    }

    /// With what it `extends`.
    fn extended(&mut self, file: &File, name: &str, depth: usize) -> Service {
        let Some(written) = file.document.get("services").and_then(|services| services.get(name)) else {
            self.is_whole = false;
            return Service::default();
        };
        let base = written.get("extends").map(|extends| self.base(file, extends, depth + 1));
        self.is_whole &= !matches!(base, Some(None));
        let mut service = base.flatten().unwrap_or_default();
        service.merge(file.service(name, written));
        service
    }

    fn base(&mut self, file: &File, extends: &Value, depth: usize) -> Option<Service> {
        let name = extends.get("service").unwrap_or(extends).as_str().filter(|_| depth <= limits::EXTENDS)?;
        let Some(other) = text(extends, "file") else { return Some(self.extended(file, name, depth)) };
        let path = file.path(&other)?;
        let other = self.read(&path, path.parent()?).into_iter().next()?;
        Some(self.extended(&other, name, depth))
    }

    fn hosts_of(&self, name: &str) -> Hosts {
        let service = self.services.get(name).filter(|_| self.is_whole);
        let service = service.ok_or("a Compose file, or one that it includes or extends, cannot be read")?;
        if !service.mounts.iter().any(|(target, _)| target.starts_with("/config")) {
            return Err("the service mounts no config");
        }
        let is_external = |network: &str| self.external_networks.contains(network) || !is_known(network);
        let has_default = service.networks.is_empty() && is_external("default");
        if service.has_other_network || has_default || service.networks.iter().any(|it| is_external(it)) {
            return Err("the service is on a network that others share");
        }
        let shared = self.services.iter().flat_map(|(name, service)| service.aliases.iter().chain([name]));
        let host =
            |host: &String| is_known(host).then(|| host.to_lowercase()).ok_or("a variable gives a service a name");
        shared.chain(&service.links).map(host).collect()
    }
}
