//! The validating webhook: the compiler's verdict at `kubectl apply`, before the loop sees the policy.

mod certificate;
mod review;
mod tls;
mod waiting;

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::routing::post;
use axum::{Json, Router};
pub use certificate::Certificates;
use serde_json::Value;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};
use tokio::task::JoinHandle;

use self::review::{Before, Review, Verdict};
use self::waiting::Waiting;
use super::compile_pool::{SUMMARY_PATIENCE, Size, Urgency};
use super::shared::Shared;

/// The object and its old version, each at most what the API server accepts.
const BODY_BYTES: usize = 7 << 20;
/// An ordinary policy, twice over, each with the copy that `kubectl apply` keeps in an annotation.
const ORDINARY_BODY_BYTES: usize = 768 << 10;
/// How many requests are read at once. The others are not read yet.
static ORDINARY_BODIES: Semaphore = Semaphore::const_new(8);
static LARGE_BODIES: Semaphore = Semaphore::const_new(2);
static WAITING: Waiting = Waiting::new();

/// After SIGTERM, the API server may take this long to learn that this replica is leaving.
const LINGER: Duration = Duration::from_secs(3);
/// With that, it fits in a pod's usual grace period.
const LONGEST_REVIEW: Duration = Duration::from_secs(20);

pub struct Webhook {
    stop: oneshot::Sender<()>,
    server: JoinHandle<()>,
}

impl Webhook {
    pub fn start(listener: TcpListener, certificates: Arc<Certificates>, shared: Arc<Shared>) -> Result<Self, String> {
        let listener = tls::Listener::new(listener, certificates.clone()).map_err(|error| error.to_string())?;
        let routes = Router::new().route("/validate", post(validate)).with_state(shared);
        let (stop, stopped) = oneshot::channel();
        let server = axum::serve(listener, routes).with_graceful_shutdown(async { _ = stopped.await });
        tokio::spawn(async move { certificates.maintain().await });
        Ok(Self { stop, server: tokio::spawn(async { _ = server.await }) })
    }

    /// Answers what is under way, and what still arrives.
    pub async fn drain(self) {
        tokio::time::sleep(LINGER).await;
        let _ = self.stop.send(());
        let _ = tokio::time::timeout(LONGEST_REVIEW, self.server).await;
    }
}

async fn validate(State(shared): State<Arc<Shared>>, request: Request) -> Result<Json<Value>, StatusCode> {
    let mut outcome = Outcome { shared: &shared, verdict: "error" };
    let length = axum::body::HttpBody::size_hint(request.body()).upper();
    let is_ordinary = length.is_some_and(|length| length <= ORDINARY_BODY_BYTES as u64);
    let room = if is_ordinary { &ORDINARY_BODIES } else { &LARGE_BODIES }.acquire().await;
    let body = tokio::time::timeout(tls::PATIENCE, axum::body::to_bytes(request.into_body(), BODY_BYTES)).await;
    let body = body.map_err(|_| StatusCode::REQUEST_TIMEOUT)?.map_err(|_| StatusCode::PAYLOAD_TOO_LARGE)?;
    let Review { uid, namespace, name, user, is_dry_run, changed_spec, before } =
        Review::new(&body).map_err(|_| StatusCode::BAD_REQUEST)?;
    drop((body, room));

    let verdict = match changed_spec {
        None => Verdict::default(),
        Some(spec) => judge(&shared, &namespace, spec, before).await?,
    };
    outcome.verdict = if verdict.refusal.is_some() { "denied" } else { "allowed" };
    let change = verdict.summary.as_ref().map(|summary| summary.text.as_str());
    tracing::info!(namespace, policy = name, user, dry_run = is_dry_run, verdict = outcome.verdict, change, "reviewed");
    Ok(Json(verdict.answer(&uid)))
}

async fn judge(shared: &Shared, namespace: &str, spec: String, before: Before) -> Result<Verdict, StatusCode> {
    let bytes = spec.len() + if let Before::Spec(old) = &before { old.len() } else { 0 };
    let _waiting = WAITING.admit(namespace, bytes).ok_or(StatusCode::TOO_MANY_REQUESTS)?;
    let turn = shared.compile_pool.turn(Size::of(&spec), namespace, Urgency::Now).await;
    let (mut verdict, comparison) =
        turn.run(move || Verdict::on(spec, before)).await.ok_or(StatusCode::INTERNAL_SERVER_ERROR)?;
    if let Some(comparison) = comparison
        && let Ok(summary) =
            tokio::time::timeout(SUMMARY_PATIENCE, shared.compile_pool.compare(namespace, comparison)).await
    {
        verdict.summary = Some(summary);
    }
    Ok(verdict)
}

/// Counts a review when it ends, which may be because the API server has stopped waiting.
struct Outcome<'a> {
    shared: &'a Shared,
    verdict: &'static str,
}

impl Drop for Outcome<'_> {
    fn drop(&mut self) {
        self.shared.metrics.reviewed(self.verdict);
    }
}
