//! The CustomResourceDefinition: the derived schema, and what the derive cannot say.

use kube::CustomResourceExt;
use serde_json::{Value, json};

use super::OdrlPolicy;
use crate::diagnostic::Code;
use crate::lint;

pub fn crd() -> Value {
    let mut crd = json!(OdrlPolicy::crd());
    let mut set = |parent: &str, key: &str, value: Value| {
        if let Some(Value::Object(parent)) = crd.pointer_mut(parent) {
            parent.insert(key.to_owned(), value);
        }
    };
    // Deleting a CRD deletes every policy, so no tool may prune it.
    let keep = json!({
        "helm.sh/resource-policy": "keep",
        "kustomize.toolkit.fluxcd.io/prune": "disabled",
        "argocd.argoproj.io/sync-options": "Prune=false,Delete=false",
    });
    set("/metadata", "annotations", keep);

    let root = "/spec/versions/0/schema/openAPIV3Schema";
    let name_of =
        |object| format!("(has({object}.spec.configMapName) ? {object}.spec.configMapName : self.metadata.name)");
    let immutable = format!("{} == {}", name_of("self"), name_of("oldSelf"));
    let rule =
        json!({ "rule": immutable, "message": "configMapName is immutable", "fieldPath": ".spec.configMapName" });
    set(root, "x-kubernetes-validations", json!([rule]));

    let spec = format!("{root}/properties/spec/properties");
    let rule = json!({ "rule": "self != 'config.lisp'", "message": "config.lisp cannot include itself" });
    set(&format!("{spec}/server/properties/include/items"), "x-kubernetes-validations", json!([rule]));
    let one_subject = json!({
        "rule": "[has(self.graph), has(self.graphPrefix), has(self.class), has(self.group)].exists_one(given, given)",
        "message": "needs exactly one of graph, graphPrefix and class, or for Join a group",
    });
    let group_for_join = json!({ "rule": "(self.access == 'Join') == has(self.group)", "message": "group goes with Join, and Join with group" });
    set(&format!("{spec}/guarantees/items"), "x-kubernetes-validations", json!([one_subject, group_for_join]));
    set(
        &format!("{spec}/allowWarnings/items"),
        "enum",
        lint::warnings().filter(|code| lint::is_given_in_cluster(*code)).map(Code::name).collect(),
    );

    // Without a status, Flux and Helm would call a new policy healthy.
    let status = format!("{root}/properties/status");
    set(&status, "default", json!({ "observedGeneration": -1 }));
    set(&format!("{status}/properties/observedGeneration"), "default", json!(-1));
    crd
}

/// That of `spec`, in the CRD.
pub fn spec_schema() -> Value {
    crd().pointer("/spec/versions/0/schema/openAPIV3Schema/properties/spec").cloned().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn undocumented(path: &str, schema: &Value) -> Vec<String> {
        let fields = schema.get("items").unwrap_or(schema)["properties"].as_object().into_iter().flatten();
        fields
            .flat_map(|(name, field)| {
                let path = format!("{path}.{name}");
                undocumented(&path, field).into_iter().chain(field.get("description").is_none().then_some(path))
            })
            .collect()
    }

    /// A default would put a new field into every stored policy, and an older operator would refuse them all.
    #[test]
    fn no_field_of_the_spec_has_a_default() {
        let spec = &crd()["spec"]["versions"][0]["schema"]["openAPIV3Schema"]["properties"]["spec"];
        assert!(spec.is_object() && !spec.to_string().contains(r#""default":"#));
    }

    #[test]
    fn every_field_is_documented() {
        assert_eq!(undocumented("", &crd()["spec"]["versions"][0]["schema"]["openAPIV3Schema"]), [""; 0]);
    }
}
