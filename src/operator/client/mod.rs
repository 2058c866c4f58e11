//! The way to the API server. Every request has a deadline, and connections that have gone silent are given up.

mod items;

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::http::header::RETRY_AFTER;
use axum::http::{Request, Response, StatusCode};
use futures::{Stream, StreamExt};
pub use items::ItemSplitter;
use kube::client::Body;
use kube::runtime::watcher::{self, Event};
use kube::{Api, Client, Config, Resource};
use serde::de::DeserializeOwned;
use tokio::sync::watch;

use super::metrics::Metrics;

/// Admission may take 30 seconds.
pub const REQUEST_DEADLINE: Duration = Duration::from_secs(35);
/// The API server is asked to end each watch after this, which shows that the connection lives.
pub const WATCH_SECONDS: u32 = 20;
/// So a watch that says nothing for this long is dead.
pub const WATCH_SILENCE: Duration = Duration::from_secs(WATCH_SECONDS as u64 + 5);

/// A pool of connections that can be replaced as a whole. When a load balancer fails over, all of them die at once,
/// and trying each in turn would take a deadline for each.
#[derive(Clone)]
pub struct Pool(Arc<Shared>);

struct Shared {
    config: Config,
    deadline: Duration,
    current: watch::Sender<Client>,
    metrics: Arc<Metrics>,
}

/// The pool's connections at one time.
pub struct Generation(watch::Receiver<Client>);

impl Generation {
    pub async fn replaced(&mut self) {
        let _ = self.0.clone().changed().await;
    }
}

impl Pool {
    pub fn new(mut config: Config, deadline: Duration, metrics: Arc<Metrics>) -> kube::Result<Self> {
        // For an answer that breaks off after its head.
        config.read_timeout = Some(deadline.max(WATCH_SILENCE) + Duration::from_secs(5));
        config.reset_reader_on_write = true;
        // Its retries would outlast the deadline, and pass for silence.
        config.default_retry = false;
        let current = watch::Sender::new(Client::try_from(config.clone())?);
        Ok(Self(Arc::new(Shared { config, deadline, current, metrics })))
    }

    pub fn client(&self) -> Client {
        let pool = self.clone();
        Client::new(
            tower::service_fn(move |request| pool.clone().send_patiently(request)),
            &self.0.config.default_namespace,
        )
    }

    pub fn generation(&self) -> Generation {
        Generation(self.0.current.subscribe())
    }

    /// Gives up every connection, unless that has been done since the one that went silent was made.
    pub fn give_up(&self, silent: &Generation) {
        if silent.0.has_changed().unwrap_or(true) {
            return;
        }
        self.0.metrics.api_error("timeout");
        match Client::try_from(self.0.config.clone()) {
            Ok(client) => _ = self.0.current.send_replace(client),
            Err(error) => tracing::warn!("cannot make new connections: {}", describe(&error)),
        }
    }

    /// Sends again after the pause that the API server asks for, for as long as one deadline.
    async fn send_patiently(self, request: Request<Body>) -> Result<Response<Body>, tower::BoxError> {
        let (started, (head, body)) = (Instant::now(), request.into_parts());
        let body = body.collect_bytes().await?;
        loop {
            let response = self.send(Request::from_parts(head.clone(), body.clone().into())).await?;
            match pause_asked_for(&response).filter(|pause| started.elapsed() + *pause < self.0.deadline) {
                Some(pause) => tokio::time::sleep(pause).await,
                None => return Ok(response),
            }
        }
    }

    async fn send(&self, request: Request<Body>) -> Result<Response<Body>, tower::BoxError> {
        let mut generation = self.generation();
        let client = generation.0.borrow().clone();
        let answer = tokio::select! {
            answer = tokio::time::timeout(self.0.deadline, client.send(request)) => answer,
            () = generation.replaced() => return Err("the connections went silent, and were given up".into()),
        };
        let Ok(answer) = answer else {
            self.give_up(&generation);
            return Err(format!("no answer within {} seconds", self.0.deadline.as_secs()).into());
        };
        match answer.as_ref().map(|response| response.status()) {
            Err(_) => self.0.metrics.api_error("connection"),
            // These are the usual answers to a read or a write that came too late.
            Ok(status) if status.is_success() || matches!(status.as_u16(), 404 | 409 | 410) => {}
            Ok(status) => self.0.metrics.api_error(status.as_str()),
        }
        Ok(answer?)
    }
}

/// By a 429, or by a server error that has `Retry-After`.
fn pause_asked_for(response: &Response<Body>) -> Option<Duration> {
    let asked = response.headers().get(RETRY_AFTER).and_then(|seconds| seconds.to_str().ok()?.parse::<u16>().ok());
    let seconds = match response.status() {
        StatusCode::TOO_MANY_REQUESTS => asked.unwrap_or_default(),
        status if status.is_server_error() => asked?,
        _ => return None,
    };
    Some(Duration::from_secs(seconds.max(1).into()))
}

/// The object of this name, or None, each time that may have changed.
pub fn watch_one<K>(api: Api<K>, name: &str) -> impl Stream<Item = watcher::Result<Option<K>>> + use<K>
where
    K: Resource + Clone + DeserializeOwned + std::fmt::Debug + Send + 'static,
{
    let config = watcher::Config::default().fields(&format!("metadata.name={name}")).timeout(WATCH_SECONDS);
    let mut listed = None;
    watcher::watcher(api, config).filter_map(move |event| {
        std::future::ready(match event {
            Ok(Event::Init) => listed.take().and(None),
            Ok(Event::InitApply(object)) => listed.replace(object).and(None),
            Ok(Event::InitDone) => Some(Ok(listed.take())),
            Ok(Event::Apply(object)) => Some(Ok(Some(object))),
            Ok(Event::Delete(_)) => Some(Ok(None)),
            Err(error) => Some(Err(error)),
        })
    })
}

/// The API server's own words where there are any; otherwise the error with its causes.
pub fn describe(error: &kube::Error) -> String {
    if let kube::Error::Api(status) = error {
        return status.message.clone();
    }
    let causes = std::iter::successors(Some(error as &dyn std::error::Error), |error| error.source());
    causes.map(ToString::to_string).fold(String::new(), |said, cause| match said.as_str() {
        "" => cause,
        _ if said.contains(&cause) => said,
        _ => format!("{said}: {cause}"),
    })
}
