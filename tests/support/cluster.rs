//! etcd, the API server and the controller manager, as plain processes with a kubeconfig of their own.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;

use rcgen::{KeyPair, PublicKeyData};
use serde_json::{Value, json};

use super::api::{Api, JSON};
use super::node::Node;
use super::process::{self, Process, Scratch, free_port};
use super::{eventually, project_file};

const CONTROLLERS: &str =
    "deployment,replicaset,statefulset,daemonset,garbagecollector,namespace,serviceaccount,clusterrole-aggregation";
const CONTROLLERS_FOR_REAL_NODES: &str =
    "endpoint,endpointslice,nodelifecycle,root-ca-cert-publisher,persistentvolume-binder,pvc-protection";

/// Where pods look for the API server. No kube-proxy runs, so it really listens there.
pub const API_SERVICE: &str = "10.96.0.1";

/// Fields are dropped in this order.
pub struct Cluster {
    stand_in: Option<Node>,
    pub api: Api,
    controller_manager: Mutex<Option<Process>>,
    api_server: Mutex<Option<Process>>,
    etcd: Mutex<Option<Process>>,
    pub files: Files,
}

/// What it takes to start the servers and to reach them.
pub struct Files {
    pub scratch: Scratch,
    pub api_port: u16,
    etcd_url: String,
    etcd_peer_url: String,
    nodes: Nodes,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Nodes {
    StandIn,
    /// The caller joins one. It must have put [`API_SERVICE`] on loopback, in a network namespace of its own.
    Real,
}

/// The folder with the cluster's programs. The Makefile names another for other versions.
pub fn programs() -> PathBuf {
    project_file(&std::env::var("CLUSTER_BIN").unwrap_or_else(|_| "target/cluster/bin".to_owned()))
}

pub fn program(name: &str) -> Command {
    let path = programs().join(name);
    assert!(path.exists(), "{} is missing: `tests/cluster-tools/build {name}` builds it", path.display());
    Command::new(path)
}

impl Files {
    fn new(nodes: Nodes) -> Self {
        let [etcd_url, etcd_peer_url] = [(); 2].map(|()| format!("http://127.0.0.1:{}", free_port()));
        let scratch = Scratch::new();
        let secret =
            KeyPair::generate().unwrap().der_bytes().iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        let tokens = ["admin", "operator"].map(|user| format!("{user}{secret},{user},{user},system:masters\n"));
        scratch.write("tokens.csv", tokens.concat());
        let key = KeyPair::generate().unwrap();
        scratch.write("accounts.key", key.serialize_pem());
        scratch.write("accounts.pub", key.public_key_pem());
        let rules = json!([{ "level": "None", "users": ["admin", "system:apiserver"] }, { "level": "Metadata" }]);
        let audit = json!({ "apiVersion": "audit.k8s.io/v1", "kind": "Policy", "omitStages": ["RequestReceived"], "rules": rules });
        scratch.write("audit.json", audit.to_string());
        let api_port = if nodes == Nodes::Real { 443 } else { free_port() };
        let files = Self { scratch, api_port, etcd_url, etcd_peer_url, nodes };
        for user in ["admin", "operator"] {
            files.write_kubeconfig(user, &format!("{user}{secret}"));
        }
        files
    }

    /// `admin` and `operator` may do anything. All but `admin` are audited.
    pub fn kubeconfig(&self, user: &str) -> PathBuf {
        self.scratch.join(&format!("{user}.kubeconfig"))
    }

    fn api_host(&self) -> &'static str {
        if self.nodes == Nodes::Real { API_SERVICE } else { "127.0.0.1" }
    }

    pub fn certificate(&self) -> PathBuf {
        self.scratch.join("certs/apiserver.crt")
    }

    pub fn write_kubeconfig(&self, user: &str, token: &str) -> PathBuf {
        let server = format!("https://{}:{}", self.api_host(), self.api_port);
        let cluster = json!({ "server": server, "certificate-authority": self.certificate() });
        let config = json!({
            "apiVersion": "v1", "kind": "Config", "current-context": "local",
            "clusters": [{ "name": "local", "cluster": cluster }],
            "users": [{ "name": user, "user": { "token": token } }],
            "contexts": [{ "name": "local", "context": { "cluster": "local", "user": user } }],
        });
        self.scratch.write(&format!("{user}.kubeconfig"), config.to_string())
    }

    fn start_etcd(&self) -> Process {
        let (client, peer, mut command) = (&self.etcd_url, &self.etcd_peer_url, program("etcd"));
        command.arg("--data-dir").arg(self.scratch.join("etcd")).arg("--unsafe-no-fsync");
        command.args(["--listen-client-urls", client, "--advertise-client-urls", client, "--listen-peer-urls", peer]);
        command.args(["--initial-advertise-peer-urls", peer, "--initial-cluster", &format!("default={peer}")]);
        Process::start(&mut command, &self.scratch.join("etcd.log"))
    }

    fn start_api_server(&self) -> (Process, Api) {
        // Each cluster has Service addresses of its own, so that operators can listen there on the same ports.
        let [high, low] = self.api_port.to_be_bytes();
        let services = if self.nodes == Nodes::Real { API_SERVICE.to_owned() } else { format!("127.{high}.{low}.0") };
        let mut command = program("kube-apiserver");
        command.current_dir(self.scratch.join("")).args([
            &format!("--etcd-servers={}", self.etcd_url),
            &format!("--secure-port={}", self.api_port),
            &format!("--bind-address={}", self.api_host()),
            &format!("--advertise-address={}", self.api_host()),
            "--endpoint-reconciler-type=none",
            "--cert-dir=certs",
            "--token-auth-file=tokens.csv",
            "--authorization-mode=RBAC",
            "--service-account-issuer=https://localhost",
            "--service-account-key-file=accounts.pub",
            "--service-account-signing-key-file=accounts.key",
            &format!("--service-cluster-ip-range={services}/24"),
            // A webhook is then called at its pod's address, and not at its Service's.
            &format!("--enable-aggregator-routing={}", self.nodes == Nodes::Real),
            "--enable-admission-plugins=OwnerReferencesPermissionEnforcement",
            "--audit-policy-file=audit.json",
            "--audit-log-path=audit.log",
        ]);
        let mut process = Process::start(&mut command, &self.scratch.join("kube-apiserver.log"));
        let api = eventually(|| {
            assert!(process.exited().is_none(), "the API server ended");
            // The key is written after the certificate.
            self.scratch.join("certs/apiserver.key").exists().then_some(()).ok_or("a certificate")?;
            let api = Api::connect(&self.kubeconfig("admin"));
            api.call("GET", "/readyz", JSON, &Value::Null).map(|_| api)
        });
        (process, api)
    }

    fn start_controller_manager(&self) -> Process {
        let mut command = program("kube-controller-manager");
        command.arg("--kubeconfig").arg(self.kubeconfig("admin")).args(["--controllers", CONTROLLERS]);
        if self.nodes == Nodes::Real {
            command.args(["--controllers", CONTROLLERS_FOR_REAL_NODES]).arg("--root-ca-file").arg(self.certificate());
        }
        command.args(["--secure-port=0", "--leader-elect=false", "--kube-api-qps=1000", "--kube-api-burst=2000"]);
        Process::start(&mut command, &self.scratch.join("kube-controller-manager.log"))
    }
}

impl Cluster {
    pub fn start() -> Self {
        Self::start_for(Nodes::StandIn)
    }

    pub fn start_for(nodes: Nodes) -> Self {
        let files = Files::new(nodes);
        let etcd = files.start_etcd();
        let (api_server, api) = files.start_api_server();
        Self {
            stand_in: (nodes == Nodes::StandIn).then(|| Node::start(&api, files.scratch.join(""))),
            api,
            controller_manager: Mutex::default(),
            api_server: Mutex::new(Some(api_server)),
            etcd: Mutex::new(Some(etcd)),
            files,
        }
    }

    /// The controllers start last: the garbage collector would take 30 seconds to notice a CRD made after it.
    pub fn start_with_crd() -> Self {
        let cluster = Self::start();
        cluster.kubectl(&["apply", "-f", "crds"], "").unwrap();
        cluster.await_crd();
        cluster.start_controllers();
        cluster
    }

    pub fn node(&self) -> &Node {
        self.stand_in.as_ref().expect("a stand-in node")
    }

    pub fn await_crd(&self) {
        eventually(|| self.kubectl(&["get", "odrlpolicies"], ""));
    }

    pub fn start_controllers(&self) {
        *self.controller_manager.lock().unwrap() = Some(self.files.start_controller_manager());
    }

    pub fn restart_api_server(&self) {
        let mut api_server = self.api_server.lock().unwrap();
        *api_server = None;
        *api_server = Some(self.files.start_api_server().0);
    }

    /// Gives `act` the folder of etcd's data, while neither etcd nor the API server runs.
    pub fn with_etcd_stopped(&self, act: impl FnOnce(&Path)) {
        let (mut api_server, mut etcd) = (self.api_server.lock().unwrap(), self.etcd.lock().unwrap());
        *api_server = None;
        let mut stopping = etcd.take().unwrap();
        stopping.signal("TERM");
        stopping.wait();
        act(&self.files.scratch.join("etcd"));
        *etcd = Some(self.files.start_etcd());
        *api_server = Some(self.files.start_api_server().0);
    }

    /// With this cluster's kubeconfig and caches, so that the user's own are neither read nor written.
    pub fn tool(&self, name: &str) -> Command {
        let mut command = program(name);
        command.current_dir(project_file("")).env_clear().env("HOME", self.files.scratch.join("home"));
        command.env("KUBECONFIG", self.files.kubeconfig("admin"));
        command
    }

    pub fn kubectl(&self, args: &[&str], input: &str) -> Result<String, String> {
        process::run(self.tool("kubectl").args(args), input)
    }

    pub fn helm(&self, args: &[&str]) -> Result<String, String> {
        process::run(self.tool("helm").args(args), "")
    }

    pub fn has_helm_3(&self) -> bool {
        self.helm(&["version", "--short"]).unwrap().starts_with("v3.")
    }

    pub fn create_namespace(&self, name: &str) {
        self.api.create("", &json!({ "apiVersion": "v1", "kind": "Namespace", "metadata": { "name": name } }));
        // Its controller may not be up yet, and no pod is admitted without it.
        let account = json!({ "apiVersion": "v1", "kind": "ServiceAccount", "metadata": { "name": "default" } });
        let _ = self.api.try_create(name, &account);
    }

    pub fn operator(&self, binary: impl AsRef<Path>, args: &[&str]) -> Process {
        self.spawn(Command::new(binary.as_ref()).arg("run").args(args), &self.files.kubeconfig("operator"))
    }

    pub fn spawn(&self, command: &mut Command, kubeconfig: &Path) -> Process {
        // A proxy from the environment must not see loopback traffic.
        for variable in ["HTTPS_PROXY", "https_proxy", "NO_PROXY", "no_proxy", "RUST_LOG"] {
            if !command.get_envs().any(|(name, _)| name == variable) {
                command.env_remove(variable);
            }
        }
        let log = self.files.scratch.join(&format!("operator-{}.log", free_port()));
        Process::start(command.env("KUBECONFIG", kubeconfig), &log)
    }

    /// What anyone but `admin` has asked in a namespace, in order.
    pub fn audit(&self, namespace: &str) -> Vec<Value> {
        let log = std::fs::read_to_string(self.files.scratch.join("audit.log")).unwrap_or_default();
        let wanted = format!("\"namespace\":\"{namespace}\"");
        let events = log
            .lines()
            .filter(|line| line.contains(&wanted))
            .filter_map(|line| serde_json::from_str::<Value>(line).ok());
        events.filter(|event| event["verb"] != "watch" || event["stage"] == "ResponseStarted").collect()
    }

    /// The same, as "verb resource".
    pub fn requests(&self, namespace: &str) -> Vec<String> {
        let request = |event: Value| {
            let target = &event["objectRef"];
            let part = target["subresource"].as_str().map(|part| format!("/{part}")).unwrap_or_default();
            format!("{} {}{part}", event["verb"].as_str().unwrap(), target["resource"].as_str().unwrap())
        };
        self.audit(namespace).into_iter().map(request).collect()
    }
}
