//! The virtual machine, joined to a control plane in which the chart is installed. The tests take turns on it.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use serde_json::Value;

use crate::release::CHART;
use crate::support::api::path;
use crate::support::cluster::{API_SERVICE, Cluster, Nodes, program};
use crate::support::node::Gate;
use crate::support::process::Process;
use crate::support::{PATIENCE_SECONDS, eventually, until};

pub const NODE: &str = "machine";
/// Of the chart's release, and of its namespace.
pub const RELEASE: &str = "odrl-operator";
const SHELL: &str = "10.97.0.2:2323";

pub static MACHINE: LazyLock<Machine> = LazyLock::new(Machine::start);

pub struct Machine {
    pub cluster: Arc<Cluster>,
    _scheduler: Process,
    _qemu: Process,
}

pub fn progress(step: &str) {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    print!("\n  {:4} s  {step} ", START.elapsed().as_secs());
    std::io::stdout().flush().unwrap();
}

fn qemu() -> Command {
    let files = std::env::var_os("MACHINE").expect("these tests need the network namespace of `make test-node`");
    let mut command = Command::new("qemu-system-x86_64");
    command.current_dir(PathBuf::from(files)).args(["-nodefaults", "-nographic", "-no-reboot", "-serial", "stdio"]);
    command.args(["-accel", "tcg,thread=multi", "-smp", "2", "-m", "3072", "-device", "virtio-rng-pci"]);
    command.args([
        "-kernel",
        "vmlinuz",
        "-initrd",
        "initrd.cpio",
        "-append",
        "console=ttyS0 quiet mitigations=off panic=-1",
    ]);
    command.args(["-drive", "file=disk,format=raw,if=virtio,cache=unsafe"]);
    command.args(["-nic", "tap,ifname=node,script=no,downscript=no,model=virtio-net-pci"]);
    command
}

/// Runs a script in the machine, and gives its output.
fn shell(script: &str) -> Result<String, String> {
    let mut output = String::new();
    let exchange = TcpStream::connect(SHELL).and_then(|mut stream| {
        writeln!(stream, "(\n{script}\n) 2>&1 </dev/null; echo \"status $?\"; exit")?;
        stream.read_to_string(&mut output)
    });
    exchange.map_err(|error| error.to_string())?;
    output.strip_suffix("status 0\n").map(|it| it.trim().to_owned()).ok_or_else(|| format!("{script}: {output}"))
}

impl Machine {
    fn start() -> Self {
        PATIENCE_SECONDS.store(400, Ordering::Relaxed);
        progress("booting the machine and the control plane");
        let mut command = qemu();
        let cluster = Arc::new(Cluster::start_for(Nodes::Real));
        let mut qemu = Process::start(&mut command, &cluster.files.scratch.join("qemu.log"));
        let mut command = program("kube-scheduler");
        command.arg("--kubeconfig").arg(cluster.files.kubeconfig("admin"));
        command.args(["--secure-port=0", "--leader-elect=false"]);
        let scheduler = Process::start(&mut command, &cluster.files.scratch.join("kube-scheduler.log"));
        eventually(|| {
            assert!(qemu.exited().is_none(), "the machine ended");
            shell("true")
        });
        let machine = Self { cluster, _scheduler: scheduler, _qemu: qemu };
        machine.join();
        machine.install_chart();
        machine
    }

    fn join(&self) {
        progress("joining the node");
        let files = &self.cluster.files;
        self.run("touch /etc/feature-gates");
        for (from, to) in
            [(files.certificate(), files.certificate()), (files.kubeconfig("admin"), "/etc/kubeconfig".into())]
        {
            let (text, folder) = (std::fs::read_to_string(from).unwrap(), to.parent().unwrap().display());
            self.run(&format!("mkdir -p {folder}; cat >/tmp/new <<'END'\n{text}\nEND\nmv /tmp/new {}", to.display()));
        }
        self.cluster.start_controllers();
        self.await_node();
    }

    fn await_node(&self) {
        eventually(|| {
            let node = self.cluster.api.get(&path("Node", "", NODE));
            let is_ready = crate::app::is_true(&node["status"], "Ready") && node["spec"]["taints"].is_null();
            is_ready.then_some(()).ok_or_else(|| format!("the node to be ready: {}", node["status"]["conditions"]))
        });
    }

    fn install_chart(&self) {
        progress("installing the chart");
        self.cluster.create_namespace(RELEASE);
        let restricted = ["label", "namespace", RELEASE, "pod-security.kubernetes.io/enforce=restricted"];
        self.cluster.kubectl(&restricted, "").unwrap();
        self.upgrade_chart(&[]);
        self.cluster.await_crd();
    }

    pub fn upgrade_chart(&self, args: &[&str]) {
        let upgrade = ["upgrade", "--install", RELEASE, CHART, "--namespace", RELEASE, "--wait", "--timeout=400s"];
        self.cluster.helm(&[&upgrade, args].concat()).unwrap();
    }

    pub fn operator_pods(&self) -> Vec<Value> {
        self.cluster.api.list("Pod", RELEASE)
    }

    pub fn run(&self, script: &str) -> String {
        shell(script).unwrap()
    }

    /// Returns once the new kubelet has taken up its pods.
    pub fn restart_kubelet(&self, gate: Gate) {
        progress(&format!("restarting the kubelet, with the gate {gate:?}"));
        let gates = if gate == Gate::On { "ChangeContainerStatusOnKubeletRestart=true" } else { "" };
        let starts = || self.run("grep -c 'Starting kubelet main sync loop' /var/log/kubelet");
        let before = starts();
        self.run(&format!("echo {gates} >/etc/feature-gates; killall kubelet"));
        until("the new kubelet", || starts() != before);
    }

    /// While `act` runs, the kubelet cannot reach the API server. Pods can, so the operator works on.
    pub fn cut_off(&self, act: impl FnOnce()) {
        struct Reconnect<'a>(&'a Machine, &'a str);
        impl Drop for Reconnect<'_> {
            fn drop(&mut self) {
                self.0.run(&format!("ip rule del {}", self.1));
            }
        }
        progress("cutting the kubelet off");
        // Without this the kubelet could not send, but its open watches would still bring it news.
        self.run("echo 1 > /proc/sys/net/ipv4/conf/all/rp_filter");
        let rule = format!("iif lo to {API_SERVICE} table 7");
        self.run(&format!("ip route replace unreachable {API_SERVICE} table 7 && ip rule add {rule}"));
        let reconnect = Reconnect(self, &rule);
        act();
        drop(reconnect);
        self.await_node();
    }
}
