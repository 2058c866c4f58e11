//! The operator against the local cluster, beside a bare client that makes the same writes.

#![allow(clippy::unwrap_used, clippy::indexing_slicing)]

mod bare_client;
mod installed;
mod measure;
#[path = "../tests/support/mod.rs"]
mod support;
mod synthetic;

use std::time::Duration;

use bare_client::BareClient;
use futures::StreamExt;
use installed::{Installed, patiently};
use k8s_openapi::api::apps::v1::Deployment;
use kube::runtime::{WatchStreamExt, watcher};
use measure::{against, median_ms, peak_mib, timed};
use serde_json::{Value, json};
use support::api::{JSON, RUNTIME, collection, path};
use support::cluster::Cluster;
use support::node::Hold;
use support::relay::Relay;

/// Arguments choose among the parts by name.
fn main() {
    let parts: [(&str, fn()); 8] = [
        ("latency", latency),
        ("small", small_install),
        ("tenants", large_policies),
        ("large", large_cluster),
        ("convergence", convergence),
        ("hanging", hanging_tenant),
        ("configs", large_configs),
        ("restart", restart),
    ];
    let chosen: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    parts.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|it| it == name)).for_each(|(_, run)| run());
}

fn policy(name: &str, text: &str) -> Value {
    json!({ "apiVersion": "odrl-operator.dev/v1alpha1", "kind": "OdrlPolicy", "metadata": { "name": name }, "spec": { "policy": text } })
}

fn edit(cluster: &Cluster, namespace: &str, round: i64) {
    let text = synthetic::policy(1).replace("/Type0>", &format!("/Round{round}>"));
    cluster.api.merge(&path("OdrlPolicy", namespace, "app-0"), &json!({ "spec": { "policy": text } }));
}

/// From sending an edit until the Deployment has been patched.
fn wait_of_edit(cluster: &Cluster, namespace: &str, round: i64) -> Duration {
    let generation = || cluster.api.get(&path("Deployment", namespace, "app-0"))["metadata"]["generation"].clone();
    let before = generation();
    timed(|| {
        edit(cluster, namespace, round);
        while generation() == before {
            std::thread::sleep(Duration::from_millis(20));
        }
    })
}

fn create_all(cluster: &Cluster, namespace: &str, objects: impl Iterator<Item = Value>) {
    RUNTIME.block_on(futures::stream::iter(objects).for_each_concurrent(8, async |object| {
        cluster
            .api
            .send("POST", &collection(object["kind"].as_str().unwrap(), namespace), JSON, &object)
            .await
            .unwrap();
    }));
}

/// Production-sized policies, each with a Deployment of one running pod.
fn populate(cluster: &Cluster, namespace: &str, count: usize) {
    cluster.create_namespace(namespace);
    let text = synthetic::policy(1);
    let objects = (0..count).map(|n| format!("app-{n}")).flat_map(|name| {
        let (metadata, labels) = (json!({ "name": name }), json!({ "app": name }));
        let volumes = json!([{ "name": "config", "configMap": { "name": name } }]);
        let pod = json!({ "containers": [{ "name": "database", "image": "sparql-parser" }], "volumes": volumes });
        let spec = json!({ "selector": { "matchLabels": labels }, "template": { "metadata": { "labels": labels }, "spec": pod } });
        [
policy(&name, &text),
            json!({ "apiVersion": "apps/v1", "kind": "Deployment", "metadata": metadata, "spec": spec }),
        ]
    });
    create_all(cluster, namespace, objects);
    patiently(|| {
        std::thread::sleep(Duration::from_secs(2));
        cluster.api.list("Deployment", namespace).iter().all(|it| it["status"]["availableReplicas"] == 1)
    });
}

fn latency() {
    let cluster = Cluster::start_with_crd();
    for namespace in ["ours", "bare"] {
        populate(&cluster, namespace, 1);
    }
    let installed = Installed::new(&cluster, Some("ours"));
    let operator = installed.start(&cluster.files.kubeconfig("operator"));
    installed.await_webhook("ours");
    let bare = BareClient::new(&cluster.api, "bare");
    RUNTIME.block_on(bare.converge(1));
    operator.await_ready(1);

    let (sender, changes) = std::sync::mpsc::channel();
    let deployments = watcher(kube::Api::<Deployment>::all(cluster.api.0.clone()), watcher::Config::default());
    let watch = RUNTIME.spawn(deployments.applied_objects().for_each(move |deployment| {
        let metadata = deployment.unwrap().metadata;
        let _ = sender.send((metadata.namespace.unwrap(), metadata.generation.unwrap()));
        async {}
    }));
    let edit = |namespace: &str, round: i64| {
        std::thread::sleep(Duration::from_millis(700));
        timed(|| {
            edit(&cluster, namespace, round);
            if namespace == "bare" {
                RUNTIME.block_on(bare.rewrite("app-0", round));
            }
            changes.iter().find(|change| *change == (namespace.to_owned(), round + 3)).unwrap()
        })
    };
    let (ours, bare) = (0..41).map(|round| (edit("ours", round), edit("bare", round))).unzip();
    watch.abort();
    let (ours, bare) = (median_ms(ours), median_ms(bare));
    println!("edit to patched workload: bare {bare:.1} ms, operator {ours:.1} ms, ratio {}", against(ours / bare, 2.0));
}

fn small_install() {
    let cluster = Cluster::start_with_crd();
    populate(&cluster, "apps", 10);
    let text = "x".repeat(10_000);
    let unrelated = (0..5_000).map(|n| {
        // As `kubectl apply` leaves them: with a second copy in an annotation.
        let metadata = json!({ "name": format!("other-{n}"), "annotations": { "applied": text } });
        json!({ "apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": { "file": text } })
    });
    create_all(&cluster, "apps", unrelated);
    let installed = Installed::new(&cluster, None);
    let operator = installed.start(&cluster.files.kubeconfig("operator"));
    installed.await_webhook("apps");
    operator.await_ready(10);
    wait_of_edit(&cluster, "apps", 0);
    println!("10 policies beside 5,000 ConfigMaps: peak MiB {}", against(peak_mib(operator.process.id()), 25.0));
}

/// One tenant sends the costliest policies that etcd takes, while another edits an ordinary one.
fn large_policies() {
    let cluster = Cluster::start_with_crd();
    populate(&cluster, "apps", 1);
    let installed = Installed::new(&cluster, None);
    let operator = installed.start(&cluster.files.kubeconfig("operator"));
    installed.await_webhook("apps");
    operator.await_ready(1);
    cluster.create_namespace("tenant");
    let many =
        |count: usize, pattern: &str| (0..count).map(|n| pattern.replace('%', &n.to_string())).collect::<String>();
    let texts = [
        synthetic::policy(15),
        format!("{}<a:a> <a:b> ({}) .", synthetic::policy(1), "1 ".repeat(124_000)),
        format!("{}@prefix p: <a:{}> .\n{}", synthetic::policy(1), "a".repeat(4000), many(15_000, "p:% <a:b> 1 .\n")),
    ];
    let waits = std::thread::scope(|scope| {
        let tenant = scope.spawn(|| {
            create_all(&cluster, "tenant", (0..24).map(|n| policy(&format!("large-{n}"), &texts[n % texts.len()])));
            patiently(|| operator.metric("policy_ready{policy_namespace=\"tenant\"") == 24.0);
        });
        (0..)
            .take_while(|_| !tenant.is_finished())
            .map(|round| wait_of_edit(&cluster, "apps", round))
            .collect::<Vec<_>>()
    });
    let (longest, peak) = (waits.iter().max().unwrap().as_secs_f64(), peak_mib(operator.process.id()));
    println!("24 large policies: an ordinary edit waits at most {longest:.2} s, peak MiB {}", against(peak, 128.0));
}

fn large_cluster() {
    let cluster = Cluster::start_with_crd();
    populate(&cluster, "apps", 1);
    cluster.create_namespace("others");
    cluster.node().hold("others", Hold::Unready);
    // As from 2,000 workloads that each mount a ConfigMap.
    let pods = (0..20_000).map(|n| {
        let name = format!("other-{}", n / 10);
        let container = json!({ "name": "main", "image": "other", "volumeMounts": [{ "name": "config", "mountPath": "/etc/other" }] });
        let spec = json!({ "nodeName": "elsewhere", "containers": [container], "volumes": [{ "name": "config", "configMap": { "name": name } }] });
        json!({ "apiVersion": "v1", "kind": "Pod", "metadata": { "name": format!("{name}-{n}") }, "spec": spec })
    });
    create_all(&cluster, "others", pods);
    let (installed, relay) = (Installed::new(&cluster, None), Relay::start(&cluster));

    let bare_client = support::api::Api::connect(&relay.kubeconfig);
    let (mut lists, mut starts, mut operator) = (Vec::new(), Vec::new(), None);
    for _ in 0..5 {
        drop(operator.take());
        lists.push(timed(|| RUNTIME.block_on(bare_client::list(&bare_client, "Pod"))));
        starts.push(timed(|| {
            let started = operator.insert(installed.start(&relay.kubeconfig));
            while !started.process.log().contains("watching policies") {
                std::thread::sleep(Duration::from_millis(10));
            }
        }));
    }
    let (list, start, operator) = (median_ms(lists), median_ms(starts), operator.unwrap());
    println!("20,000 pods: bare list {list:.0} ms, start-up {start:.0} ms, ratio {}", against(start / list, 1.5));

    installed.await_webhook("apps");
    let longest_wait = |rounds: std::ops::Range<i64>, fault: fn(&Relay)| {
        let wait = |round| {
            operator.await_ready(1);
            std::thread::sleep(Duration::from_secs(2));
            fault(&relay);
            wait_of_edit(&cluster, "apps", round).as_secs_f64()
        };
        rounds.map(wait).fold(0.0, f64::max)
    };
    println!(
        "20,000 pods: after a reset an edit waits, in seconds, {}",
        against(longest_wait(0..5, Relay::reset), 2.0)
    );
    println!(
        "20,000 pods: after silence an edit waits, in seconds, {}",
        against(longest_wait(5..7, Relay::silence), 45.0)
    );
    println!("20,000 pods: peak MiB {}", against(peak_mib(operator.process.id()), 48.0));
}

fn convergence() {
    const COUNT: usize = 1000;
    let on_new_cluster = |work: &mut dyn FnMut(&Cluster, &Installed)| {
        let cluster = Cluster::start_with_crd();
        populate(&cluster, "apps", COUNT);
        let installed = Installed::new(&cluster, None);
        let seconds = timed(|| work(&cluster, &installed)).as_secs_f64();
        let is_write = |request: &&String| request.starts_with("create ") || request.starts_with("patch ");
        (seconds, cluster.requests("apps").iter().filter(is_write).count())
    };
    let (bare, bare_writes) = on_new_cluster(&mut |cluster, _| {
        let api = support::api::Api::connect(&cluster.files.kubeconfig("operator"));
        RUNTIME.block_on(BareClient::new(&api, "apps").converge(COUNT));
    });
    let mut peak = 0.0;
    let (ours, our_writes) = on_new_cluster(&mut |cluster, installed| {
        let operator = installed.start(&cluster.files.kubeconfig("operator"));
        operator.await_ready(COUNT);
        peak = peak_mib(operator.process.id());
    });
    println!("1,000 policies: bare {bare:.1} s in {bare_writes} writes, operator {ours:.1} s in {our_writes} writes");
    println!("1,000 policies: ratio {}, peak MiB {}", against(ours / bare, 1.5), against(peak, 120.0));
}

/// Behind a webhook that takes connections and never answers.
fn hanging_tenant() {
    let cluster = Cluster::start_with_crd();
    populate(&cluster, "apps", 1);
    let operator = Installed::new(&cluster, None).start(&cluster.files.kubeconfig("operator"));
    operator.await_ready(1);
    cluster.create_namespace("tenant");
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let webhook = json!({
        "name": "silent.example.org", "admissionReviewVersions": ["v1"], "sideEffects": "None", "timeoutSeconds": 30,
        "clientConfig": { "url": format!("https://{}/", silent.local_addr().unwrap()) },
        "rules": [{ "apiGroups": [""], "apiVersions": ["v1"], "resources": ["configmaps"], "operations": ["CREATE"] }],
        "namespaceSelector": { "matchLabels": { "kubernetes.io/metadata.name": "tenant" } },
    });
    let (version, kind) = ("admissionregistration.k8s.io/v1", "MutatingWebhookConfiguration");
    cluster.api.create(
        "",
        &json!({ "apiVersion": version, "kind": kind, "metadata": { "name": "silent" }, "webhooks": [webhook] }),
    );
    std::thread::sleep(Duration::from_secs(2));
    create_all(&cluster, "tenant", (0..16).map(|n| policy(&format!("stuck-{n}"), &synthetic::policy(1))));
    let longest = (0..20).map(|round| wait_of_edit(&cluster, "apps", round)).max().unwrap();
    assert_eq!(operator.metric("policy_ready{policy_namespace=\"tenant\""), 0.0);
    println!("beside 16 writes that hang: an edit waits, in seconds, {}", against(longest.as_secs_f64(), 2.0));
}

/// One read grant on a graph with this many classes.
fn small_policy(classes: usize) -> String {
    let classes: Vec<_> = (0..classes).map(|n| format!(":C{n}")).collect();
    format!(
        "@prefix : <http://library.example/vocabularies/of/a/usual/length#> . @prefix odrl: <http://www.w3.org/ns/odrl/2/> .
        @prefix vcard: <http://www.w3.org/2006/vcard/ns#> . @prefix ext: <http://mu.semte.ch/vocabularies/ext/> .
        :policy a odrl:Set ; odrl:permission [ odrl:assignee :public ; odrl:action odrl:read ; odrl:target :books ] .
        :public a odrl:PartyCollection ; vcard:fn 'public' . :books vcard:fn 'books' ; ext:graphPrefix :graph .
        [] odrl:partOf :books ; <http://www.w3.org/ns/shacl#targetClass> {} .",
        classes.join(", ")
    )
}

fn large_configs() {
    const COUNT: usize = 250;
    let (cluster, text) = (Cluster::start_with_crd(), small_policy(13_000));
    let mib = odrl_operator::compile(&text).unwrap().len() as f64 / 1048576.0;
    cluster.create_namespace("apps");
    create_all(&cluster, "apps", (0..COUNT).map(|n| policy(&format!("app-{n}"), &text)));
    let operator = Installed::new(&cluster, None).start(&cluster.files.kubeconfig("operator"));
    operator.await_ready(COUNT);
    println!("{COUNT} configs of {mib:.2} MiB: peak MiB {}", against(peak_mib(operator.process.id()), 128.0));
}

/// The edit is of the policy that the start lists last.
fn restart() {
    const COUNT: usize = 10_000;
    let (cluster, text) = (Cluster::start_with_crd(), small_policy(10));
    cluster.create_namespace("apps");
    create_all(&cluster, "apps", (0..COUNT).map(|n| policy(&format!("app-{n}"), &text)));
    let installed = Installed::new(&cluster, None);
    let start = || installed.start(&cluster.files.kubeconfig("operator"));
    let first = start();
    first.await_ready(COUNT);
    drop(first);

    let operator = start();
    while !operator.process.log().contains("watching policies") {
        std::thread::sleep(Duration::from_millis(10));
    }
    let (name, edit) = ("app-9999", json!({ "spec": { "policy": text.replace(":graph ", ":edited ") } }));
    let wait = timed(|| {
        cluster.api.merge(&path("OdrlPolicy", "apps", name), &edit);
        while !cluster.api.get(&path("ConfigMap", "apps", name))["data"].to_string().contains("#edited") {
            std::thread::sleep(Duration::from_millis(20));
        }
    });
    assert_eq!(operator.metric("webhook_reviews_total{verdict=\"allowed\"}"), 1.0);
    println!("10,000 policies: after a restart an edit waits, in seconds, {}", against(wait.as_secs_f64(), 2.0));
}
