//! `deploy/example` on the machine, in a namespace of its own. Each look at the status is held against what pods answer.

use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::app::{App, DATABASE, POLICY, condition, is_true};
use crate::machine::{MACHINE, progress};
use crate::support::api::{JSON, path};
use crate::support::{eventually, http, project_file};

/// Well over what the example's container must be ready for to be proven.
const LONGER_THAN_A_PROOF: Duration = Duration::from_secs(40);

pub struct Example(pub App);

/// The status of the policy, and the one pod, at one time.
#[derive(Debug)]
pub struct Look {
    /// Null while it is about an earlier generation.
    pub status: Value,
    /// Null unless there is exactly one.
    pub pod: Value,
    /// The revision that the pod's server has loaded, or "none". None while its port is closed.
    pub answer: Option<String>,
    pub is_in_service: bool,
}

impl Look {
    pub fn container(&self) -> &Value {
        &self.pod["status"]["containerStatuses"][0]
    }

    pub fn is_verified(&self) -> bool {
        is_true(&self.status, "Verified")
    }

    pub fn answers(&self, revision: &str) -> bool {
        self.answer.as_deref() == Some(revision)
    }

    pub fn says(&self, words: &str) -> bool {
        condition(&self.status, "Ready")["message"].as_str().is_some_and(|message| message.contains(words))
    }
}

pub fn read(file: &str) -> String {
    std::fs::read_to_string(project_file("deploy/example").join(file)).unwrap()
}

pub fn answer_of(pod: &Value) -> Option<String> {
    Some(http::get(pod["status"]["podIP"].as_str()?, 8890, "/").ok()?.trim().to_owned())
}

impl Example {
    /// As it is written, and proven. Gives the revision too.
    pub fn proven() -> (Self, String) {
        Self::proven_with(|_| {})
    }

    /// The same, after a change to its Deployment.
    pub fn proven_with(change: impl FnOnce(&mut Value)) -> (Self, String) {
        let example = Self::with_volume();
        progress("applying the example");
        example.apply(&read("policy.yaml")).unwrap();
        example.await_look("the ConfigMap", |look| look.status["configMap"].is_object());
        let manifests = read("database.yaml");
        let (deployment, others) = manifests.split_once("\n---\n").unwrap();
        let mut workload: Value = serde_yaml::from_str(deployment).unwrap();
        change(&mut workload);
        example.apply(&format!("{others}\n---\n{}", serde_yaml::to_string(&workload).unwrap())).unwrap();
        let revision = example.await_proof();
        (example, revision)
    }

    /// With a volume for the example's claim.
    pub fn with_volume() -> Self {
        let example = Self(App::without_operator(&MACHINE.cluster));
        let namespace = &example.0.namespace;
        let spec = json!({
            "accessModes": ["ReadWriteOnce"], "capacity": { "storage": "1Gi" },
            "claimRef": { "namespace": namespace, "name": DATABASE },
            "hostPath": { "path": format!("/volumes/{namespace}"), "type": "DirectoryOrCreate" },
        });
        let volume =
            json!({ "apiVersion": "v1", "kind": "PersistentVolume", "metadata": { "name": namespace }, "spec": spec });
        MACHINE.cluster.api.create("", &volume);
        example
    }

    pub fn apply(&self, manifests: &str) -> Result<String, String> {
        self.0.kubectl(&["apply", "-f", "-"], manifests)
    }

    /// Gives the new revision, once the ConfigMap has it.
    pub fn edit(&self, graph: &str) -> String {
        let before = self.0.status()["configMap"]["revision"].take();
        self.edit_only(graph);
        let is_written = |look: &Look| look.status["configMap"]["revision"].as_str().is_some_and(|new| new != before);
        self.await_look("the write", is_written).status["configMap"]["revision"].as_str().unwrap().to_owned()
    }

    /// Renames a graph. The example as it is written has "outbox".
    pub fn edit_only(&self, graph: &str) {
        self.apply(&read("policy.yaml").replace("graphs/outbox", &format!("graphs/{graph}"))).unwrap();
    }

    pub fn patch_deployment(&self, spec: Value) {
        self.0.patch("Deployment", DATABASE, json!({ "spec": spec }));
    }

    /// Whether servers that start from now on meet an error in their config.
    pub fn set_broken(&self, is_broken: bool) {
        MACHINE.run(&format!("{} /volumes/{}/broken", if is_broken { "touch" } else { "rm" }, self.0.namespace));
    }

    /// Runs a script in the one pod's container.
    pub fn exec(&self, script: &str) -> String {
        MACHINE
            .run(&format!("ctr --namespace k8s.io tasks exec --exec-id test {} sh -c '{script}'", self.container_id()))
    }

    /// Returns once the kubelet has told of the next container.
    pub fn kill_container(&self) {
        let id = self.container_id();
        MACHINE.run(&format!("ctr --namespace k8s.io tasks kill --signal KILL {id}"));
        self.await_next_container(&id);
    }

    /// Not by looks: until the kubelet tells of it, the status is about the container before.
    pub fn await_next_container(&self, id: &str) {
        progress("waiting for the next container");
        crate::support::until("the next container", || self.container_id() != id);
        self.0.await_status(POLICY, |status| !status["provenContainers"].to_string().contains(id));
    }

    pub fn container_id(&self) -> String {
        let id = self.0.pod()["status"]["containerStatuses"][0]["containerID"].clone();
        id.as_str().unwrap().trim_start_matches("containerd://").to_owned()
    }

    /// Fails if the policy is `Verified` while a pod answers with another revision.
    pub fn look(&self) -> Look {
        // Each look takes time from the emulated machine.
        std::thread::sleep(Duration::from_millis(400));
        let policy = self.0.get("OdrlPolicy", POLICY);
        let pods = self.0.cluster.api.list("Pod", &self.0.namespace);
        let answers: Vec<_> = pods.iter().map(answer_of).collect();
        let is_current = policy["status"]["observedGeneration"] == policy["metadata"]["generation"];
        let status = if is_current { policy["status"].clone() } else { Value::Null };
        if is_true(&status, "Verified") && self.0.get("OdrlPolicy", POLICY) == policy {
            let is_right = answers.iter().flatten().all(|answer| *answer == status["configMap"]["revision"]);
            assert!(is_right, "pods answer {answers:?}, and the status is {status:#}");
        }
        let (pod, answer) = match (pods.as_slice(), answers.as_slice()) {
            ([pod], [answer]) => (pod.clone(), answer.clone()),
            _ => (Value::Null, None),
        };
        Look { status, pod, answer, is_in_service: self.has_ready_endpoint() }
    }

    fn has_ready_endpoint(&self) -> bool {
        let slices = self.0.cluster.api.list("EndpointSlice", &self.0.namespace);
        let mut endpoints = slices.iter().flat_map(|slice| slice["endpoints"].as_array().into_iter().flatten());
        endpoints.any(|endpoint| endpoint["conditions"]["ready"] == true)
    }

    #[track_caller]
    pub fn await_look(&self, what: &str, holds: impl Fn(&Look) -> bool) -> Look {
        progress(&format!("waiting for {what}"));
        eventually(|| {
            let look = self.look();
            if holds(&look) { Ok(look) } else { Err(format!("{what}: {:#}\n{:#}", look.status, look.pod["status"])) }
        })
    }

    /// Gives the revision that is proven, and that the Service answers with.
    #[track_caller]
    pub fn await_proof(&self) -> String {
        let is_done = |look: &Look| look.is_verified() && is_true(&look.status, "Ready") && look.is_in_service;
        let look = self.await_look("the proof", |look| is_done(look) && look.answer.is_some());
        assert_eq!(look.status["revision"], json!(look.answer));
        look.answer.unwrap()
    }

    /// For a pod that has loaded the wrong thing. Says how long it was in the Service.
    pub fn stays_unproven(&self) {
        progress("watching the pod stay unproven");
        let (start, proven_stamp, mut in_service) =
            (Instant::now(), self.0.status()["provenStamp"].take(), Duration::ZERO);
        while start.elapsed() < LONGER_THAN_A_PROOF {
            let (since, look) = (Instant::now(), self.look());
            assert!(!look.is_verified() && look.status["provenStamp"] == proven_stamp, "{:#}", look.status);
            in_service += if look.is_in_service { since.elapsed() } else { Duration::ZERO };
        }
        assert!(!self.look().is_in_service, "the pod stays in the Service");
        progress(&format!("it was in the Service for {:.1} s", in_service.as_secs_f32()));
    }
}

/// Its probes would slow the next test down.
impl Drop for Example {
    fn drop(&mut self) {
        let _ = self.0.cluster.api.call("DELETE", &path("Namespace", "", &self.0.namespace), JSON, &Value::Null);
    }
}
