//! Requests about one kind of object, whose answers are decoded into the loop's own small types.

use std::pin::pin;

use axum::http::HeaderValue;
use axum::http::header::{ACCEPT, DATE};
use futures::AsyncBufReadExt;
use k8s_openapi::jiff::Timestamp;
use k8s_openapi::jiff::fmt::rfc2822;
use kube::api::{ApiResource, DynamicObject, GetParams, ListParams, Patch, PatchParams, PostParams};
use kube::core::{Request, Status};
use kube::{Client, Resource};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde_json::Value;

use super::meta::{Bare, Meta};
use crate::operator::client::ItemSplitter;

/// So that the answer does not repeat a policy's text.
const ONLY_METADATA: HeaderValue =
    HeaderValue::from_static("application/json;as=PartialObjectMetadata;g=meta.k8s.io;v=v1");

type Built = Result<axum::http::Request<Vec<u8>>, kube::core::request::Error>;

pub struct Dated<T> {
    pub object: T,
    /// Of the answer, by the API server's clock. The object was stored by then.
    pub date: Option<Timestamp>,
}

pub struct Objects<'a> {
    client: &'a Client,
    request: Request,
}

/// Without a namespace: of the whole cluster.
pub fn url(resource: &ApiResource, namespace: Option<&str>) -> String {
    DynamicObject::url_path(resource, namespace)
}

impl<'a> Objects<'a> {
    pub fn new(client: &'a Client, resource: &ApiResource, namespace: Option<&str>) -> Self {
        Self { client, request: Request::new(url(resource, namespace)) }
    }

    pub fn of<K: Resource<DynamicType = ()>>(client: &'a Client, namespace: &str) -> Self {
        Self::new(client, &ApiResource::erase::<K>(&()), Some(namespace))
    }

    async fn send<T: DeserializeOwned>(&self, request: Built) -> kube::Result<Dated<T>> {
        let response = self.client.send(request.map_err(kube::Error::BuildRequest)?.map(Into::into)).await?;
        let date =
            response.headers().get(DATE).and_then(|date| rfc2822::DateTimeParser::new().parse_timestamp(date).ok());
        let (code, body) = (response.status(), response.into_body().collect_bytes().await?);
        if !code.is_success() {
            let plain = || Status::failure(String::from_utf8_lossy(&body).trim(), "").with_code(code.as_u16());
            return Err(kube::Error::Api(serde_json::from_slice(&body).unwrap_or_else(|_| plain()).boxed()));
        }
        Ok(Dated { object: serde_json::from_slice(&body).map_err(kube::Error::SerdeError)?, date })
    }

    pub async fn get<T: DeserializeOwned>(&self, name: &str) -> kube::Result<Option<Dated<T>>> {
        or_none(self.send(self.request.get(name, &GetParams::default())).await)
    }

    pub async fn get_metadata(&self, name: &str) -> kube::Result<Option<Meta>> {
        let found = or_none(self.send::<Bare>(self.request.get_metadata(name, &GetParams::default())).await)?;
        Ok(found.map(|found| found.object.metadata))
    }

    /// Gives each object as JSON. Only one is in memory at a time.
    pub async fn for_each(&self, params: &ListParams, mut on_item: impl FnMut(&[u8])) -> kube::Result<()> {
        let request = self.request.list(params).map_err(kube::Error::BuildRequest)?;
        let (mut body, mut splitter) = (pin!(self.client.request_stream(request).await?), ItemSplitter::default());
        loop {
            let bytes = body.fill_buf().await.map_err(kube::Error::ReadEvents)?;
            if bytes.is_empty() {
                // A list that was cut short is no JSON.
                return serde_json::from_slice::<IgnoredAny>(&splitter.finish())
                    .map(drop)
                    .map_err(kube::Error::SerdeError);
            }
            splitter.feed(bytes, &mut on_item);
            let length = bytes.len();
            body.consume_unpin(length);
        }
    }

    pub async fn create<T: DeserializeOwned>(&self, params: &PostParams, object: &Value) -> kube::Result<Dated<T>> {
        self.send(self.request.create(params, object.to_string().into_bytes())).await
    }

    pub async fn patch<T: DeserializeOwned>(
        &self,
        name: &str,
        params: &PatchParams,
        patch: &Patch<Value>,
    ) -> kube::Result<Dated<T>> {
        self.send(self.request.patch(name, params, patch)).await
    }

    pub async fn patch_status(&self, name: &str, params: &PatchParams, patch: &Patch<Value>) -> kube::Result<Meta> {
        let request = self.request.patch_subresource("status", name, params, patch).map(|mut request| {
            request.headers_mut().insert(ACCEPT, ONLY_METADATA);
            request
        });
        Ok(self.send::<Bare>(request).await?.object.metadata)
    }
}

/// Only the API server's own word that the object is missing counts. A proxy's 404 says nothing of it.
fn or_none<T>(answer: kube::Result<T>) -> kube::Result<Option<T>> {
    match answer {
        Err(kube::Error::Api(status))
            if status.code == 404 && status.details.as_ref().is_some_and(|it| !it.name.is_empty()) =>
        {
            Ok(None)
        }
        answer => answer.map(Some),
    }
}
