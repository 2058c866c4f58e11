//! The webhook's self-signed certificate: made and renewed by whichever replica comes first, shared through a Secret,
//! and injected into the webhook's configuration.

use std::error::Error;
use std::fmt;
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use futures::StreamExt;
use k8s_openapi::ByteString;
use k8s_openapi::api::admissionregistration::v1::ValidatingWebhookConfiguration;
use k8s_openapi::api::core::v1::Secret;
use kube::api::{Patch, PatchParams};
use kube::{Api, ResourceExt};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use serde_json::json;
use time::OffsetDateTime;

use crate::operator::client::{describe, watch_one};
use crate::operator::metrics::Metrics;
use crate::operator::shared::Shared;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);
const VALID_DAYS: u32 = 365;
const RENEWED_AFTER_DAYS: u32 = 240;

const CERTIFICATE: &str = "tls.crt";
const KEY: &str = "tls.key";
/// This certificate and the one before, which a replica may serve for a moment longer.
const TRUSTED: &str = "ca.crt";
const HOST: &str = "host";
/// In seconds since 1970.
const RENEW_AT: &str = "renew-at";

type Failure = Box<dyn Error + Send + Sync>;

pub struct Certificates {
    secrets: Api<Secret>,
    configurations: Api<ValidatingWebhookConfiguration>,
    name: String,
    host: String,
    current: RwLock<Option<Arc<CertifiedKey>>>,
    metrics: Arc<Metrics>,
}

fn field<'a>(secret: &'a Secret, key: &str) -> Option<&'a str> {
    str::from_utf8(&secret.data.as_ref()?.get(key)?.0).ok()
}

fn our_patch() -> PatchParams {
    PatchParams { field_manager: Some("odrl-operator".to_owned()), ..PatchParams::default() }
}

impl Certificates {
    pub fn new(shared: &Shared, namespace: &str, name: &str) -> Self {
        Self {
            secrets: Api::namespaced(shared.client.clone(), namespace),
            configurations: Api::all(shared.client.clone()),
            name: name.to_owned(),
            host: format!("{name}.{namespace}.svc"),
            current: RwLock::default(),
            metrics: shared.metrics.clone(),
        }
    }

    fn current(&self) -> Option<Arc<CertifiedKey>> {
        self.current.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn is_loaded(&self) -> bool {
        self.current().is_some()
    }

    /// Looks again whenever either object changes, and when renewal is due.
    pub async fn maintain(&self) {
        let secret = watch_one(self.secrets.clone(), &self.name).map(|change| change.is_ok());
        let configuration = watch_one(self.configurations.clone(), &self.name).map(|change| change.is_ok());
        let mut changes = futures::stream::select(secret, configuration).boxed();
        loop {
            let wait = self.refresh().await.unwrap_or_else(|error| {
                match error.downcast_ref() {
                    Some(kube::Error::Api(status)) if status.is_conflict() => {}
                    Some(error) => tracing::warn!("cannot set up the webhook's certificate: {}", describe(error)),
                    None => tracing::warn!("cannot make the webhook's certificate: {error}"),
                }
                Duration::from_secs(5)
            });
            if let Ok(Some(false)) = tokio::time::timeout(wait, changes.next()).await {
                tokio::time::sleep(Duration::from_secs(2)).await;
            }
        }
    }

    /// Gives the time until renewal.
    async fn refresh(&self) -> Result<Duration, Failure> {
        let mut secret = self.secrets.get(&self.name).await?;
        if self.usable(&secret).is_none() {
            secret = self.renew(&secret).await?;
            tracing::info!(secret = self.name, "made a new webhook certificate");
        }
        let (key, time_left) = self.usable(&secret).ok_or("the Secret does not hold what was written to it")?;
        // Trusted first, then served.
        let injected = self.inject(field(&secret, TRUSTED).unwrap_or_default()).await;
        *self.current.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(key));
        let renew_at: i64 = field(&secret, RENEW_AT).unwrap_or_default().parse()?;
        self.metrics.certificate_expires(renew_at + (DAY * (VALID_DAYS - RENEWED_AFTER_DAYS)).as_secs() as i64);
        Ok(injected.map(|()| time_left)?)
    }

    fn usable(&self, secret: &Secret) -> Option<(CertifiedKey, Duration)> {
        let pem =
            field(secret, CERTIFICATE).filter(|pem| field(secret, TRUSTED).is_some_and(|all| all.contains(pem)))?;
        let certificate = CertificateDer::from_pem_slice(pem.as_bytes()).ok()?;
        let key = PrivateKeyDer::from_pem_slice(field(secret, KEY)?.as_bytes()).ok()?;
        let pair = CertifiedKey::from_der(vec![certificate], key, &super::tls::provider()).ok()?;
        let renew_at = OffsetDateTime::from_unix_timestamp(field(secret, RENEW_AT)?.parse().ok()?).ok()?;
        let time_left = Duration::try_from(renew_at - OffsetDateTime::now_utc()).ok()?;
        (field(secret, HOST)? == self.host).then_some((pair, time_left))
    }

    async fn renew(&self, secret: &Secret) -> Result<Secret, Failure> {
        let now = OffsetDateTime::now_utc();
        let mut parameters = rcgen::CertificateParams::new([self.host.clone()])?;
        (parameters.not_before, parameters.not_after) = (now - DAY, now + DAY * VALID_DAYS);
        let key = rcgen::KeyPair::generate()?;
        let certificate = parameters.self_signed(&key)?.pem();
        let previous = field(secret, CERTIFICATE).filter(|pem| CertificateDer::from_pem_slice(pem.as_bytes()).is_ok());
        let patch = json!({
            "metadata": { "resourceVersion": secret.resource_version() },
            "stringData": {
                CERTIFICATE: certificate,
                KEY: key.serialize_pem(),
                TRUSTED: format!("{certificate}{}", previous.unwrap_or_default()),
                HOST: self.host,
                RENEW_AT: (now + DAY * RENEWED_AFTER_DAYS).unix_timestamp().to_string(),
            },
        });
        Ok(self.secrets.patch(&self.name, &our_patch(), &Patch::Merge(patch)).await?)
    }

    async fn inject(&self, trusted: &str) -> kube::Result<()> {
        let bundle = ByteString(trusted.into());
        let configuration = self.configurations.get(&self.name).await?;
        let outdated =
            configuration.webhooks.iter().flatten().filter(|it| it.client_config.ca_bundle.as_ref() != Some(&bundle));
        let webhooks: Vec<_> =
            outdated.map(|it| json!({ "name": it.name, "clientConfig": { "caBundle": bundle } })).collect();
        if !webhooks.is_empty() {
            let patch =
                json!({ "metadata": { "resourceVersion": configuration.resource_version() }, "webhooks": webhooks });
            self.configurations.patch(&self.name, &our_patch(), &Patch::Strategic(patch)).await?;
        }
        Ok(())
    }
}

impl ResolvesServerCert for Certificates {
    fn resolve(&self, _: ClientHello) -> Option<Arc<CertifiedKey>> {
        self.current()
    }
}

impl fmt::Debug for Certificates {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.host)
    }
}
