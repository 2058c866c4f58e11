//! `check --app` and `diff --app`.

use serde_json::{Value, json};

use crate::call::{Called, call, call_among, clean, manifest, placed_codes};

const CONFIG: &str = r#"(in-package :acl) (define-prefixes :e "http://e/")
(add-delta-messenger "http://notifier/")
(define-graph all ("http://g/all") ("e:Loan") ("e:Book" -> "rdf:type" -> "e:title"))
(supply-allowed-group "staff" :query "SELECT * { <SESSION_ID> ?p ?o }") (grant (read write) :to all :for "staff")"#;

const USUAL: &str = "config/authorization/config.lisp";
const SERVER: &str = "image: semtech/sparql-parser:0.0.15, volumes: [./config/authorization:/config]";

fn check(files: &[(&str, &str)]) -> Called {
    call_among(files, &["check", "--app", "@", "--format", "json"])
}

fn found(called: &Called) -> Value {
    serde_json::from_str::<Value>(&called.out).unwrap_or_else(|_| panic!("{called:?}"))["found"].clone()
}

#[test]
fn the_config_is_the_one_that_the_server_mounts() {
    let old = "  old: { image: 'semtech/mu-authorization', volumes: [./config/authorization:/config] }";
    for (server, expected) in [
        ("image: sparql-parser, volumes: ['./new/:/config/:ro', data:/data]", "new/config.lisp"),
        ("image: sparql-parser, volumes: [{ type: bind, source: new, target: /config }]", "new/config.lisp"),
        (
            "image: sparql-parser, volumes: [./new/config.lisp:/config/config.lisp, ./config/authorization:/config]",
            "new/config.lisp",
        ),
        ("image: sparql-parser, configs: [{ source: acl, target: /config/config.lisp }]", "new/config.lisp"),
        ("<<: *shared", "new/config.lisp"),
        ("extends: { file: new/base.yml, service: base }", "new/config.lisp"),
        ("build: ., volumes: [./new:/config]", "new/config.lisp"),
        ("image: sparql-parser, volumes: ['${FOLDER:-./new}:/config']", USUAL),
        ("image: sparql-parser, volumes: [new:/config]", USUAL),
    ] {
        let compose = format!(
            "x-shared: &shared {{ image: 'sparql-parser:${{TAG}}', volumes: [./new:/config] }}
configs: {{ acl: {{ file: new/config.lisp }} }}\nservices:\n  database: {{ {server} }}\n{old}"
        );
        let base = "services: { base: { image: sparql-parser, volumes: ['.:/config'] } }";
        let called = check(&[
            ("docker-compose.yml", &compose),
            (USUAL, CONFIG),
            ("new/config.lisp", CONFIG),
            ("new/base.yml", base),
        ]);
        assert_eq!(found(&called)["policies"], json!([expected]), "{server}");
        assert_eq!(called.err.contains("mounts no config.lisp that is known"), expected == USUAL, "{server}");
    }
}

#[test]
fn a_host_is_unknown_only_if_nothing_could_give_it() {
    for (of_server, more, is_unknown) in [
        ("", "", true),
        ("", "  other: { links: ['triplestore:notifier'] }", true),
        ("", "  Notifier: {}", false),
        ("links: ['triplestore:notifier']", "", false),
        ("extra_hosts: ['notifier=192.0.2.1']", "", false),
        ("", "  other: { container_name: notifier }", false),
        ("", "  other: { networks: { default: { aliases: [notifier] } } }", false),
        ("", "  other: { container_name: '${NAME}' }", false),
        ("networks: [shared]", "networks: { shared: { external: true } }", false),
        ("", "include: [more/services.yml]", false),
        ("", "include: [../elsewhere.yml]", false),
    ] {
        let compose = format!("services:\n  database: {{ {SERVER}, {of_server} }}\n  triplestore: {{}}\n{more}");
        let called =
            check(&[("compose.yaml", &compose), (USUAL, CONFIG), ("more/services.yml", "services: { notifier: {} }")]);
        assert_eq!(
            placed_codes(&called),
            Vec::from_iter(is_unknown.then(|| format!("{USUAL}:2 unknown-host"))),
            "{of_server} {more}"
        );
    }
    let (compose, outside) =
        (format!("services: {{ database: {{ {SERVER} }} }}"), CONFIG.replace("notifier/", "notifier.example/"));
    assert!(check(&[("compose.yaml", &compose), (USUAL, &outside)]).out.contains("the default backend"));
    let said = call(&["check", "--app", "tests/cases/application/delta-host"], "").err;
    assert!(said.contains("did you mean deltanotifier?") && said.contains("1 warning"), "{said}");
}

#[test]
fn only_a_release_before_the_one_that_we_write_for_is_old() {
    for (tag, is_old) in [
        ("0.0.14", true),
        ("v0.0.9-rc.1", true),
        ("0.0.15", false),
        ("0.1.0", false),
        ("feature-x", false),
        ("${TAG}", false),
    ] {
        let compose = format!("services:\n  database:\n    image: localhost:5000/team/sparql-parser:{tag}");
        let codes = placed_codes(&check(&[("docker-compose.yml", &compose), (USUAL, CONFIG)]));
        assert_eq!(codes, Vec::from_iter(is_old.then_some("docker-compose.yml:3 old-server")), "{tag}");
    }
}

#[test]
fn manifests_tell_of_the_config_the_domain_and_the_services() {
    let pod = |name: &str, image: &str, config_map: &str| {
        format!(
            "---\napiVersion: v1\nkind: Pod\nmetadata: {{ name: {name} }}\nspec:
  containers: [{{ name: main, image: {image}, volumeMounts: [{{ name: files, mountPath: /config }}] }}]
  volumes: [{{ name: files, configMap: {{ name: {config_map} }} }}]\n"
        )
    };
    let rest = pod("database", "sparql-parser", "acl")
        + &pod("resources", "mu-cl-resources", "domain")
        + "---\napiVersion: v1\nkind: Service\nmetadata: { name: triplestore }\n";
    let indented = CONFIG.replace('\n', "\n    ");
    let config_map = format!(
        "apiVersion: v1\nkind: ConfigMap\nmetadata: {{ name: acl }}\ndata:\n  config.lisp: |\n    {indented}\n"
    );
    let policy = manifest("acl", &clean(), "  server: { deltaTargets: ['http://notifier/'] }\n");
    let kustomization = "configMapGenerator: [{ name: domain, files: [domain.json=../model.json] }]";
    for (source, line) in [(&config_map, 7), (&policy, policy.lines().count())] {
        let files = [
            ("k8s/acl.yaml", source.as_str()),
            ("k8s/rest.yaml", &rest),
            ("k8s/kustomization.yaml", kustomization),
            ("model.json", "{}"),
        ];
        let called = check(&files);
        assert_eq!(found(&called), json!({ "policies": ["k8s/acl.yaml"], "domain": "model.json", "search": null }));
        assert_eq!(placed_codes(&called), [format!("k8s/acl.yaml:{line} unknown-host")]);
    }
    assert_eq!(call(&["check", "--app", "deploy/example", "--deny-warnings"], "").code, 0);
}

#[test]
fn a_broken_file_is_a_finding_and_the_rest_is_checked() {
    let open = CONFIG.replace(r#":query "SELECT * { <SESSION_ID> ?p ?o }""#, "");
    for (name, text) in [
        ("config/resources/domain.lisp", "\n(define-resource"),
        ("config/search/config.json", "{\n,"),
        ("compose.yml", "a:\n\tb: ["),
    ] {
        let called = check(&[(USUAL, &open), (name, text)]);
        assert_eq!(
            (called.code, placed_codes(&called)),
            (0, vec![format!("{USUAL}:4 public-write"), format!("{name}:2 broken-file")])
        );
    }
}

#[test]
fn no_path_and_no_link_leads_out_of_the_folder() {
    let top = tempfile::tempdir().unwrap();
    let (app, outside) = (top.path().join("app"), top.path().join("outside"));
    [&app.join("config"), &outside].into_iter().for_each(|folder| std::fs::create_dir_all(folder).unwrap());
    std::fs::write(outside.join("config.lisp"), CONFIG).unwrap();
    std::fs::write(outside.join("policy.yaml"), manifest("a", &clean(), "")).unwrap();
    std::os::unix::fs::symlink(&outside, app.join("config/authorization")).unwrap();
    std::os::unix::fs::symlink(outside.join("policy.yaml"), app.join("policy.yaml")).unwrap();
    for source in ["../outside", outside.to_str().unwrap(), "./config/authorization"] {
        std::fs::write(
            app.join("compose.yml"),
            format!("services: {{ a: {{ image: sparql-parser, volumes: ['{source}:/config'] }} }}"),
        )
        .unwrap();
        let called = call(&["check", "--app", app.to_str().unwrap()], "");
        assert!(called.code == 2 && called.err.contains("found no policy"), "{source}: {called:?}");
    }
}

#[test]
fn diff_lists_what_a_change_leaves_unwritable_in_the_domain() {
    let domain = |more: &str| {
        format!(
            r#"(add-prefix "e" "http://e/") (define-resource port () :class (s-prefix "e:Port"))
            (define-resource loan () :class (s-prefix "e:Loan")) {more}"#
        )
    };
    let book = |properties: &str| format!(r#"(define-resource book () :class (s-prefix "e:Book") {properties})"#);
    let (title, isbn) = (r#"(:title :string ,(s-prefix "e:title"))"#, r#"(:isbn :string ,(s-prefix "e:isbn"))"#);
    let without_loans = CONFIG.replace(r#"("e:Loan") "#, "");
    for (config, more, expected) in [
        (CONFIG, book(&format!(":properties `({title})")), None),
        (
            CONFIG,
            book(&format!(":properties `({title} {isbn})")),
            Some("e/isbn of e/Book is new, and nobody can write it"),
        ),
        (CONFIG, book(r#":has-many `((loan :via ,(s-prefix "e:of") :inverse t :as "loans"))"#), None),
        (
            CONFIG,
            format!(r#"(define-resource fine () :class (s-prefix "e:Fine") :properties `({title}))"#),
            Some("e/Fine is new, and nobody can write it"),
        ),
        (CONFIG, r#"(define-resource renewal (loan) :class (s-prefix "e:Renewal"))"#.to_owned(), None),
        (&without_loans, String::new(), Some("e/Loan can no longer be written")),
    ] {
        let (before, after) = (domain(""), domain(&more));
        let files = [
            ("old/config/authorization/config.lisp", CONFIG),
            ("old/config/resources/domain.lisp", &before),
            ("new/config/authorization/config.lisp", config),
            ("new/config/resources/domain.lisp", &after),
        ];
        let called = call_among(&files, &["diff", "--app", "@old", "@new", "--format", "json"]);
        let report: Value = serde_json::from_str(&called.out.replace("http://", "")).unwrap();
        let listed = report["changes"].as_array().unwrap().iter().filter(|it| it["kind"] == "domain");
        assert_eq!(
            Vec::from_iter(listed.map(|it| it["summary"].as_str().unwrap())),
            Vec::from_iter(expected),
            "{more}"
        );
        assert_eq!(called.code, i32::from(expected.is_some()));
    }
}

const WORKLOAD: &str = "apiVersion: v1\nkind: Pod\nmetadata: { name: database }\nspec:
  containers: [{ name: a, image: 'sparql-parser:0.0.9', volumeMounts: [{ name: c, mountPath: /config }] }]
  volumes: [{ name: c, configMap: { name: acl } }]";

#[test]
fn an_overlays_config_is_checked_and_can_be_chosen() {
    let generator = |more: &str| format!("configMapGenerator: [{{ name: acl, files: [config.lisp], {more} }}]\n");
    let (base, overlay) =
        (generator("") + "images: [{ name: sparql-parser, newTag: 0.0.15 }]", generator("behavior: replace"));
    let open = CONFIG.replace(r#" :query "SELECT * { <SESSION_ID> ?p ?o }""#, "");
    let files = [
        ("base/pod.yaml", WORKLOAD),
        ("base/kustomization.yaml", &base),
        ("base/config.lisp", CONFIG),
        ("prod/kustomization.yaml", &overlay),
        ("prod/config.lisp", &open),
    ];
    let called = check(&files);
    assert_eq!(found(&called)["policies"], json!(["base/config.lisp", "prod/config.lisp"]));
    assert!(called.out.contains("public-write") && !called.out.contains("old-server"), "{called:?}");
    let unnamed = call_among(&files, &["diff", "--app", "/dev/null", "@"]);
    assert!(unnamed.err.contains(r#""database" in "base" and "database" in "prod""#), "{unnamed:?}");
    let named = call_among(&files, &["diff", "--app", "/dev/null", "@", "--name", "prod"]);
    assert!(named.out.contains("staff (everyone)"), "{named:?}");
}

#[test]
fn what_cannot_be_checked_is_said() {
    let server =
        |volumes: &str| format!("services:\n  database: {{ image: semtech/sparql-parser, volumes: [{volumes}] }}\n");
    let mounted = server("./config/authorization:/config");
    for (name, text, said) in [
        ("compose.yaml", server("./config/authorisation:/config"), "unmounted-policy"),
        ("compose.yaml", server("./config/authorization:/conf"), "unmounted-policy"),
        (
            "compose.yaml",
            mounted.clone() + "  web: { container_name: $NAME }",
            "hosts are not checked, since a variable",
        ),
        ("compose.yaml", mounted + "include: [gone.yaml]", "hosts are not checked, since a Compose file"),
        ("kustomization.yaml", "patches: []".to_owned(), r#""patches" in kustomization.yaml is not followed"#),
    ] {
        let called = call_among(&[(name, &text), (USUAL, CONFIG)], &["check", "--app", "@"]);
        assert!(called.err.contains(said), "{text}: {called:?}");
    }
    let without_policy = check(&[("compose.yaml", "services: [")]);
    assert!(without_policy.code == 2 && without_policy.out.contains("broken-file"), "{without_policy:?}");
}

#[test]
fn later_compose_documents_and_files_add_and_replace() {
    let main = "services:\n  database: { image: sparql-parser, volumes: [./old.lisp:/config/config.lisp] }
---\nservices: { notifier: {}, triplestore: {} }";
    let replacing = "services:\n  database:\n    volumes: !override\n      - ./new:/config";
    let called = check(&[
        ("compose.yaml", main),
        ("compose.override.yaml", replacing),
        ("old.lisp", CONFIG),
        ("new/config.lisp", CONFIG),
    ]);
    assert_eq!(found(&called)["policies"], json!(["new/config.lisp"]));
    assert!(!called.out.contains("unknown-host") && !called.err.contains("note"), "{called:?}");
}

#[test]
fn diff_says_in_its_output_what_it_could_not_see() {
    let compose = "services:\n  database: { image: sparql-parser, volumes: ['$PWD/acl:/config'] }
  resource: { image: mu-cl-resources, volumes: ['$PWD/domain:/config'] }";
    let (old, new) = (format!("old/{USUAL}"), format!("new/{USUAL}"));
    let domain = ("new/config/resources/domain.json", r#"{ "resources": { "fines": { "class": "http://e/Fine" } } }"#);
    let called = call_among(
        &[("old/compose.yaml", compose), (&old, CONFIG), (&new, CONFIG), domain],
        &["diff", "--app", "@old", "@new", "--format", "markdown"],
    );
    assert_eq!(called.code, 0, "{called:?}");
    assert!(
        called.out.contains("but mounts no config.lisp") && called.out.contains("the domains are not compared"),
        "{called:?}"
    );
}
