use std::time::Duration;

use crate::app::{App, SHARED};
use crate::fixtures::{BINARY, bad_turtle};
use crate::support::process::free_port;
use crate::support::{http, until};

#[test]
fn a_restarted_operator_writes_nothing_and_then_asks_nothing() {
    let mut app = App::running();
    app.await_events("Rolled", 1);
    app.create(&crate::fixtures::policy("bad", serde_json::json!({ "policy": bad_turtle() })));
    app.await_events("Refused", 1);
    app.kill_operator();
    std::thread::sleep(Duration::from_millis(200));
    let before = app.cluster.requests(&app.namespace).len();

    let port = free_port();
    let args = ["--namespace", &app.namespace, "--bind-address=127.0.0.1", &format!("--http-port={port}")];
    app.operator = Some(app.cluster.operator(BINARY, &args));
    let since = || app.cluster.requests(&app.namespace).split_off(before);
    until("both policies", || http::metric("127.0.0.1", port, "reconciles_total") >= 2.0);
    until("its watches", || since().iter().filter(|request| request.starts_with("watch ")).count() >= 6);
    // One policy may have had two passes while the other was being compiled.
    until("both to be compiled", || http::metric("127.0.0.1", port, "compilations_total") == 2.0);
    std::thread::sleep(Duration::from_secs(1));
    let started = since();
    assert!(
        started.iter().all(|it| ["get ", "list ", "watch "].iter().any(|verb| it.starts_with(verb))),
        "{started:?}"
    );
    std::thread::sleep(Duration::from_secs(5));
    let at_rest = since().split_off(started.len());
    assert!(at_rest.iter().all(|request| request.starts_with("watch ")), "{at_rest:?}");
}

#[test]
fn a_rollout_compiles_once_and_shows_in_the_metrics() {
    let mut app = App::without_operator(&SHARED);
    let port = free_port();
    let args = ["--namespace", &app.namespace, "--bind-address=127.0.0.1", &format!("--http-port={port}")];
    app.operator = Some(app.cluster.operator(BINARY, &args));
    let metric = |start: &str| http::metric("127.0.0.1", port, start);
    let before = app.deploy();
    app.edit_graph("b");
    app.await_new_rollout(&before);
    assert_eq!(metric("compilations_total"), 2.0);
    assert!(metric("reconciles_total{result=\"success\"}") > 2.0 && metric("reconcile_duration_seconds_count") > 2.0);

    let labels = format!("{{policy_namespace=\"{}\",policy=\"library\"", app.namespace);
    until("ready", || metric(&format!("policy_ready{labels}}}")) == 1.0);
    app.edit(serde_json::json!({ "policy": bad_turtle() }));
    until("refused", || metric(&format!("policy_state{labels},reason=\"Refused\"}}")) == 1.0);
    assert_eq!((metric("policy_ready"), metric("policy_state")), (0.0, 1.0));
    app.delete("OdrlPolicy", "library");
    until("no series", || metric("policy_state") == 0.0);
}
