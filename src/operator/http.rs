//! The probes and the metrics.

use std::sync::Arc;
use std::time::Instant;

use axum::Router;
use axum::http::{StatusCode, header};
use axum::routing::get;
use tokio::net::TcpListener;

use super::health::Health;
use super::metrics::Metrics;
use super::webhook::Certificates;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// Readiness does not depend on leading: every replica serves the webhook.
pub async fn serve(
    listener: TcpListener,
    metrics: Arc<Metrics>,
    health: Health,
    certificates: Option<Arc<Certificates>>,
) {
    let ready = async move || match certificates {
        Some(certificates) if !certificates.is_loaded() => {
            (StatusCode::SERVICE_UNAVAILABLE, "no webhook certificate yet\n")
        }
        _ => (StatusCode::OK, "ok\n"),
    };
    let routes = Router::new()
        .route("/healthz", get(async move || liveness(&health, Instant::now())))
        .route("/readyz", get(ready))
        .route("/metrics", get(async move || ([(header::CONTENT_TYPE, OPEN_METRICS)], metrics.encode())));
    let _ = axum::serve(listener, routes).await;
}

/// If the runtime's one thread is stuck, there is no answer at all.
fn liveness(health: &Health, now: Instant) -> (StatusCode, String) {
    match health.overdue(now) {
        Some(what) => (StatusCode::INTERNAL_SERVER_ERROR, format!("{what} is stuck\n")),
        None => (StatusCode::OK, "ok\n".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn liveness_fails_only_while_something_is_overdue() {
        let (health, hour) = (Health::default(), Duration::from_secs(3600));
        let later = Instant::now() + 2 * hour;
        let promise = health.promise("a watch", hour);
        assert_eq!(liveness(&health, Instant::now()).0, StatusCode::OK);
        assert_eq!(liveness(&health, later), (StatusCode::INTERNAL_SERVER_ERROR, "a watch is stuck\n".to_owned()));
        drop(promise);
        assert_eq!(liveness(&health, later).0, StatusCode::OK);
    }
}
