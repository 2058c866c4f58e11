//! A proxy on loopback that answers some of the operator's requests itself, as a gateway or an overloaded server would.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use axum::body::{Body, to_bytes};
use axum::extract::Request;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::app::App;
use crate::fixtures::BINARY;
use crate::support::api::RUNTIME;

/// Is given "METHOD path". None lets the request through.
type Rule = Box<dyn FnMut(&str) -> Option<u16> + Send>;

struct State {
    rule: Rule,
    refused: Vec<(String, Instant)>,
}

#[derive(Clone)]
pub struct Front(Arc<Mutex<State>>);

pub const RETRY_AFTER_SECONDS: u64 = 2;

impl Front {
    /// Starts the app's operator behind it.
    pub fn start(app: &mut App, rule: impl FnMut(&str) -> Option<u16> + Send + 'static) -> Self {
        let front = Self(Arc::new(Mutex::new(State { rule: Box::new(rule), refused: Vec::new() })));
        let listener = RUNTIME.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
        let address = listener.local_addr().unwrap();
        let (shared, client) = (front.clone(), app.cluster.api.0.clone());
        let routes = axum::Router::new().fallback(move |request| shared.answer(client, request));
        RUNTIME.spawn(async { axum::serve(listener, routes).await });
        let config = json!({
            "current-context": "front", "contexts": [{ "name": "front", "context": { "cluster": "front" } }],
            "clusters": [{ "name": "front", "cluster": { "server": format!("http://{address}") } }],
        });
        let kubeconfig = app.cluster.files.scratch.write(&format!("front-{}", address.port()), config.to_string());
        app.operator = Some(app.cluster.spawn(Command::new(BINARY).args(["run", "-n", &app.namespace]), &kubeconfig));
        front
    }

    pub fn set(&self, rule: impl FnMut(&str) -> Option<u16> + Send + 'static) {
        self.0.lock().unwrap().rule = Box::new(rule);
    }

    /// The requests that it has answered itself, each with its time.
    pub fn refused(&self) -> Vec<(String, Instant)> {
        self.0.lock().unwrap().refused.clone()
    }

    async fn answer(self, client: kube::Client, request: Request) -> Response {
        let line = format!("{} {}", request.method(), request.uri().path());
        let code = (self.0.lock().unwrap().rule)(&line);
        if let Some(code) = code {
            self.0.lock().unwrap().refused.push((line, Instant::now()));
            let code = axum::http::StatusCode::from_u16(code).unwrap();
            return (code, [("Retry-After", RETRY_AFTER_SECONDS.to_string())], "not now").into_response();
        }
        let (mut head, body) = request.into_parts();
        head.headers.remove("host");
        let body = to_bytes(body, usize::MAX).await.unwrap();
        client.send(Request::from_parts(head, body.into())).await.unwrap().map(Body::new)
    }
}
