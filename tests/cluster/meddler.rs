//! An admission webhook of the tests' own, which refuses or alters writes in one namespace.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use k8s_openapi::ByteString;
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};

use crate::app::App;
use crate::support::until;

pub enum Answer {
    Allow,
    /// With this HTTP code and the message "frozen".
    Refuse(u16),
    /// A JSON patch.
    Alter(Value),
}

pub struct Meddler(Arc<AtomicBool>);

impl Meddler {
    /// `decide` is given the new object, and the old or null. It is in effect on return, for the object of this kind and name.
    pub fn start(app: &App, kind: &str, name: &str, decide: fn(&Value, &Value) -> Answer) -> Self {
        let rcgen::CertifiedKey { cert, signing_key } =
            rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        let key = PrivateKeyDer::try_from(signing_key.serialize_der()).unwrap();
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but it is what the operator links")]
        let builder = ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into());
        let builder = builder.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
        let tls = Arc::new(builder.with_single_cert(vec![cert.der().clone()], key).unwrap());
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let webhook = json!({
            "name": "meddler.example.org", "admissionReviewVersions": ["v1"], "sideEffects": "None", "timeoutSeconds": 30,
            "clientConfig": { "url": format!("https://{}/", listener.local_addr().unwrap()), "caBundle": ByteString(cert.pem().into()) },
            "rules": [{ "apiGroups": ["*"], "apiVersions": ["*"], "resources": [kind.to_lowercase() + "s"], "operations": ["CREATE", "UPDATE"] }],
            "namespaceSelector": { "matchLabels": { "kubernetes.io/metadata.name": app.namespace } },
        });
        let (is_on, was_called) = (Arc::new(AtomicBool::new(true)), Arc::new(AtomicBool::new(false)));
        let shared = (is_on.clone(), was_called.clone());
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let (tls, (is_on, was_called)) = (tls.clone(), shared.clone());
                std::thread::spawn(move || {
                    was_called.store(true, Ordering::Relaxed);
                    serve(
                        stream,
                        tls,
                        |new, old| if is_on.load(Ordering::Relaxed) { decide(new, old) } else { Answer::Allow },
                    )
                });
            }
        });
        let configuration = json!({
            "apiVersion": "admissionregistration.k8s.io/v1", "kind": "MutatingWebhookConfiguration",
            "metadata": { "name": app.namespace }, "webhooks": [webhook],
        });
        app.cluster.api.create("", &configuration);
        until("the webhook's first call", || {
            let url = app.url(kind, name) + "?dryRun=All";
            let _ = app.cluster.api.call("PATCH", &url, crate::support::api::MERGE, &json!({}));
            was_called.load(Ordering::Relaxed)
        });
        Self(is_on)
    }

    pub fn stop(self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

fn serve(stream: TcpStream, tls: Arc<ServerConfig>, decide: impl Fn(&Value, &Value) -> Answer) -> Option<()> {
    let mut stream = BufReader::new(StreamOwned::new(ServerConnection::new(tls).ok()?, stream));
    let head: Vec<_> = stream.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let mut body = vec![0; head.iter().find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok())?];
    stream.read_exact(&mut body).ok()?;
    let request = serde_json::from_slice::<Value>(&body).ok()?["request"].take();
    let mut response = match decide(&request["object"], &request["oldObject"]) {
        Answer::Allow => json!({ "allowed": true }),
        Answer::Refuse(code) => json!({ "allowed": false, "status": { "code": code, "message": "frozen" } }),
        Answer::Alter(patch) => {
            json!({ "allowed": true, "patchType": "JSONPatch", "patch": ByteString(patch.to_string().into()) })
        }
    };
    response["uid"] = request["uid"].clone();
    let body =
        json!({ "apiVersion": "admission.k8s.io/v1", "kind": "AdmissionReview", "response": response }).to_string();
    let head = format!(
        "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nConnection: close\r\nContent-Length: {}",
        body.len()
    );
    write!(stream.get_mut(), "{head}\r\n\r\n{body}").ok()?;
    stream.get_mut().flush().ok()
}
