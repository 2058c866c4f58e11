use sha2::{Digest, Sha256};

use crate::call::{call, read};

#[test]
fn the_crd_is_not_stale() {
    assert!(call(&["crd"], "").out == read("crds/odrlpolicies.yaml"), "run `make generate`");
}

/// Helm rolls the operator's pod only for a new version, and a new CRD needs its own operator.
#[test]
fn each_crd_has_a_version_of_its_own() {
    let digest =
        Sha256::digest(call(&["crd"], "").out).iter().take(8).map(|byte| format!("{byte:02x}")).collect::<String>();
    assert_eq!(
        (env!("CARGO_PKG_VERSION"), digest.as_str()),
        ("0.3.0", "08a34e786ae70fa5"),
        "raise the version when the CRD changes"
    );
}
