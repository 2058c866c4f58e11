//! What one call of `check` has read and found.

use std::path::Path;

use crate::cli::{Exit, any_acl, files};
use crate::compiler::{self, Compiled, Outcome};
use crate::diagnostic::text::some_of;
use crate::diagnostic::{Code, Diagnostic, Report, Source};
use crate::lint::unwritable_class;
use crate::model::Acl;
use crate::model::domain::Domain;
use crate::policy::lisp::Beside;
use crate::syntax::decode::decode;
use crate::tools::app::{self, Broken};
use crate::tools::check::{self, Bundle, Checked, Holds, Judgement};

pub struct Findings<'a> {
    allowed: &'a [Code],
    bundle: Bundle,
    pub policies: Vec<Checked>,
    /// Supplied without grants. mu-search may name those too.
    idle_groups: Vec<String>,
    pub of_application: Report,
    pub of_workloads: Vec<Diagnostic>,
    pub troubles: Vec<Exit>,
    /// One that may change the workloads.
    kustomization: Option<String>,
    templates: Vec<String>,
}

impl<'a> Findings<'a> {
    pub fn new(allowed: &'a [Code]) -> Self {
        let (bundle, policies, idle_groups, of_workloads, troubles, kustomization, templates) = Default::default();
        let of_application = Report::allowing(allowed.to_vec());
        Self {
            allowed,
            bundle,
            policies,
            idle_groups,
            of_application,
            of_workloads,
            troubles,
            kustomization,
            templates,
        }
    }

    pub fn reports(&self) -> impl Iterator<Item = &Report> {
        self.policies.iter().map(|checked| &checked.outcome.report).chain([&self.of_application])
    }

    /// Before any policy is added.
    pub fn set_domain(&mut self, domain: Domain) {
        if domain.classes.0.is_empty() {
            files::note("the domain is empty: it defines no resource, so no class is checked against it");
        }
        self.bundle.domain = Some(domain);
    }

    /// `is_named` is false for a file that was found in a folder.
    pub fn add_file(&mut self, path: &Path, is_named: bool) {
        let Ok(bytes) = files::read(path).map_err(|trouble| self.troubles.push(trouble)) else { return };
        let (holds, label) = (if is_named { Holds::Policy } else { Holds::guess(path, &bytes) }, files::label(path));
        match holds {
            Holds::Policy => match decode(&label, bytes) {
                Ok(source) if is_named && any_acl::is_lisp(path, source.text()) => {
                    self.add_lisp(&source, &files::beside(path))
                }
                Ok(source) => self.policies.extend(check::check(&source, self.allowed, &mut self.bundle)),
                Err(error) => self.policies.push((*error).into()),
            },
            Holds::WorkloadOrConfigMap => self.add_workloads(&label, bytes),
            Holds::Config => files::note(format!(
                "{label} is not checked: name it, as in `odrl-operator check {label}`, or give the application's folder to --app"
            )),
            Holds::Template => self.templates.push(label),
            Holds::Patches => self.kustomization = Some(label),
            Holds::Nothing => {}
        }
    }

    /// Their own faults are for other tools to report.
    fn add_workloads(&mut self, label: &str, bytes: Vec<u8>) {
        let checked = match decode(label, bytes) {
            Ok(source) => check::check(&source, self.allowed, &mut self.bundle),
            Err(error) => vec![(*error).into()],
        };
        match checked.iter().find_map(|it| it.outcome.report.sorted().first().copied()) {
            Some(error) if error.code == Code::LimitExceeded => {
                files::note(format!("{label} is past a limit, so it is not checked"))
            }
            Some(error) => files::note(format!("{label} is not checked in full: {}", error.message)),
            None => {}
        }
    }

    pub fn add_lisp(&mut self, source: &Source, beside: Beside) {
        let mut report = Report::allowing(self.allowed.to_vec());
        let compiled =
            compiler::lisp::check(source, beside, self.bundle.domain.as_ref(), &mut report).map(|(loaded, config)| {
                self.idle_groups.extend(loaded.idle_groups.into_iter().map(|group| group.name));
                Compiled { policy: loaded.policy, config }
            });
        self.policies.push(Checked { name: None, outcome: Outcome { compiled, report } });
    }

    /// After the policies.
    pub fn add_search(&mut self, source: &Source) -> Result<(), Broken> {
        let Some(acls) = acls(&self.policies) else { return Ok(()) };
        let groups = acls.iter().flat_map(|acl| &acl.groups).map(|group| &group.name).chain(&self.idle_groups);
        app::check_search(source, &groups.map(String::as_str).collect(), &mut self.of_application)
    }

    /// Does what takes all the files together.
    pub fn finish(&mut self, lists_unwritable: bool) {
        if let Some((domain, acls)) = self.bundle.domain.as_ref().zip(acls(&self.policies)).filter(|_| lists_unwritable)
        {
            unwritable_class::check(domain, &acls, &mut self.of_application);
        }
        let Judgement { findings, notes } = self.bundle.judge(self.allowed);
        notes.iter().for_each(files::note);
        match &self.kustomization {
            Some(file) if !findings.is_empty() => {
                files::note(format!(
                    "workloads are not checked, since {file} may change them. Pipe `kustomize build` in."
                ));
            }
            _ => self.of_workloads = findings,
        }
    }

    pub fn note_templates(&self) {
        if !self.templates.is_empty() {
            files::note(format!("templates are not checked: {}. Pipe `helm template` in.", some_of(&self.templates)));
        }
    }
}

/// None while a policy is refused, since that would seem to lack everything.
fn acls(policies: &[Checked]) -> Option<Vec<&Acl>> {
    let acls: Option<Vec<_>> = policies.iter().map(|it| Some(&it.outcome.compiled.as_ref()?.policy.acl)).collect();
    acls.filter(|acls| !acls.is_empty())
}
