//! The process around the loop: start-up checks, leader election, HTTP endpoints and shutdown.

mod client;
mod compile_pool;
mod controller;
mod election;
mod health;
mod http;
mod metrics;
mod permissions;
mod shared;
mod webhook;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::Duration;

use election::Election;
use futures::future::{OptionFuture, join_all};
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};

use self::client::{Pool, describe};
use self::compile_pool::CompilePool;
use self::health::Health;
use self::metrics::Metrics;
use self::shared::Shared;
use self::webhook::{Certificates, Webhook};

const RESIGNATION: Duration = Duration::from_secs(5);

#[derive(clap::Args)]
pub struct Options {
    /// Watch only this namespace; may be repeated [default: all]
    #[arg(long = "namespace", short, value_name = "NAME", value_delimiter = ',')]
    namespaces: Vec<String>,
    /// Reconcile only while holding the Lease of this name, so that replicas can run side by side
    #[arg(long, value_name = "NAME")]
    lease: Option<String>,
    /// Serve /healthz, /readyz and /metrics on this port
    #[arg(long, value_name = "PORT")]
    http_port: Option<u16>,
    /// Serve the validating webhook, whose Service, Secret and ValidatingWebhookConfiguration have this name
    #[arg(long, value_name = "NAME")]
    webhook: Option<String>,
    /// The webhook's port
    #[arg(long, value_name = "PORT", default_value = "9443")]
    webhook_port: u16,
    /// The address for both ports [default: all]
    #[arg(long, value_name = "IP", env = "ODRL_OPERATOR_BIND_ADDRESS")]
    bind_address: Option<IpAddr>,
    /// Where the Lease, Service and Secret are [default: the namespace of the credentials]
    #[arg(long, value_name = "NAME", env = "POD_NAMESPACE")]
    own_namespace: Option<String>,
    /// This replica's name in the Lease and in Events [default: a new one]
    #[arg(long, value_name = "NAME", env = "POD_NAME")]
    identity: Option<String>,
}

/// Ends on SIGTERM or SIGINT, or with the reason why it cannot start.
pub async fn run(options: Options) -> Result<(), String> {
    tracing::info!(version = env!("CARGO_PKG_VERSION"), "starting");
    let listen = |kind| signal(kind).map_err(|error| format!("cannot listen for signals: {error}"));
    let (mut terminate, mut interrupt) = (listen(SignalKind::terminate())?, listen(SignalKind::interrupt())?);
    let mut stopped = std::pin::pin!(futures::future::select(Box::pin(terminate.recv()), Box::pin(interrupt.recv())));
    let (shared, election, own_namespace) = connect(&options).await?;
    let mut scopes: Vec<_> = options.namespaces.iter().map(|name| Some(name.as_str())).collect();
    scopes.extend(scopes.is_empty().then_some(None));
    scopes.sort_unstable();
    scopes.dedup();
    tokio::select! {
        checked = permissions::check(&shared.client, &scopes, &own_namespace, &options) => checked?,
        _ = &mut stopped => return Ok(()),
    }
    let webhook = serve(&options, &shared, &own_namespace).await?;

    let reconcile = || async {
        let _leading = Leading::new(&shared.metrics);
        join_all(scopes.iter().map(|scope| controller::run(shared.clone(), *scope))).await;
    };
    let work = async {
        match &election {
            Some(election) => election.lead(reconcile).await,
            None => reconcile().await,
        }
    };
    tokio::select! {
        () = work => return Err("the controller has ended".to_owned()),
        _ = stopped => {}
    }
    // The loop has been dropped by now, so the next leader cannot overlap with it.
    let resignation = tokio::time::timeout(RESIGNATION, OptionFuture::from(election.as_ref().map(Election::resign)));
    let _ = tokio::join!(resignation, OptionFuture::from(webhook.map(Webhook::drain)));
    tracing::info!("stopped");
    Ok(())
}

/// Also gives the operator's own namespace.
async fn connect(options: &Options) -> Result<(Arc<Shared>, Option<Election>, String), String> {
    let unusable = |error| format!("found neither a usable kubeconfig nor a pod's credentials: {}", describe(&error));
    let config = kube::Config::infer().await.map_err(|error| unusable(kube::Error::InferConfig(error)))?;
    let own_namespace = options.own_namespace.as_ref().unwrap_or(&config.default_namespace).clone();
    let new_identity = || format!("odrl-operator-{:x}", k8s_openapi::jiff::Timestamp::now().as_nanosecond());
    let identity = options.identity.clone().unwrap_or_else(new_identity);
    let (metrics, health) = (Arc::new(Metrics::default()), Health::default());
    let pool = |deadline| Pool::new(config.clone(), deadline, metrics.clone()).map_err(unusable);

    // With connections of its own, so that its short deadline breaks off nobody else's requests.
    let election = match &options.lease {
        Some(name) => {
            Some(Election::new(&pool(election::DEADLINE)?.client(), &own_namespace, name, &identity, health.clone()))
        }
        None => None,
    };
    let pool = pool(client::REQUEST_DEADLINE)?;
    let compile_pool = CompilePool::start(&health).map_err(|error| format!("cannot start a thread: {error}"))?;
    let shared = Shared { client: pool.client(), pool, compile_pool, health, metrics, identity };
    Ok((Arc::new(shared), election, own_namespace))
}

/// Starts the servers that every replica runs.
async fn serve(options: &Options, shared: &Arc<Shared>, own_namespace: &str) -> Result<Option<Webhook>, String> {
    let certificates = options.webhook.as_ref().map(|name| Arc::new(Certificates::new(shared, own_namespace, name)));
    let mut webhook = None;
    if let Some(certificates) = certificates.clone() {
        let listener = bind(options.bind_address, options.webhook_port).await?;
        webhook = Some(Webhook::start(listener, certificates, shared.clone())?);
    }
    if let Some(port) = options.http_port {
        let listener = bind(options.bind_address, port).await?;
        tokio::spawn(http::serve(listener, shared.metrics.clone(), shared.health.clone(), certificates));
    }
    Ok(webhook)
}

/// Shows in the metrics for as long as it is held.
struct Leading<'a>(&'a Metrics);

impl<'a> Leading<'a> {
    fn new(metrics: &'a Metrics) -> Self {
        metrics.leader.set(1);
        Self(metrics)
    }
}

impl Drop for Leading<'_> {
    fn drop(&mut self) {
        self.0.leader.set(0);
    }
}

async fn bind(address: Option<IpAddr>, port: u16) -> Result<TcpListener, String> {
    // On Linux, `::` takes IPv4 as well, but a node may have no IPv6.
    let addresses = address.map_or(vec![Ipv6Addr::UNSPECIFIED.into(), Ipv4Addr::UNSPECIFIED.into()], |it| vec![it]);
    let sockets: Vec<std::net::SocketAddr> = addresses.into_iter().map(|address| (address, port).into()).collect();
    TcpListener::bind(sockets.as_slice()).await.map_err(|error| format!("cannot listen on port {port}: {error}"))
}
