use std::process::Command;

use crate::app::SHARED;
use crate::fixtures::BINARY;
use crate::release::CHART;
use crate::support::process::{self, Scratch};
use crate::support::project_file;

fn render(values: &str) -> Result<String, String> {
    SHARED.helm(&["template", "a", CHART, "--kube-version=1.29.0", "--set", values])
}

#[test]
fn generated_files_are_not_stale() {
    let fresh = Scratch::new();
    let mut generate = Command::new(project_file("deploy/generate"));
    process::run(generate.arg(BINARY).arg(fresh.join("")).env("KUBECONFIG", SHARED.files.kubeconfig("admin")), "")
        .unwrap();
    for file in [
        "crds/odrlpolicies.yaml",
        "deploy/crd.yaml",
        "deploy/operator/operator.yaml",
        "charts/odrl-operator/templates/crd.yaml",
    ] {
        assert!(
            std::fs::read(fresh.join(file)).unwrap() == std::fs::read(project_file(file)).unwrap(),
            "{file}: run `make generate`"
        );
    }
}

#[test]
fn the_chart_has_the_crates_version() {
    let chart = std::fs::read_to_string(project_file(CHART).join("Chart.yaml")).unwrap();
    assert!(chart.contains(&format!("\nversion: {0}\nappVersion: {0}\n", env!("CARGO_PKG_VERSION"))));
}

#[test]
fn rendering_twice_gives_the_same_bytes() {
    let values = "replicas=2,serviceMonitor.enabled=true,prometheusRule.enabled=true,watchNamespaces={a,b}";
    let rendered = render(values).unwrap();
    assert!(rendered.contains("kind: ServiceMonitor") && rendered.contains("Prune=false,Delete=false"));
    assert_eq!(render(values).unwrap(), rendered);
}

#[test]
fn a_misspelt_value_is_refused() {
    for (values, key) in [
        ("replica=2", "replica"),
        ("webhook.enable=false", "enable"),
        ("resources.limit.cpu=1", "limit"),
        ("log.format=xml", "format"),
        ("webhook.failurePolicy=fail", "failurePolicy"),
        ("extraEnv[0].name=A,extraEnv[0].valeu=b", "valeu"),
        ("prometheusRule.notReadyFor=soon", "notReadyFor"),
        ("prometheusRule.enabled=true,prometheusRule.disabled={OdrlPolicyStaled}", "OdrlPolicyStaled"),
    ] {
        assert!(render(values).unwrap_err().contains(key), "{values}");
    }
}

#[test]
fn every_optional_value_gives_objects_that_the_api_server_accepts() {
    let values = "crds.install=false,replicas=3,podLabels.team=a,podAnnotations.note=b,priorityClassName=high,\
        nodeSelector.disk=ssd,tolerations[0].operator=Exists,imagePullSecrets[0].name=pull,serviceAccount.name=mine,\
        serviceAccount.annotations.role=c,topologySpreadConstraints[0].maxSkew=1,topologySpreadConstraints[0].topologyKey=zone,\
        topologySpreadConstraints[0].whenUnsatisfiable=ScheduleAnyway";
    let rendered = render(&format!("{values},fullnameOverride={}", "n".repeat(70))).unwrap();
    SHARED.kubectl(&["create", "--dry-run=server", "-f", "-"], &rendered).unwrap();
    assert!(["team: a", "note: b", "disk: ssd", "name: pull", "role: c"].iter().all(|it| rendered.contains(it)));

    let bare = render("webhook.enabled=false,rbac.aggregate=false,watchNamespaces={a}").unwrap();
    assert!(!bare.contains("ClusterRole") && !bare.contains("secrets") && !bare.contains("--webhook"));
}

/// As after `helm upgrade --reuse-values` from a chart that lacked them.
#[test]
fn later_values_may_be_absent() {
    let absent = "prometheusRule=null,extraEnv=null,hostNetwork=null,webhook.failurePolicy=null";
    assert_eq!(render(absent).unwrap(), render("replicas=1").unwrap());
}
