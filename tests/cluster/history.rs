//! Who changed what.

use serde_json::{Value, json};

use crate::app::{App, POLICY, SHARED};
use crate::fixtures::{bad_turtle, policy, turtle};
use crate::release::Release;
use crate::support::{eventually, until};
use crate::webhook::await_refusal;

fn with_further_read(text: String) -> String {
    text + "ex:policy odrl:permission [ odrl:action odrl:read ; odrl:assignee ex:staff ;
        odrl:target [ vcard:fn 'fines' ; ext:graphPrefix <http://library.example/fines> ] ] ."
}

fn await_history(app: &App, generation: i64) -> Vec<Value> {
    app.await_status(POLICY, |status| status["history"][0]["generation"] == generation)["history"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn each_revision_is_kept_with_its_author_and_its_change_across_restarts() {
    let mut app = App::running();
    assert_eq!(await_history(&app, 1)[0]["summary"], "The first revision, with 1 grant.");
    app.kill_operator();
    let patch = json!({ "spec": { "policy": with_further_read(turtle("a")) } }).to_string();
    // The times of field managers are in whole seconds.
    std::thread::sleep(std::time::Duration::from_millis(1100));
    app.kubectl(&["patch", "odrlpolicy", POLICY, "--type=merge", "--field-manager=pipeline", "-p", &patch], "")
        .unwrap();
    app.start_operator();
    let history = await_history(&app, 2);
    let summary = "1 wider: staff gains read on all of http://library.example/fines.";
    assert_eq!((&history[0]["summary"], &history[0]["fieldManager"]), (&json!(summary), &json!("pipeline")));
    until("the Event", || app.events("Applied").iter().any(|note| note.ends_with(summary)));

    let before = app.await_reason(POLICY, "RolledOut");
    let stamp = before["configMap"]["stamp"].as_str().unwrap();
    let manual = std::fs::read_to_string(crate::support::project_file("docs/status.md")).unwrap();
    let columns = manual.lines().find_map(|line| line.strip_prefix("kubectl get pods -o ")).unwrap();
    assert!(app.kubectl(&["get", "pods", "-o", columns.trim_matches('\'')], "").unwrap().contains(stamp));

    app.start_operator();
    app.delete("ConfigMap", POLICY);
    assert_eq!(app.await_new_rollout(&before)["history"], json!(history));
    for generation in 3..13 {
        app.edit_graph(&format!("edit-{generation}"));
        await_history(&app, generation);
    }
    let generations = await_history(&app, 12).into_iter().map(|entry| entry["generation"].as_i64().unwrap());
    assert_eq!(Vec::from_iter(generations), Vec::from_iter((3..13).rev()));
}

#[test]
fn a_change_against_a_damaged_config_is_called_unknown() {
    let mut app = App::running();
    await_history(&app, 1);
    app.kill_operator();
    app.patch("ConfigMap", POLICY, json!({ "data": { "config.lisp": "" } }));
    app.edit_graph("b");
    app.start_operator();
    assert!(await_history(&app, 2)[0]["summary"].as_str().unwrap().starts_with("The change in access is not known"));
}

#[test]
fn apply_warns_of_wider_access_and_the_log_and_the_audit_say_who_sent_it() {
    let app = App::without_operator(&SHARED);
    let release = Release::watching(&app);
    app.create(&policy("refused", json!({ "policy": bad_turtle() })));
    let replica = release.start("a");
    await_refusal(&app);
    let kubeconfig = app.cluster.files.kubeconfig("operator");
    let apply = |name: &str, text: String, flag: &str| {
        let args = ["apply", "--kubeconfig", kubeconfig.to_str().unwrap(), flag, "-f", "-"];
        app.kubectl(&args, &policy(name, json!({ "policy": text })).to_string()).unwrap()
    };
    assert!(!apply(POLICY, turtle("a"), "--dry-run=none").contains("Warning"));
    // On busy cores a summary may come too late, and then says so.
    let await_said = |name: &str, text: String, words: &str| {
        eventually(|| match apply(name, text.clone(), "--dry-run=server") {
            said if said.contains("comparing took too long") => Err(said),
            said => Ok(assert!(said.contains(words), "{said}")),
        });
    };
    await_said(POLICY, with_further_read(turtle("a")), "Warning: wider access: staff gains read on all of ex:fines");
    await_said("refused", turtle("a"), "the spec before does not compile");
    let many: String = (0..30)
        .map(|n| format!("ex:policy odrl:permission [ odrl:action odrl:read ; odrl:assignee ex:staff ; odrl:target [ vcard:fn 'g{n}' ; ext:graphPrefix ex:g{n} ] ] ."))
        .collect();
    await_said(POLICY, turtle("a") + &many, "more changes may widen access");

    let log = replica.process.log();
    assert!(
        log.lines().any(|line| ["operator", "allowed", "gains read", "user"].iter().all(|it| line.contains(it))),
        "{log}"
    );
    until("the audit annotation", || {
        let annotations = app.cluster.audit(&app.namespace).into_iter().map(|event| event["annotations"].to_string());
        annotations.into_iter().any(|it| it.contains(r#"/access-change":"1 wider: staff gains read"#))
    });
    assert_eq!(replica.metric(concat!("build_info{version=\"", env!("CARGO_PKG_VERSION"))), 1.0);
}

#[test]
fn a_write_that_was_never_reported_is_kept_and_its_revert_is_a_change() {
    let mut app = App::running();
    await_history(&app, 1);
    let before = app.status();
    app.edit_graph("b");
    app.await_new_rollout(&before);
    app.kill_operator();
    app.patch("OdrlPolicy", &format!("{POLICY}/status"), json!({ "status": before }));
    app.edit_graph("a");
    app.start_operator();
    let history = await_history(&app, 3);
    assert!(history.len() == 3 && history[0]["summary"].as_str().unwrap().contains("1 wider"), "{history:?}");
    assert!(history[1]["summary"].as_str().unwrap().contains("no record of this write"));
}
