//! Faults between the operator and the API server.

use std::process::Command;

use serde_json::json;

use crate::app::{App, POLICY, SHARED, condition};
use crate::fixtures::{BINARY, direct, pod, policy, turtle};
use crate::support::process::free_port;
use crate::support::relay::Relay;
use crate::support::{http, until};

struct Relayed {
    app: App,
    relay: Relay,
    port: u16,
}

impl Relayed {
    /// With the usual policy in force.
    fn running(args: &[&str]) -> Self {
        let (mut app, relay, port) = (App::without_operator(&SHARED), Relay::start(&SHARED), free_port());
        let mut command = Command::new(BINARY);
        command.args(["run", "--namespace", &app.namespace, "--own-namespace", &app.namespace]).args(args);
        command.args(["--bind-address=127.0.0.1", &format!("--http-port={port}")]);
        app.operator = Some(SHARED.spawn(&mut command, &relay.kubeconfig));
        app.deploy();
        Self { app, relay, port }
    }

    fn metric(&self, start: &str) -> f64 {
        http::metric("127.0.0.1", self.port, start)
    }

    fn log(&self) -> String {
        self.app.operator.as_ref().unwrap().log()
    }
}

#[test]
fn when_every_connection_goes_silent_after_a_burst_it_leads_on_and_applies_an_edit() {
    let relayed = Relayed::running(&["--lease=operator"]);
    let (app, before) = (&relayed.app, relayed.app.status());
    let names: Vec<_> = (0..24).map(|n| format!("burst-{n}")).collect();
    relayed.app.operator.as_ref().unwrap().signal("STOP");
    names.iter().for_each(|name| _ = app.create(&policy(name, json!({ "policy": turtle("a") }))));
    relayed.app.operator.as_ref().unwrap().signal("CONT");
    names.iter().for_each(|name| _ = app.await_reason(name, "NotMounted"));

    relayed.relay.silence();
    app.edit_graph("b");
    app.await_new_rollout(&before);
    assert_eq!(relayed.metric("leader"), 1.0);
    assert!(
        relayed.log().contains("cannot renew the lease") && relayed.metric("api_errors_total{cause=\"timeout\"}") > 0.0
    );
}

#[test]
fn a_silent_watch_is_noticed_though_nothing_else_is_asked() {
    let relayed = Relayed::running(&[]);
    let before = relayed.app.status();
    relayed.app.await_events("Rolled", 1);
    relayed.relay.silence();
    relayed.app.edit_graph("b");
    relayed.app.await_new_rollout(&before);
    assert!(relayed.log().contains("has been silent"), "{}", relayed.log());
}

#[test]
fn while_the_api_server_is_away_it_is_healthy_and_afterwards_judges_only_by_what_is_current() {
    let relayed = Relayed::running(&[]);
    let app = &relayed.app;
    relayed.relay.set_down(true);
    until("stale watches", || relayed.metric("stale_watches") == 6.0);
    assert!(http::get("127.0.0.1", relayed.port, "/healthz").is_ok());
    until("a counted error", || relayed.metric("api_errors_total{cause=\"connection\"}") > 0.0);

    // With the old pods in its cache, it would call this generation Ready.
    let mut hiding = pod("hiding", direct(POLICY));
    hiding["spec"]["containers"][0]["volumeMounts"][0]["mountPath"] = json!("/elsewhere");
    app.create(&hiding);
    app.edit(json!({ "allowWarnings": ["public-write"] }));
    let statuses = app.statuses_during(|| {
        relayed.relay.set_down(false);
        app.await_reason(POLICY, "ConfigHidden");
    });
    assert!(statuses.iter().all(|status| condition(status, "Ready")["status"] == "False"), "{statuses:#?}");
}

#[test]
fn after_a_reset_it_resumes_without_listing_again() {
    let relayed = Relayed::running(&[]);
    let (app, before) = (&relayed.app, relayed.app.status());
    let full_lists = || {
        app.cluster
            .audit(&app.namespace)
            .iter()
            .filter(|it| it["requestURI"].as_str().unwrap().contains("limit=1000"))
            .count()
    };
    assert_eq!(full_lists(), 6);
    relayed.relay.reset();
    app.edit_graph("b");
    app.await_new_rollout(&before);
    assert_eq!(full_lists(), 6);
}

#[test]
fn it_uses_https_proxy_unless_no_proxy_exempts_the_api_server() {
    for (no_proxy, is_used) in [("127.0.0.1", false), ("other.example", true)] {
        let (mut app, proxy) = (App::without_operator(&SHARED), Relay::start(&SHARED));
        let mut command = Command::new(BINARY);
        command.args(["run", "--namespace", &app.namespace]);
        command.env("HTTPS_PROXY", format!("http://127.0.0.1:{}", proxy.port)).env("NO_PROXY", no_proxy);
        app.operator = Some(SHARED.spawn(&mut command, &SHARED.files.kubeconfig("operator")));
        app.deploy();
        proxy.reset();
        app.let_operator_catch_up();
        assert_eq!(app.operator.as_ref().unwrap().log().contains("cannot watch"), is_used);
    }
}
