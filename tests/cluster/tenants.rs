use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde_json::json;

use crate::app::{App, POLICY};
use crate::fixtures::{BINARY, config_map, policy, turtle};
use crate::meddler::{Answer, Meddler};
use crate::support::cluster::Cluster;
use crate::support::until;

#[test]
fn writes_that_hang_in_one_namespace_hold_up_no_other() {
    static HANGING: AtomicUsize = AtomicUsize::new(0);
    let cluster = Arc::new(Cluster::start_with_crd());
    let (stuck, other) = (App::without_operator(&cluster), App::without_operator(&cluster));
    let _operator = cluster.operator(BINARY, &[]);
    stuck.create(&config_map("trial", ""));
    let _meddler = Meddler::start(&stuck, "ConfigMap", "trial", |_, old| {
        if old.is_null() {
            HANGING.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(std::time::Duration::from_secs(40));
        }
        Answer::Allow
    });
    (0..12).for_each(|n| _ = stuck.create(&policy(&format!("stuck-{n}"), json!({ "policy": turtle("a") }))));
    until("eight writes", || HANGING.load(Ordering::Relaxed) == 8);
    other.create(&policy(POLICY, json!({ "policy": turtle("a") })));
    other.await_reason(POLICY, "NotMounted");
    assert_eq!(HANGING.load(Ordering::Relaxed), 8, "none of them has ended, or a ninth would have begun");
}
