//! Holds the chart's alerts against the operator. `make test-alerts` tests when they fire.

use serde_json::Value;

use crate::app::{App, SHARED};
use crate::release::{CHART, Release};
use crate::support::project_file;

fn prometheus_rule(values: &str) -> Value {
    let values = format!("--set=prometheusRule.enabled=true,{values}");
    let rendered =
        SHARED.helm(&["template", "a", CHART, "--kube-version=1.29.0", "--show-only=templates/alerts.yaml", &values]);
    serde_yaml::from_str(&rendered.unwrap()).unwrap()
}

fn rules(prometheus_rule: &Value) -> &[Value] {
    prometheus_rule["spec"]["groups"][0]["rules"].as_array().unwrap()
}

fn rule<'a>(prometheus_rule: &'a Value, alert: &str) -> &'a Value {
    rules(prometheus_rule).iter().find(|rule| rule["alert"] == alert).unwrap_or(&Value::Null)
}

fn expression(rule: &Value) -> &str {
    rule["expr"].as_str().unwrap()
}

#[test]
fn every_alert_reads_a_metric_that_the_operator_serves_and_is_documented() {
    let app = App::without_operator(&SHARED);
    let replica = Release::watching(&app).start("a");
    app.deploy();
    let (scrape, page) = (replica.scrape(), std::fs::read_to_string(project_file("docs/alerts.md")).unwrap());
    for rule in rules(&prometheus_rule("")) {
        let metric = expression(rule).split(['(', '{']).find(|word| word.starts_with("odrl_operator_")).unwrap();
        assert!(scrape.lines().any(|line| line.split([' ', '{']).next() == Some(metric)), "{metric}");
        assert!(page.contains(rule["alert"].as_str().unwrap()), "{rule}");
    }
}

#[test]
fn every_stalled_reason_raises_the_alert() {
    let page = std::fs::read_to_string(project_file("docs/status.md")).unwrap();
    let reasons: Vec<_> = page.lines().filter_map(|row| row.strip_prefix("| `")?.split_once("` | `Stalled`")).collect();
    assert!(!reasons.is_empty());
    let all = prometheus_rule("");
    for (reason, _) in reasons {
        assert!(expression(rule(&all, "OdrlPolicyStalled")).split(['"', '|']).any(|it| it == reason), "{reason}");
    }
}

#[test]
fn values_tune_the_alerts() {
    let tuned = prometheus_rule(
        "prometheusRule.labels.team=a,prometheusRule.selector=job=\"mine\",prometheusRule.notReadyFor=1h,\
         prometheusRule.disabled={OdrlOperatorNoLeader}",
    );
    assert_eq!(tuned["metadata"]["labels"]["team"], "a");
    assert_eq!(rule(&tuned, "OdrlPolicyNotReady")["for"], "1h");
    assert!(rule(&tuned, "OdrlOperatorNoLeader").is_null());
    assert!(rules(&tuned).iter().all(|rule| expression(rule).contains("{job=\"mine\"")));
}
