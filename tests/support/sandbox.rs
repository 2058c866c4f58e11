//! A folder that stands for a container: its volumes, what sparql-parser's start leaves in it, and its probe.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

const MARKER: &str = "/tmp/odrl-policy-loaded";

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
    /// For the first container with a startup command, if there is one.
    pub fn new(pod: &Value) -> Option<Self> {
        let container = list(&pod["spec"]["containers"]).find(|it| it["startupProbe"]["exec"].is_object())?.clone();
        Some(Self {
            root: tempfile::Builder::new().prefix("odrl-pod-").tempdir().unwrap(),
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
    pub fn mount(&self, config_map: impl Fn(&str) -> Value) -> Option<()> {
        let mut mounts: Vec<_> = list(&self.container["volumeMounts"]).collect();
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

    /// As the image does: copies the config, and reaches its last form unless a file that it loads is missing.
    pub fn start_server(&self) {
        let _ = std::fs::remove_file(self.path(MARKER));
        let config = std::fs::read_to_string(self.path("/config/config.lisp")).unwrap_or_default();
        self.write("/app/config/config.lisp", &config);
        let has_includes =
            config.lines().filter_map(|line| quoted_after(line, "(load \"")).all(|it| self.path(it).exists());
        if let Some(revision) = quoted_after(&config, "(write-line \"").filter(|_| has_includes) {
            self.write(MARKER, &format!("{revision}\n"));
        }
    }

    pub fn loaded(&self) -> Option<String> {
        Some(std::fs::read_to_string(self.path(MARKER)).ok()?.trim().to_owned())
    }

    /// Runs the pod's own command, with its absolute paths moved into the folder.
    pub fn passes_probe(&self) -> bool {
        let mut words = list(&self.container["startupProbe"]["exec"]["command"]).map(text);
        let mut command = Command::new(words.next().unwrap());
        command.args(words.map(|word| if word.starts_with('/') { self.path(word) } else { word.into() }));
        command.output().unwrap().status.success()
    }
}
