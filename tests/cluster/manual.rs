use crate::app::{App, POLICY, condition};
use crate::tutorial;

#[test]
fn the_tutorial_ends_with_its_policy_in_force() {
    let app = App::new();
    tutorial::follow("docs/tutorial.md", |folder, arguments| {
        let policy = folder.join("policy.yaml");
        let in_folder = |argument: &&str| match *argument {
            "policy.yaml" => policy.to_str().unwrap().to_owned(),
            other => other.replace("=10m", "=1m"),
        };
        let arguments: Vec<_> = arguments.iter().map(in_folder).collect();
        Some(app.kubectl(&arguments.iter().map(String::as_str).collect::<Vec<_>>(), "").unwrap())
    });
    assert_eq!(condition(&app.get("OdrlPolicy", POLICY)["status"], "Verified")["status"], "True");
}
