//! Asks a live SPARQL endpoint. It sends only SELECT queries, follows no redirect and uses no proxy.

use std::collections::BTreeMap;

use http_body_util::{BodyExt, Limited};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::client::legacy::Client;
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::TokioExecutor;
use oxrdf::{BlankNode, Literal, NamedNode, Quad, Term};
use serde::Deserialize;
use tokio::time::Instant;

use super::session::Row;
use crate::access::request::{RDF_TYPE, Triple};
use crate::diagnostic::limits;
use crate::diagnostic::text::{printable, shorten};

pub struct Store {
    url: http::Uri,
    client: Client<HttpsConnector<HttpConnector>, String>,
    /// None once it is dropped.
    runtime: Option<tokio::runtime::Runtime>,
    /// For all its requests.
    deadline: Instant,
}

#[derive(Deserialize)]
struct Response {
    results: Results,
}

#[derive(Deserialize)]
struct Results {
    bindings: Vec<BTreeMap<String, Value>>,
}

#[derive(Deserialize)]
struct Value {
    r#type: String,
    value: String,
    datatype: Option<String>,
    #[serde(rename = "xml:lang")]
    language: Option<String>,
}

impl Value {
    fn term(&self) -> Term {
        match (self.r#type.as_str(), &self.language, &self.datatype) {
            ("uri", ..) => NamedNode::new_unchecked(&self.value).into(),
            ("bnode", ..) => BlankNode::new_unchecked(&self.value).into(),
            (_, Some(language), _) => Literal::new_language_tagged_literal_unchecked(&self.value, language).into(),
            (_, _, Some(datatype)) => {
                Literal::new_typed_literal(&self.value, NamedNode::new_unchecked(datatype)).into()
            }
            _ => Literal::new_simple_literal(&self.value).into(),
        }
    }
}

impl Store {
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it is what the operator already links")]
    pub fn new(url: &str) -> Result<Self, String> {
        let is_usable = |url: &http::Uri| matches!(url.scheme_str(), Some("http" | "https"));
        let url =
            url.parse().ok().filter(is_usable).ok_or("--store takes a URL such as http://localhost:8890/sparql")?;
        if url.authority().is_some_and(|it| it.as_str().contains('@')) {
            return Err("--store takes no user or password".to_owned());
        }
        let (builder, provider) = (HttpsConnectorBuilder::new(), rustls::crypto::ring::default_provider());
        // Plain HTTP must work on a machine without root certificates.
        let tls = if url.scheme_str() == Some("https") {
            builder.with_provider_and_platform_verifier(provider)
        } else {
            let config =
                rustls::ClientConfig::builder_with_provider(provider.into()).with_safe_default_protocol_versions();
            let config =
                config.map(|it| it.with_root_certificates(rustls::RootCertStore::empty()).with_no_client_auth());
            config.map(|config| builder.with_tls_config(config)).map_err(std::io::Error::other)
        };
        let connector =
            tls.map_err(|error| format!("cannot set up TLS: {error}"))?.https_or_http().enable_http1().build();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = Some(runtime.map_err(|error| format!("cannot start a client: {error}"))?);
        let client = Client::builder(TokioExecutor::new()).build(connector);
        Ok(Self { url, client, runtime, deadline: Instant::now() + limits::STORE_TIME })
    }

    /// The values of these variables in each row.
    pub fn select(&self, query: &str, variables: &[impl AsRef<str>]) -> Result<Vec<Row>, String> {
        let answer = self
            .runtime
            .as_ref()
            .map(|runtime| runtime.block_on(async { tokio::time::timeout_at(self.deadline, self.post(query)).await }));
        let late = || format!("the store took more than {} seconds", limits::STORE_TIME.as_secs());
        let body = answer.and_then(Result::ok).ok_or_else(late)??;
        let response: Response = serde_json::from_slice(&body)
            .map_err(|_| format!("the store's answer is not SPARQL results in JSON: {}", excerpt(&body)))?;
        if response.results.bindings.len() > limits::SESSION_ROWS {
            return Err(format!("the store gave more than {} rows", limits::SESSION_ROWS));
        }
        let row = |row: &BTreeMap<_, Value>| variables.iter().map(|it| row.get(it.as_ref()).map(Value::term)).collect();
        Ok(response.results.bindings.iter().map(row).collect())
    }

    /// The types of the triples' resources, and with `to_delete` those of the triples that are stored.
    pub fn quads_about(&self, triples: &[Triple], to_delete: bool) -> Result<Vec<Quad>, String> {
        let resources = triples.iter().flat_map(|it| [Some(&it.subject), it.object.as_ref()]).flatten();
        let mut pairs: std::collections::BTreeSet<_> = resources.map(|resource| (resource, RDF_TYPE)).collect();
        pairs.extend(triples.iter().filter(|_| to_delete).map(|it| (&it.subject, it.predicate.as_str())));
        let mut quads = Vec::new();
        // The request was read as Turtle, so its IRIs hold nothing that could end one.
        for (subject, predicate) in pairs {
            let query =
                format!("SELECT DISTINCT ?object ?graph {{ GRAPH ?graph {{ <{subject}> <{predicate}> ?object }} }}");
            for row in self.select(&query, &["object", "graph"])? {
                let [Some(object), Some(Term::NamedNode(graph))] = row.as_slice() else { continue };
                let [subject, predicate] = [subject, predicate].map(NamedNode::new_unchecked);
                quads.push(Quad::new(subject, predicate, object.clone(), graph.clone()));
            }
            if quads.len() > limits::DATA_QUADS {
                return Err(format!("the store gave more than {} triples", limits::DATA_QUADS));
            }
        }
        Ok(quads)
    }

    async fn post(&self, query: &str) -> Result<Vec<u8>, String> {
        let request = http::Request::post(&self.url)
            .header("accept", "application/sparql-results+json")
            .header("content-type", "application/x-www-form-urlencoded")
            .body(form_urlencoded::Serializer::new(String::new()).append_pair("query", query).finish());
        let response = self.client.request(request.map_err(|error| causes(&error))?).await;
        let (head, body) =
            response.map_err(|error| format!("cannot reach the store: {}", causes(&error)))?.into_parts();
        let body = Limited::new(body, limits::STORE_BYTES).collect().await.map_err(|error| {
            format!(
                "cannot read the store's answer, which may take {} MiB: {}",
                limits::STORE_BYTES >> 20,
                causes(&*error)
            )
        })?;
        let (body, has) = (body.to_bytes().to_vec(), |header| head.headers.contains_key(header));
        if head.status != http::StatusCode::OK {
            Err(format!("the store answered {}: {}", head.status, excerpt(&body)))
        } else if has("mu-auth-allowed-groups") {
            Err("that URL is sparql-parser, which hides data; give the triplestore behind it".to_owned())
        } else if has("x-sparql-maxrows") || has("x-sql-state") {
            Err("the store cut its answer short".to_owned())
        } else {
            Ok(body)
        }
    }
}

impl Drop for Store {
    /// A name that is still being resolved must not outlast the deadline.
    fn drop(&mut self) {
        self.runtime.take().into_iter().for_each(tokio::runtime::Runtime::shutdown_background);
    }
}

fn excerpt(body: &[u8]) -> String {
    printable(&shorten(String::from_utf8_lossy(body).trim().lines().next().unwrap_or_default(), 200))
}

fn causes(error: &dyn std::error::Error) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().map(ToString::to_string).unwrap_or_default()
}
