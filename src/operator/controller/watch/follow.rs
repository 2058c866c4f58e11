//! Lists one kind and then watches it, for good. After a break it resumes where it was, and lists only if it must.

use std::pin::pin;
use std::time::{Duration, Instant};

use axum::http::Request;
use futures::{AsyncBufRead, AsyncBufReadExt};
use kube::api::{ListParams, WatchParams};
use serde::Deserialize;
use serde_json::value::RawValue;

use crate::operator::client::{Generation, ItemSplitter, WATCH_SECONDS, WATCH_SILENCE, describe};
use crate::operator::health::Promise;
use crate::operator::shared::Shared;

/// Items are decoded as they arrive, so this bounds only the API server's memory.
const PAGE_SIZE: u32 = 1000;
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// The API server sends what was missed at once, so after this long without an event there is no more.
const QUIET: Duration = Duration::from_millis(500);
/// Far longer than any one wait.
const LONGEST_STEP: Duration = Duration::from_secs(180);

/// Where the objects go, each as JSON.
pub trait Sink {
    fn start_list(&mut self);
    fn store(&mut self, object: &[u8]);
    fn remove(&mut self, object: &[u8]);
    /// What was not stored since the start of the list is gone.
    fn end_list(&mut self);
    fn set_current(&mut self, is_current: bool);
}

pub struct Follower<'a, S> {
    shared: &'a Shared,
    request: kube::core::Request,
    only_metadata: bool,
    sink: S,
    /// The sink has had everything up to this resource version.
    version: Option<String>,
    generation: Generation,
    progress: Promise,
}

enum Break {
    /// The API server no longer has the changes since our version.
    Expired,
    Failed(String),
}

impl From<kube::Error> for Break {
    fn from(error: kube::Error) -> Self {
        match error {
            kube::Error::Api(status) if status.code == 410 => Self::Expired,
            _ => Self::Failed(describe(&error)),
        }
    }
}

fn failed(error: impl ToString) -> Break {
    Break::Failed(error.to_string())
}

#[derive(Deserialize)]
struct Event<'a> {
    r#type: &'a str,
    #[serde(borrow)]
    object: &'a RawValue,
}

/// A list or an object.
#[derive(Deserialize)]
struct Versioned {
    metadata: Position,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Position {
    resource_version: String,
    r#continue: String,
}

/// None if either is not a number.
fn is_at_least(version: &str, other: &str) -> Option<bool> {
    Some(version.parse::<u64>().ok()? >= other.parse::<u64>().ok()?)
}

impl<'a, S: Sink> Follower<'a, S> {
    pub fn new(shared: &'a Shared, url: String, only_metadata: bool, sink: S) -> Self {
        let (generation, progress) = (shared.pool.generation(), shared.health.promise("a watch", LONGEST_STEP));
        Self {
            shared,
            request: kube::core::Request::new(url),
            only_metadata,
            sink,
            version: None,
            generation,
            progress,
        }
    }

    pub async fn run(mut self) {
        let mut pause = SHORTEST_PAUSE;
        loop {
            self.generation = self.shared.pool.generation();
            let started = Instant::now();
            let Err(cause) = self.follow().await;
            self.sink.set_current(false);
            match cause {
                Break::Expired => self.version = None,
                Break::Failed(cause) => tracing::warn!(url = self.request.url_path, "cannot watch: {cause}"),
            }
            // Only an attempt that fails at once can flood the API server.
            pause = if started.elapsed() > 2 * QUIET { SHORTEST_PAUSE } else { LONGEST_PAUSE.min(2 * pause) };
            self.progress.renew();
            tokio::time::sleep(pause).await;
        }
    }

    async fn follow(&mut self) -> Result<std::convert::Infallible, Break> {
        match self.version {
            None => self.list().await?,
            Some(_) => self.catch_up().await?,
        }
        loop {
            let started = Instant::now();
            self.watch(WATCH_SECONDS, None).await?;
            if started.elapsed() < QUIET {
                return Err(failed("the watch ended at once"));
            }
        }
    }

    async fn list(&mut self) -> Result<(), Break> {
        self.sink.start_list();
        let mut params = ListParams::default().limit(PAGE_SIZE);
        loop {
            let position = self.page(&params, S::store).await?;
            if position.r#continue.is_empty() {
                self.sink.end_list();
                self.version = Some(position.resource_version);
                return Ok(());
            }
            params = params.continue_token(&position.r#continue);
        }
    }

    async fn page(&mut self, params: &ListParams, on_item: fn(&mut S, &[u8])) -> Result<Position, Break> {
        let request = if self.only_metadata { self.request.list_metadata(params) } else { self.request.list(params) };
        let mut body = pin!(self.open(request.map_err(failed)?).await?);
        let mut splitter = ItemSplitter::default();
        loop {
            let bytes = self.unless_silent(body.fill_buf()).await?.map_err(failed)?;
            if bytes.is_empty() {
                return Ok(serde_json::from_slice::<Versioned>(&splitter.finish()).map_err(failed)?.metadata);
            }
            splitter.feed(bytes, |item| on_item(&mut self.sink, item));
            let length = bytes.len();
            body.consume_unpin(length);
        }
    }

    /// A watch that resumes does not say when it has caught up. It has once it reaches the present, or falls quiet.
    async fn catch_up(&mut self) -> Result<(), Break> {
        let present = self.page(&ListParams::default().limit(1), |_, _| {}).await?.resource_version;
        // The cluster has been restored from a backup.
        if self.version.as_ref().and_then(|ours| is_at_least(&present, ours)) != Some(true) {
            return Err(Break::Expired);
        }
        while !self.has_reached(&present) && self.watch(1, Some(&present)).await? < QUIET {
            tokio::time::sleep(SHORTEST_PAUSE).await;
        }
        Ok(())
    }

    fn has_reached(&self, version: &str) -> bool {
        self.version.as_ref().and_then(|ours| is_at_least(ours, version)) == Some(true)
    }

    /// Ends when the API server ends it, or on reaching `goal`. Gives how long it was quiet before that.
    async fn watch(&mut self, seconds: u32, goal: Option<&str>) -> Result<Duration, Break> {
        let (params, version) = (WatchParams::default().timeout(seconds), self.version.as_deref().unwrap_or_default());
        let request = if self.only_metadata {
            self.request.watch_metadata(&params, version)
        } else {
            self.request.watch(&params, version)
        };
        let mut body = pin!(self.open(request.map_err(failed)?).await?);
        if goal.is_none() {
            self.sink.set_current(true);
        }
        let mut quiet_since = Instant::now();
        while !goal.is_some_and(|goal| self.has_reached(goal)) {
            let mut line = Vec::new();
            if self.unless_silent(body.read_until(b'\n', &mut line)).await?.map_err(failed)? == 0 {
                break;
            }
            if self.apply(&line)? {
                quiet_since = Instant::now();
            }
        }
        Ok(quiet_since.elapsed())
    }

    /// True if the event is a change.
    fn apply(&mut self, line: &[u8]) -> Result<bool, Break> {
        let event: Event = serde_json::from_slice(line).map_err(failed)?;
        let object = event.object.get();
        match event.r#type {
            "ERROR" => return Err(kube::Error::Api(serde_json::from_str(object).map_err(failed)?).into()),
            "ADDED" | "MODIFIED" => self.sink.store(object.as_bytes()),
            "DELETED" => self.sink.remove(object.as_bytes()),
            _ => {}
        }
        self.version = Some(serde_json::from_str::<Versioned>(object).map_err(failed)?.metadata.resource_version);
        Ok(event.r#type != "BOOKMARK")
    }

    async fn open(&mut self, request: Request<Vec<u8>>) -> Result<impl AsyncBufRead + use<S>, Break> {
        let client = &self.shared.client;
        Ok(self.unless_silent(client.request_stream(request)).await??)
    }

    async fn unless_silent<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Break> {
        self.progress.renew();
        tokio::select! {
            biased;
            () = self.generation.replaced() => Err(failed("another connection went silent, so this one is given up too")),
            result = tokio::time::timeout(WATCH_SILENCE, work) => result.map_err(|_| {
                self.shared.pool.give_up(&self.generation);
                failed(format!("the API server has been silent for {} seconds", WATCH_SILENCE.as_secs()))
            }),
        }
    }
}
