//! Names a missing CRD or permission at start-up, before it shows as a policy that never becomes ready.

use futures::future::try_join_all;
use k8s_openapi::api::authorization::v1::{ResourceAttributes, SelfSubjectAccessReview, SelfSubjectAccessReviewSpec};
use kube::api::PostParams;
use kube::{Api, Client};

use super::Options;
use super::client::describe;
use crate::api::{API_VERSION, GROUP, KIND};

/// A group, a resource and verbs.
type Need = (&'static str, &'static str, &'static str);

const FOR_POLICIES: &[Need] = &[
    (GROUP, "odrlpolicies", "get list watch"),
    (GROUP, "odrlpolicies/status", "patch"),
    ("", "configmaps", "get list watch create patch"),
    ("", "pods", "list watch"),
    ("apps", "deployments", "list watch patch"),
    ("apps", "statefulsets", "list watch patch"),
    ("apps", "daemonsets", "list watch patch"),
    ("events.k8s.io", "events", "create"),
];
const LEASE: Need = ("coordination.k8s.io", "leases", "get list watch update");
const NEW_LEASE: Need = ("coordination.k8s.io", "leases", "create");
const SECRET: Need = ("", "secrets", "get list watch patch");
const WEBHOOK: Need = ("admissionregistration.k8s.io", "validatingwebhookconfigurations", "get list watch patch");

pub async fn check(
    client: &Client,
    scopes: &[Option<&str>],
    own_namespace: &str,
    options: &Options,
) -> Result<(), String> {
    let unreachable = |error| format!("cannot use the API server: {}", describe(&error));
    let installed = match client.list_api_group_resources(API_VERSION).await {
        Err(kube::Error::Api(status)) if status.code == 404 => false,
        listed => listed.map_err(unreachable)?.resources.iter().any(|resource| resource.kind == KIND),
    };
    if !installed {
        return Err("the OdrlPolicy CRD is not installed. Run `odrl-operator crd | kubectl apply -f -`".to_owned());
    }

    let mut lacks = Vec::new();
    for scope in scopes {
        lacks.push(missing(client, FOR_POLICIES, *scope, None).await.map_err(unreachable)?);
    }
    let mut fatal = Vec::new();
    if lacks.iter().all(|lacking| !lacking.is_empty()) {
        fatal = lacks.concat();
    } else if lacks.iter().any(|lacking| !lacking.is_empty()) {
        // A deleted namespace takes its Role with it, and must not stop the others.
        tracing::error!("missing permissions: {}", lacks.concat().join("; "));
    }
    let own = Some(own_namespace);
    let lease = options.lease.iter().flat_map(|name| [(LEASE, own, Some(name)), (NEW_LEASE, own, None)]);
    let webhook = options.webhook.iter().flat_map(|name| [(SECRET, own, Some(name)), (WEBHOOK, None, Some(name))]);
    for (need, namespace, name) in lease.chain(webhook) {
        fatal.extend(missing(client, &[need], namespace, name).await.map_err(unreachable)?);
    }
    if fatal.is_empty() { Ok(()) } else { Err(format!("missing permissions: {}", fatal.join("; "))) }
}

async fn missing(
    client: &Client,
    needs: &[Need],
    namespace: Option<&str>,
    name: Option<&String>,
) -> kube::Result<Vec<String>> {
    let api: Api<SelfSubjectAccessReview> = Api::all(client.clone());
    let mut lacking = Vec::new();
    for (group, resource, verbs) in needs {
        let reviews = verbs.split(' ').map(async |verb| {
            let mut parts = resource.split('/').map(str::to_owned);
            let attributes = ResourceAttributes {
                group: Some((*group).to_owned()),
                resource: parts.next(),
                subresource: parts.next(),
                verb: Some(verb.to_owned()),
                namespace: namespace.map(str::to_owned),
                name: name.cloned(),
                ..ResourceAttributes::default()
            };
            let spec = SelfSubjectAccessReviewSpec { resource_attributes: Some(attributes), ..Default::default() };
            let review =
                api.create(&PostParams::default(), &SelfSubjectAccessReview { spec, ..Default::default() }).await?;
            Ok::<_, kube::Error>((!review.status.is_some_and(|status| status.allowed)).then_some(verb))
        });
        let denied: Vec<_> = try_join_all(reviews).await?.into_iter().flatten().collect();
        if !denied.is_empty() {
            let name = name.map(|name| format!(" named {name}")).unwrap_or_default();
            let place = namespace.map_or("cluster-wide".to_owned(), |namespace| format!("in namespace {namespace}"));
            lacking.push(format!("{} on {resource}{name} {place}", denied.join(", ")));
        }
    }
    Ok(lacking)
}
