use super::*;
use crate::diagnostic::Source;
use crate::syntax::yaml;

const OURS: &str = "{ name: ours, configMap: { name: ours } }";
const OLD: &str = "{ name: old, configMap: { name: old } }";
const AT_CONFIG: &str = "{ name: ours, mountPath: /config }";

fn pod(text: &str) -> Layout {
    let (mut documents, error) =
        yaml::documents(&Source::new("", text), yaml::Dialect::Kubectl, &mut yaml::Size::default());
    assert_eq!(error, None, "{text}");
    Layout::new(&serde_json::from_value(documents.remove(0)).unwrap())
}

fn server(mounts: &str, volumes: &str) -> Layout {
    pod(&format!(
        "{{ containers: [{{ name: db, image: sparql-parser, volumeMounts: [{mounts}] }}], volumes: [{volumes}] }}"
    ))
}

fn projected(sources: &str) -> Layout {
    server(AT_CONFIG, &format!("{{ name: ours, projected: {{ sources: [{sources}] }} }}"))
}

fn known() -> ConfigMaps {
    let keys = |keys: &[&str]| Contents::Keys(keys.iter().map(ToString::to_string).collect());
    [
        ("ours", keys(&[CONFIG_KEY, probe::KEY])),
        ("old", keys(&[CONFIG_KEY])),
        ("lisp", keys(&["extra.lisp"])),
        ("gone", Contents::Absent),
    ]
    .map(|(name, contents)| (name.to_owned(), contents))
    .into()
}

fn verdict(layout: &Layout) -> String {
    match layout.delivery("ours", &known()) {
        Delivery::Loaded { .. } => "loaded".to_owned(),
        Delivery::Hidden(hidden) => format!("hidden by {} at {}", hidden.volume, hidden.mount_path),
        Delivery::Unjudged => "unjudged".to_owned(),
    }
}

#[test]
fn the_deepest_mount_supplies_the_config() {
    let volumes = format!(
        "{OURS}, {OLD}, {{ name: disk, emptyDir: {{}} }}, {{ name: secret, secret: {{ secretName: s }} }}, \
         {{ name: lisp, configMap: {{ name: lisp }} }}, {{ name: gone, configMap: {{ name: gone }} }}"
    );
    let file = |volume| format!("{{ name: {volume}, mountPath: /config/config.lisp, subPath: config.lisp }}");
    let beside = |mount: &str| format!("{{ name: ours, mountPath: /policy }}, {mount}");
    for (mounts, expected) in [
        (AT_CONFIG.to_owned(), "loaded"),
        ("{ name: ours, mountPath: 'config//.' }".to_owned(), "loaded"),
        (format!("{AT_CONFIG}, {{ name: old, mountPath: /config/old }}, {{ name: disk, mountPath: /conf }}"), "loaded"),
        (format!("{}, {{ name: old, mountPath: /config }}", file("ours")), "loaded"),
        (format!("{}, {AT_CONFIG}", file("old")), "hidden by old at /config/config.lisp"),
        (format!("{AT_CONFIG}, {}", file("disk")), "hidden by disk at /config/config.lisp"),
        (format!("{AT_CONFIG}, {}", file("lisp")), "hidden by lisp at /config/config.lisp"),
        (beside("{ name: old, mountPath: /config/ }"), "hidden by old at /config"),
        (beside("{ name: gone, mountPath: /config }"), "hidden by gone at /config"),
        (beside("{ name: secret, mountPath: /config }"), "hidden by secret at /config"),
        (beside("{ name: disk, mountPath: /config, readOnly: true }"), "hidden by disk at /config"),
        ("{ name: old, mountPath: /config }".to_owned(), "hidden by old at /config"),
        (beside("{ name: disk, mountPath: /config }"), "unjudged"),
        (beside("{ name: lisp, mountPath: /config }"), "hidden by lisp at /config"),
        (beside(""), "hidden by ours at /policy"),
        ("{ name: ours, mountPath: /config/config.lisp }".to_owned(), "hidden by ours at /config/config.lisp"),
        ("{ name: ours, mountPath: /app/config/config.lisp, subPath: config.lisp }".to_owned(), "unjudged"),
        ("{ name: ours, mountPath: /config/config.lisp, subPathExpr: '$(FILE)' }".to_owned(), "unjudged"),
        ("{ name: ours, mountPath: /config/config.lisp, subPathExpr: config.lisp }".to_owned(), "loaded"),
        (String::new(), "unjudged"),
    ] {
        assert_eq!(verdict(&server(&mounts, &volumes)), expected, "{mounts}");
    }
}

#[test]
fn in_a_projected_volume_the_last_source_with_the_file_wins() {
    let hidden = "hidden by ours at /config";
    for (later, expected) in [
        ("configMap: { name: old }", hidden),
        ("configMap: { name: lisp }", "loaded"),
        ("configMap: { name: gone, optional: true }", "loaded"),
        ("configMap: { name: unseen }", "unjudged"),
        ("configMap: { name: old, items: [{ key: config.lisp, path: old.lisp }] }", "loaded"),
        ("configMap: { name: lisp, items: [{ key: extra.lisp, path: ./config.lisp }] }", hidden),
        ("configMap: { name: lisp, optional: true, items: [{ key: other, path: config.lisp }] }", "loaded"),
        ("secret: { name: s }", "unjudged"),
        ("secret: { name: s, items: [{ key: a, path: config.lisp }] }", hidden),
        ("secret: { name: s, items: [{ key: a, path: a }] }", "loaded"),
        ("serviceAccountToken: { path: token }", "loaded"),
    ] {
        assert_eq!(verdict(&projected(&format!("configMap: {{ name: ours }}, {later}"))), expected, "{later}");
        assert_eq!(verdict(&projected(&format!("{later}, configMap: {{ name: ours }}"))), "loaded", "{later}");
    }
}

#[test]
fn only_the_containers_that_may_be_the_server_are_judged() {
    let old = "{ name: old, mountPath: /config }";
    let disk = "{ name: disk, mountPath: /config, readOnly: true }";
    let copier = "{ name: ours, mountPath: /in }, { name: disk, mountPath: /out }";
    for (first, kind, second, expected) in [
        (("semtech/sparql-parser:0.0.15", AT_CONFIG), "containers", ("resources", old), "loaded"),
        (("custom", AT_CONFIG), "containers", ("custom", old), "loaded"),
        (("sparql-parser", AT_CONFIG), "containers", ("sparql-parser", old), "loaded"),
        (("sparql-parser@sha256:00", old), "containers", ("sidecar", AT_CONFIG), "hidden by old at /config"),
        (("custom", old), "initContainers", ("custom", AT_CONFIG), "hidden by old at /config"),
        (("sparql-parser", disk), "initContainers", ("copier", copier), "unjudged"),
    ] {
        let container =
            |name, (image, mounts)| format!("{{ name: {name}, image: '{image}', volumeMounts: [{mounts}] }}");
        let between = if kind == "containers" { "," } else { "], initContainers: [" };
        let containers = format!("{} {between} {}", container("a", first), container("b", second));
        let layout = pod(&format!("{{ containers: [{containers}], volumes: [{OURS}, {OLD}, {{ name: disk }}] }}"));
        assert_eq!(verdict(&layout), expected, "{containers}");
    }
}

#[test]
fn another_program_or_a_command_of_its_own_gets_the_benefit_of_the_doubt() {
    let volumes = format!("{OURS}, {OLD}, {{ name: secret, secret: {{ secretName: s }} }}");
    for (container, at_config, expected) in [
        ("image: nginx", "{ name: secret, mountPath: /config }", "unjudged"),
        ("image: nginx", "", "unjudged"),
        ("image: custom", "{ name: old, mountPath: /config }", "hidden by old at /config"),
        ("image: sparql-parser, command: [start]", "", "unjudged"),
    ] {
        let mounts = format!("{{ name: ours, mountPath: /policy }}, {at_config}");
        let layout = pod(&format!(
            "{{ containers: [{{ name: a, {container}, volumeMounts: [{mounts}] }}], volumes: [{volumes}] }}"
        ));
        assert_eq!(verdict(&layout), expected, "{container} {at_config}");
    }
}

#[test]
fn a_hidden_config_names_the_container_and_the_mount() {
    let layout = projected("configMap: { name: ours }, configMap: { name: old }");
    let Delivery::Hidden(hidden) = layout.delivery("ours", &known()) else { panic!() };
    assert_eq!(
        hidden.to_string(),
        "container db gets /config/config.lisp from ConfigMap old in volume ours, mounted at /config"
    );
}

#[test]
fn a_file_is_missing_only_where_that_can_be_seen() {
    let files = ["extra.lisp".to_owned()];
    let with = |source: &str| projected(&format!("{source}, configMap: {{ name: ours }}"));
    let only_config = "{ name: ours, mountPath: /config/config.lisp, subPath: config.lisp }";
    for (layout, is_missing) in [
        (server(AT_CONFIG, OURS), true),
        (with("configMap: { name: old }"), true),
        (with("configMap: { name: gone }"), true),
        (with("configMap: { name: old, items: [{ key: extra.lisp, path: extra.lisp }] }"), true),
        (with("configMap: { name: lisp, items: [{ key: extra.lisp, path: other.lisp }] }"), true),
        (with("configMap: { name: lisp }"), false),
        (with("configMap: { name: unseen }"), false),
        (with("secret: { name: s }"), false),
        (server(only_config, OURS), false),
        (server(&format!("{AT_CONFIG}, {{ name: disk, mountPath: /config/extra.lisp }}"), OURS), false),
        (server("{ name: ours, mountPath: /policy }", OURS), false),
    ] {
        assert_eq!(!layout.missing_files("ours", &files, &known()).is_empty(), is_missing, "{layout:#?}");
    }
}

#[test]
fn a_proof_needs_the_probe_its_script_and_the_annotations() {
    let whole = format!(
        "{{ containers: [{{ name: db, startupProbe: {{ exec: {{ command: [sh, /config/odrl-probe.sh] }} }}, \
            volumeMounts: [{AT_CONFIG}, {{ name: info, mountPath: /etc/podinfo }}] }}], \
           volumes: [{OURS}, {{ name: info, downwardAPI: {{ items: [ \
            {{ path: annotations, fieldRef: {{ fieldPath: metadata.annotations }} }}] }} }}] }}"
    );
    let gap = |from: &str, to: &str| match pod(&whole.replace(from, to)).delivery("ours", &known()) {
        Delivery::Loaded { gap, .. } => gap.map(|gap| gap.to_string()).unwrap_or_default(),
        other => panic!("{other:?}"),
    };
    assert_eq!(gap("db", "db"), "");
    assert_eq!(
        gap("startup", "readiness"),
        format!("container db needs {} and {}", probe::STARTUP_PROBE, probe::READINESS_PROBE)
    );
    assert!(gap("metadata.annotations", "metadata.labels").contains("needs a downwardAPI volume"));
    assert!(
        gap("/config }", "/config/config.lisp, subPath: config.lisp }")
            .contains("needs the ConfigMap's key odrl-probe.sh")
    );
}

#[test]
fn a_container_is_proven_once_it_has_been_ready_for_longer_than_its_probe_takes_to_fail() {
    let script = "exec: { command: [sh, /config/odrl-probe.sh, ready] }";
    let always = |seconds| Some(Probing::Always { proven_after: Duration::from_secs(seconds) });
    for (probes, expected) in [
        (format!("readinessProbe: {{ {script} }}"), always(45)),
        (
            format!(
                "readinessProbe: {{ {script}, periodSeconds: 2, timeoutSeconds: 5 }}, startupProbe: {{ {script} }}"
            ),
            always(25),
        ),
        (format!("readinessProbe: {{ {script}, initialDelaySeconds: 7, failureThreshold: 1 }}"), always(32)),
        (
            format!("readinessProbe: {{ tcpSocket: {{ port: 8890 }} }}, startupProbe: {{ {script} }}"),
            Some(Probing::AtStart),
        ),
        (format!("livenessProbe: {{ {script} }}"), None),
    ] {
        assert_eq!(pod(&format!("{{ containers: [{{ name: db, {probes} }}] }}")).containers[0].probing, expected);
    }
}

#[test]
fn pods_restart_for_a_volume_that_is_mounted_or_may_be() {
    let other_key = "{ name: ours, configMap: { name: ours, items: [{ key: note, path: note }] } }";
    let both = format!("{OURS}, {OLD}");
    for (mounts, volumes, restarts) in [
        (AT_CONFIG, OURS, true),
        ("", OURS, true),
        ("{ name: ours, mountPath: /policy }, { name: old, mountPath: /config }", &both, true),
        ("{ name: old, mountPath: /config }", &both, false),
        (AT_CONFIG, other_key, false),
    ] {
        assert_eq!(server(mounts, volumes).restarts_for("ours"), restarts, "{mounts} {volumes}");
    }
}

#[test]
fn only_the_real_token_volume_is_passed_over() {
    let volumes = format!("{OURS}, {}", OLD.replace("name: old,", "name: kube-api-access-x,"));
    let with = |path: &str| server(&format!("{AT_CONFIG}, {{ name: kube-api-access-x, {path} }}"), &volumes);
    assert_eq!(with(&format!("mountPath: {TOKEN_PATH}")), server(AT_CONFIG, OURS));
    assert!(verdict(&with("mountPath: /config/config.lisp, subPath: config.lisp")).starts_with("hidden"));
}
