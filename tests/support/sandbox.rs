//! A folder that stands for a container: its volumes, what sparql-parser's start leaves in it, and its probes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

const MARKER: &str = "/tmp/odrl-policy-loaded";
const SOCKETS: &str = "/proc/net/tcp";

pub struct Sandbox {
    root: tempfile::TempDir,
    pod: Value,
    container: Value,
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The text between the first `start` and the next quote.
fn quoted_after<'a>(text: &'a str, start: &str) -> Option<&'a str> {
    text.split_once(start)?.1.split('"').next()
}

impl Sandbox {
    /// For the first container with a probe that runs a command, if there is one.
    pub fn new(pod: &Value, folder: &Path) -> Option<Self> {
        let is_probed =
            |it: &&Value| it["startupProbe"]["exec"].is_object() || it["readinessProbe"]["exec"].is_object();
        let container = list(&pod["spec"]["containers"]).find(is_probed)?.clone();
        Some(Self {
            root: tempfile::Builder::new().prefix("pod-").tempdir_in(folder).unwrap(),
            pod: pod.clone(),
            container,
        })
    }

    fn path(&self, path: &str) -> PathBuf {
        self.root.path().join(path.trim_start_matches('/'))
    }

    fn write(&self, path: &str, contents: &str) {
        let path = self.path(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    /// Fails while a ConfigMap or one of its keys is missing. `config_map` gives null for one that does not exist.
    /// A `subPath` mount stays as it is while the container runs.
    pub fn mount(&self, is_running: bool, config_map: impl Fn(&str) -> Value) -> Option<()> {
        let mounts = list(&self.container["volumeMounts"]);
        let mut mounts: Vec<_> = mounts.filter(|mount| !is_running || mount["subPath"].is_null()).collect();
        mounts.sort_by_key(|mount| text(&mount["mountPath"]).len());
        for mount in mounts {
            let volume = list(&self.pod["spec"]["volumes"]).find(|volume| volume["name"] == mount["name"])?;
            let (files, target) = (self.files(volume, &config_map)?, text(&mount["mountPath"]));
            let _ = std::fs::remove_dir_all(self.path(target));
            match mount["subPath"].as_str() {
                Some(file) => self.write(target, files.get(file)?),
                None => files.iter().for_each(|(file, contents)| self.write(&format!("{target}/{file}"), contents)),
            }
        }
        Some(())
    }

    fn files(&self, volume: &Value, config_map: impl Fn(&str) -> Value) -> Option<BTreeMap<String, String>> {
        let mut files = BTreeMap::new();
        for source in list(&volume["projected"]["sources"]).chain([volume]) {
            for item in
                list(&source["downwardAPI"]["items"]).filter(|it| it["fieldRef"]["fieldPath"] == "metadata.annotations")
            {
                let annotations = self.pod["metadata"]["annotations"].as_object().into_iter().flatten();
                let lines: Vec<_> = annotations.map(|(key, value)| format!("{key}={value}")).collect();
                files.insert(text(&item["path"]).to_owned(), lines.join("\n"));
            }
            let Some(name) = source["configMap"]["name"].as_str().filter(|name| *name != "kube-root-ca.crt") else {
                continue;
            };
            let data = Some(config_map(name)).filter(Value::is_object)?["data"].take();
            match source["configMap"]["items"].as_array() {
                Some(items) => {
                    for item in items {
                        files.insert(text(&item["path"]).to_owned(), data[text(&item["key"])].as_str()?.to_owned());
                    }
                }
                None => files
                    .extend(data.as_object().into_iter().flatten().map(|(key, it)| (key.clone(), text(it).to_owned()))),
            }
        }
        Some(files)
    }

    /// As the image does: copies the config, and reaches its last form unless it breaks off or lacks an include.
    pub fn start_server(&self, breaks_off: bool) {
        let _ = std::fs::remove_dir_all(self.path("/tmp"));
        let config = std::fs::read_to_string(self.path("/config/config.lisp")).unwrap_or_default();
        self.write("/app/config/config.lisp", &config);
        let has_includes =
            config.lines().filter_map(|line| quoted_after(line, "(load \"")).all(|it| self.path(it).exists());
        if let Some(revision) = quoted_after(&config, "(write-line \"").filter(|_| has_includes && !breaks_off) {
            self.write(MARKER, &format!("{revision}\n"));
        }
    }

    pub fn loaded(&self) -> Option<String> {
        Some(std::fs::read_to_string(self.path(MARKER)).ok()?.trim().to_owned())
    }

    pub fn set_port(&self, is_open: bool) {
        self.write(SOCKETS, if is_open { "   0: 00000000:22BA 00000000:0000 0A 00000000:00000000\n" } else { "" });
    }

    /// Runs the pod's own command, with its absolute paths moved into the folder. Any other probe is one of the port.
    pub fn passes(&self, probe: &str) -> bool {
        let probe = &self.container[probe];
        let mut words = list(&probe["exec"]["command"]).map(text);
        let Some(program) = words.next() else {
            return probe.is_null() || !std::fs::read(self.path(SOCKETS)).unwrap().is_empty();
        };
        let arguments = words.map(|word| if word.starts_with('/') { self.path(word) } else { word.into() });
        Command::new(program).args(arguments).output().unwrap().status.success()
    }
}
