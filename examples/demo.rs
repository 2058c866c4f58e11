//! `make demo` and `make cluster`. Usage: demo OPERATOR_BINARY [--stay]

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[path = "../tests/support/mod.rs"]
mod support;

use support::cluster::{Cluster, programs};
use support::project_file;

const POLICY: &str = "deploy/example/policy.yaml";

fn step(title: &str) {
    println!("\n== {title}");
}

fn show(cluster: &Cluster, command: &str, input: &str) {
    println!("\n$ kubectl {command}");
    let args: Vec<_> = command.split(' ').map(|word| word.trim_matches('\'')).collect();
    println!("{}", cluster.kubectl(&args, input).unwrap_or_else(|error| panic!("{error}")).trim_end());
}

fn show_rollout(cluster: &Cluster) {
    show(cluster, "wait odrlpolicy/library --for=condition=Ready --timeout=120s", "");
    show(cluster, "get odrlpolicies -o wide", "");
    show(cluster, "get pods", "");
}

fn main() {
    let args: Vec<String> = std::env::args().collect();
    let binary = args.get(1).expect("usage: demo OPERATOR_BINARY [--stay]");

    step("Starting a Kubernetes control plane on loopback, with the CRD and the operator");
    println!(
        "The API server and the controllers are real. A stand-in plays the node, so no container runs; the probes do."
    );
    let cluster = Cluster::start_with_crd();
    let _operator = cluster.operator(binary, &[]);

    step("Applying a policy, and a sparql-parser Deployment that mounts its ConfigMap");
    show(&cluster, &format!("apply -f deploy/example/database.yaml -f {POLICY}"), "");
    show_rollout(&cluster);

    if args.iter().any(|arg| arg == "--stay") {
        step("Ready. In another terminal:");
        println!("  export KUBECONFIG={}", cluster.files.kubeconfig("admin").display());
        println!("  export PATH={}:$PATH", programs().display());
        println!("  kubectl describe odrlpolicy library\n\nCtrl-C stops the cluster and removes its files.");
        support::api::RUNTIME.block_on(tokio::signal::ctrl_c()).unwrap();
        return;
    }
    show(&cluster, r"get configmap library -o 'jsonpath={.data.config\.lisp}'", "");

    step("Changing the policy: staff may write reservations too");
    let changed =
        std::fs::read_to_string(project_file(POLICY)).unwrap().replace("lib:Loan,", "lib:Loan, lib:Reservation,");
    show(&cluster, "apply -f -", &changed);
    show_rollout(&cluster);
    show(&cluster, "get odrlpolicy library -o 'jsonpath={.status.history[0].summary}'", "");

    step("Making a mistake: ext:scopes for ext:scope, which would open the outbox to everyone");
    show(&cluster, "apply -f -", &changed.replace("ext:scope ", "ext:scopes "));
    show(&cluster, "wait odrlpolicy/library --for=condition=Stalled --timeout=120s", "");
    show(&cluster, "get odrlpolicies -o wide", "");
    show(&cluster, "get pods", "");
    show(&cluster, "events --for odrlpolicy/library", "");

    step("The bad policy was refused, and the pod kept the last good one. Fixing it restarts nothing");
    show(&cluster, "apply -f -", &changed);
    show_rollout(&cluster);

    step("The policy is Ready and Verified. Cleaning up.");
}
