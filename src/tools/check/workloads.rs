//! Holds the policies of some manifests against the workloads beside them, as the loop would in the cluster.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::Value;

use super::unquoted::{unquoted_in_data, unquoted_in_metadata, unquoted_in_pod};
use crate::api::OdrlPolicySpec;
use crate::diagnostic::budget::Budget;
use crate::diagnostic::{Code, Diagnostic, Report, Span, limits, text};
use crate::kubernetes::mounts::{CONFIG_KEY, ConfigMaps, Contents, Delivery, Layout, PodSpec};
use crate::kubernetes::probe;
use crate::model::domain::Domain;
use crate::syntax::yaml::Fields;

/// Where the kinds that run pods keep the pod's spec.
const POD_SPECS: [&str; 3] = ["spec.template.spec", "spec.jobTemplate.spec.template.spec", "spec"];

/// Kubernetes allows no longer name, and a name is copied for each mount and finding.
const NAME_BYTES: usize = 253;

// What judging a workload costs besides comparing its parts, in such comparisons.
const NAMESAKE_WORK: usize = 50;
const KEY_WORK: usize = 100;
const POLICY_WORK: usize = 50_000;
const WORKLOAD_WORK: usize = 20_000;

/// What all the files of one call hold.
pub struct Bundle {
    /// By the name of their ConfigMap.
    policies: BTreeMap<String, Vec<Policy>>,
    config_maps: BTreeMap<String, Vec<ConfigMap>>,
    workloads: Vec<Workload>,
    /// Of the objects that Kubernetes would refuse.
    faults: Report,
    /// Each workload that cannot be read, with the cause.
    unread: Vec<String>,
    input_bytes: usize,
    pub(super) budget: Budget,
    /// What each policy is held against.
    pub domain: Option<Domain>,
}

#[derive(Default)]
pub struct Judgement {
    pub findings: Vec<Diagnostic>,
    /// About the workloads that are not judged.
    pub notes: Vec<String>,
}

struct Origin {
    file: String,
    namespace: Option<String>,
}

struct Policy {
    origin: Origin,
    name: String,
    include: Vec<String>,
    require_verified: bool,
}

struct ConfigMap {
    origin: Origin,
    keys: BTreeSet<String>,
    /// Of copying the keys.
    work: usize,
}

struct Workload {
    origin: Origin,
    /// Its kind and name.
    title: String,
    layout: Layout,
    volumes_span: Span,
    /// By the names of the container and of the volume.
    mount_spans: BTreeMap<(String, String), Span>,
    /// By the name of the container.
    startup_probe_spans: BTreeMap<String, Span>,
}

fn string<'a>(object: &'a Value, pointer: &str) -> Option<&'a str> {
    object.pointer(pointer)?.as_str().map(short_name)
}

fn short_name(name: &str) -> &str {
    text::start(name, NAME_BYTES)
}

fn items<'a>(object: &'a Value, field: &str) -> impl Iterator<Item = (usize, &'a Value)> + use<'a> {
    object.get(field).and_then(Value::as_array).into_iter().flatten().enumerate()
}

impl Origin {
    fn new(fields: &Fields, object: &Value) -> Self {
        Self {
            file: fields.span("").file().to_owned(),
            namespace: string(object, "/metadata/namespace").map(str::to_owned),
        }
    }

    /// An object without a namespace may be applied to any.
    fn may_share_namespace(&self, other: &Self) -> bool {
        self.namespace.is_none() || other.namespace.is_none() || self.namespace == other.namespace
    }

    /// The one that is meant, where folders for several environments use the same names.
    fn nearest<'a, T>(&self, named: Option<&'a Vec<T>>, origin: impl Fn(&T) -> &Origin) -> Option<&'a T> {
        let mut candidates: Vec<_> = named?.iter().filter(|it| self.may_share_namespace(origin(it))).collect();
        if candidates.len() > 1 {
            candidates.retain(|it| Path::new(&origin(it).file).parent() == Path::new(&self.file).parent());
        }
        candidates.pop().filter(|_| candidates.is_empty())
    }
}

impl Default for Bundle {
    fn default() -> Self {
        let (policies, config_maps, workloads, faults, unread, input_bytes, domain) = Default::default();
        Self { policies, config_maps, workloads, faults, unread, input_bytes, budget: limits::CALL_WORK, domain }
    }
}

impl Bundle {
    /// What a call may spend grows with what it has read.
    pub(super) fn add_input(&mut self, bytes: usize) {
        self.input_bytes += bytes;
        self.budget.set_limit(limits::scaled(limits::CALL_WORK_PER_MIB, self.input_bytes));
    }

    pub(super) fn add_policy(&mut self, fields: &Fields, object: &Value, spec: &OdrlPolicySpec) {
        let Some(name) = string(object, "/metadata/name") else { return };
        let policy = Policy {
            origin: Origin::new(fields, object),
            name: name.to_owned(),
            include: spec.server.include.iter().map(|file| short_name(file).to_owned()).collect(),
            require_verified: spec.require_verified,
        };
        self.policies.entry(spec.config_map_name.as_deref().unwrap_or(name).to_owned()).or_default().push(policy);
    }

    /// Passes over what is neither a ConfigMap nor a workload.
    pub(super) fn add_other(&mut self, fields: &Fields, object: &Value) {
        let (kind, pod) = (string(object, "/kind").unwrap_or_default(), pod_spec(object));
        if kind.is_empty() || (kind != "ConfigMap" && pod.is_none()) {
            return;
        }
        let mut unquoted =
            Vec::from_iter(object.get("metadata").into_iter().flat_map(|it| unquoted_in_metadata(it, fields)));
        match pod {
            Some((path, spec)) => unquoted.extend(unquoted_in_pod(path, spec, fields)),
            None => unquoted.extend(unquoted_in_data(object, fields)),
        }
        let is_refused = !unquoted.is_empty();
        unquoted.into_iter().for_each(|error| self.faults.add(error));
        let name =
            ["/metadata/name", "/metadata/generateName"].iter().find_map(|it| string(object, it)).unwrap_or_default();
        if let Some((path, spec)) = pod {
            let title = format!("{kind} {name}");
            match serde_path_to_error::deserialize(spec) {
                Ok(decoded) => self.workloads.push(Workload::new(fields, object, (path, spec), &decoded, title)),
                Err(_) if is_refused => {}
                Err(error) => self.unread.push(text::printable(&text::shorten(&format!("{title} ({error})"), 400))),
            }
        } else {
            let maps = ["data", "binaryData"].into_iter().filter_map(|field| object.get(field)?.as_object());
            let keys: BTreeSet<_> = maps.flat_map(|map| map.keys().cloned()).collect();
            let work = keys.iter().map(|key| KEY_WORK + key.len()).sum();
            let config_map = ConfigMap { origin: Origin::new(fields, object), keys, work };
            self.config_maps.entry(name.to_owned()).or_default().push(config_map);
        }
    }

    pub fn judge(&self, allowed: &[Code]) -> Judgement {
        let mut judgement =
            Judgement { findings: self.faults.sorted().into_iter().cloned().collect(), notes: Vec::new() };
        let limit = limits::scaled(limits::WORKLOAD_WORK_PER_MIB, self.input_bytes);
        let mut work = Budget::new(limit, "check these workloads");
        let policies = self.policies.values().map(Vec::len).sum();
        // The cheapest first, so that one huge pod does not cost the others their check.
        let mut workloads: Vec<_> = self.workloads.iter().map(|it| (self.work_of(it, policies), it)).collect();
        workloads.sort_by_key(|(cost, _)| *cost);
        let mut unjudged = Vec::new();
        for (cost, workload) in workloads {
            if work.spend(cost).is_none() {
                unjudged.push(text::printable(&workload.title));
                continue;
            }
            let findings = self.findings_of(workload).into_iter();
            judgement.findings.extend(findings.filter(|finding| !allowed.contains(&finding.code)));
        }
        judgement.notes.extend(work.ran_out().map(|excess| format!("{excess}: {}", text::some_of(unjudged))));
        if !self.unread.is_empty() {
            judgement
                .notes
                .push(format!("not checked, since Kubernetes would refuse it: {}", text::some_of(&self.unread)));
        }
        judgement
    }

    /// At most. The pod is gone through for each policy that it mounts, and for each file that one includes.
    fn work_of(&self, workload: &Workload, policies: usize) -> usize {
        let (mut passes, mut work) = (1, WORKLOAD_WORK + policies * NAMESAKE_WORK);
        for name in workload.layout.config_maps() {
            if let Some(namesakes) = self.config_maps.get(name) {
                work += namesakes.len() * NAMESAKE_WORK + namesakes.iter().map(|it| it.work).max().unwrap_or_default();
            }
            if let Some(namesakes) = self.policies.get(name) {
                work += POLICY_WORK + namesakes.len() * NAMESAKE_WORK;
                passes += 1 + namesakes.iter().map(|it| it.include.len()).max().unwrap_or_default();
            }
        }
        workload.layout.size().saturating_pow(2).saturating_mul(passes).saturating_add(work)
    }

    fn findings_of(&self, workload: &Workload) -> Vec<Diagnostic> {
        let known = self.config_maps_around(workload);
        let mut findings = Vec::new();
        let mounted = workload.layout.config_maps().into_iter().filter(|name| workload.layout.has_config_of(name));
        let mounted: Vec<_> = mounted.filter(|name| self.policies_beside(workload, name).next().is_some()).collect();
        for config_map in &mounted {
            let Some(policy) = workload.origin.nearest(self.policies.get(*config_map), |it| &it.origin) else {
                continue;
            };
            findings.extend(workload.undelivered(config_map, policy, &known));
            findings.extend(workload.missing_includes(config_map, policy, &known));
        }
        if mounted.is_empty() {
            findings.extend(self.unmounted_policy(workload));
        }
        findings
    }

    fn policies_beside(&self, workload: &Workload, config_map: &str) -> impl Iterator<Item = &Policy> {
        let named = self.policies.get(config_map).into_iter().flatten();
        named.filter(|policy| policy.origin.may_share_namespace(&workload.origin))
    }

    /// A ConfigMap that is not in the bundle may come from elsewhere, so nothing is known of it.
    fn config_maps_around(&self, workload: &Workload) -> ConfigMaps {
        let contents = |name: &str| {
            let given = workload.origin.nearest(self.config_maps.get(name), |it| &it.origin).map(|it| &it.keys);
            let written =
                self.policies_beside(workload, name).next().map(|_| [CONFIG_KEY, probe::KEY].map(str::to_owned));
            let is_known = given.is_some() || written.is_some();
            let keys = given.into_iter().flatten().cloned().chain(written.into_iter().flatten());
            is_known.then(|| (name.to_owned(), Contents::Keys(keys.collect())))
        };
        workload.layout.config_maps_in_config_folder().into_iter().filter_map(contents).collect()
    }

    fn unmounted_policy(&self, workload: &Workload) -> Option<Diagnostic> {
        let container = workload.layout.visibly_configured_server()?;
        let mut offered =
            self.policies.keys().filter(|name| self.policies_beside(workload, name).next().is_some()).peekable();
        offered.peek()?;
        let message =
            format!("container {container} of {} mounts the ConfigMap of no policy beside it", workload.title);
        let help = format!(
            "mount ConfigMap {} at /config; if kustomize renamed the policy, add a nameReference so that it renames the volume too",
            text::some_of(offered)
        );
        Some(Diagnostic::new(Code::UnmountedPolicy, &workload.volumes_span, message).help(help))
    }
}

/// With the path that leads to it.
pub fn pod_spec(object: &Value) -> Option<(&'static str, &Value)> {
    let at = |path: &'static str| Some((path, object.pointer(&format!("/{}", path.replace('.', "/")))?));
    POD_SPECS.into_iter().filter_map(at).find(|(_, spec)| spec.get("containers").is_some())
}

impl Workload {
    fn new(fields: &Fields, object: &Value, (path, spec): (&str, &Value), decoded: &PodSpec, title: String) -> Self {
        let name_of = |part| string(part, "/name").unwrap_or_default().to_owned();
        let span = |field: String| fields.span(&format!("{path}.{field}"));
        let (mut mount_spans, mut startup_probe_spans) = (BTreeMap::new(), BTreeMap::new());
        for list in ["containers", "initContainers"] {
            for (position, container) in items(spec, list) {
                if container.get("startupProbe").is_some() {
                    startup_probe_spans.insert(name_of(container), span(format!("{list}[{position}].startupProbe")));
                }
                for (index, mount) in items(container, "volumeMounts") {
                    let names = (name_of(container), name_of(mount));
                    mount_spans.insert(names, span(format!("{list}[{position}].volumeMounts[{index}]")));
                }
            }
        }
        Self {
            origin: Origin::new(fields, object),
            title,
            layout: Layout::new(decoded),
            volumes_span: span("volumes".to_owned()),
            mount_spans,
            startup_probe_spans,
        }
    }

    fn undelivered(&self, config_map: &str, policy: &Policy, known: &ConfigMaps) -> Option<Diagnostic> {
        match self.layout.delivery(config_map, known) {
            Delivery::Hidden(hidden) => {
                let span = self
                    .mount_spans
                    .get(&(short_name(&hidden.container).to_owned(), short_name(&hidden.volume).to_owned()))?;
                let message = format!("in {}, {hidden}, so it does not load OdrlPolicy {}", self.title, policy.name);
                Some(Diagnostic::new(Code::HiddenConfig, span, message))
            }
            Delivery::Loaded { gap: Some(gap), .. } if policy.require_verified || !gap.lacks_probe => {
                Some(Diagnostic::new(Code::IncompleteProbe, &self.volumes_span, format!("in {}, {gap}", self.title)))
            }
            delivery => {
                let container = delivery.probed_at_start_only()?;
                let span = self.startup_probe_spans.get(short_name(container))?;
                let message = format!("in {}, container {container} is proven by its startupProbe alone", self.title);
                Some(Diagnostic::new(Code::StartupProbeOnly, span, message))
            }
        }
    }

    fn missing_includes(&self, config_map: &str, policy: &Policy, known: &ConfigMaps) -> Option<Diagnostic> {
        let missing = self.layout.missing_files(config_map, &policy.include, known);
        let files = text::some_of(missing.iter().map(|file| format!("/config/{file}")));
        let message = format!("{} lacks {files}, which OdrlPolicy {} includes", self.title, policy.name);
        (!missing.is_empty()).then(|| Diagnostic::new(Code::MissingInclude, &self.volumes_span, message))
    }
}
