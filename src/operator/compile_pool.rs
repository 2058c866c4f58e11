//! Where the operator compiles, for the loop and the webhook alike: one thread for ordinary policies, and one for large
//! ones. So a large one holds up no ordinary one, and only one at a time takes memory. A third compares policies.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError, Weak, mpsc};
use std::time::Duration;

use tokio::sync::{OwnedMutexGuard, OwnedSemaphorePermit, Semaphore, oneshot};

use super::health::Health;
use crate::tools::diff::Summary;

/// Twice a production policy.
const ORDINARY_BYTES: usize = 160 << 10;
/// With a longer prefix, a short text can stand for a very long one.
const ORDINARY_WORD_BYTES: usize = 400;
/// Each base may lengthen the one before.
const ORDINARY_BASES: usize = 4;
/// How many policies may be at the front of a lane, each with its text in memory.
const PLACES: usize = 3;
/// How many of each lesser urgency may stand in a lane's line.
const BACKLOG_PLACES: usize = 2;
const LONGEST_COMPILATION: Duration = Duration::from_secs(300);

/// The most that an edit waits for its summary.
pub const SUMMARY_PATIENCE: Duration = Duration::from_millis(190);

type Job = Box<dyn FnOnce() + Send>;
type Gate = tokio::sync::Mutex<()>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Size {
    Ordinary,
    Large,
}

impl Size {
    /// Of a policy's spec in JSON.
    pub fn of(spec: &str) -> Self {
        let words = || spec.split(' ').flat_map(|word| word.split("\\n"));
        let is_base = |bytes: &&[u8]| matches!(bytes, [word @ .., b' ' | b'<' | b'\\' | b'#'] if word.eq_ignore_ascii_case(b"base"));
        let is_ordinary = spec.len() <= ORDINARY_BYTES
            && words().all(|word| word.len() <= ORDINARY_WORD_BYTES)
            && spec.as_bytes().windows(5).filter(is_base).count() <= ORDINARY_BASES;
        if is_ordinary { Self::Ordinary } else { Self::Large }
    }
}

/// After a start, every policy is compiled again. An edit does not wait for that.
#[derive(Clone, Copy)]
pub enum Urgency {
    Now,
    /// Found at the start, with a status that is behind its spec.
    Behind,
    /// Found at the start, with a status that is up to date.
    Routine,
}

pub struct CompilePool {
    ordinary: Lane,
    large: Lane,
    comparing: Lane,
}

struct Lane {
    jobs: mpsc::Sender<Job>,
    places: Arc<Semaphore>,
    behind: Semaphore,
    routine: Semaphore,
    /// By namespace. Each lets one policy through at a time, so namespaces take turns however many each has.
    gates: Mutex<HashMap<String, Weak<Gate>>>,
}

/// A place at the front of a lane.
pub struct Turn {
    jobs: mpsc::Sender<Job>,
    held: (OwnedMutexGuard<()>, Option<OwnedSemaphorePermit>),
}

impl CompilePool {
    pub fn start(health: &Health) -> std::io::Result<Self> {
        let lane = || Lane::start(health.clone());
        Ok(Self { ordinary: lane()?, large: lane()?, comparing: lane()? })
    }

    pub async fn compare(&self, namespace: &str, work: impl FnOnce() -> Summary + Send + 'static) -> Summary {
        self.comparing
            .turn(namespace)
            .await
            .run(work)
            .await
            .unwrap_or_else(|| Summary::unknown("the comparison failed"))
    }

    pub async fn turn(&self, size: Size, namespace: &str, urgency: Urgency) -> Turn {
        let lane = if size == Size::Ordinary { &self.ordinary } else { &self.large };
        let _in_line = match urgency {
            Urgency::Now => None,
            Urgency::Behind => lane.behind.acquire().await.ok(),
            Urgency::Routine => lane.routine.acquire().await.ok(),
        };
        lane.turn(namespace).await
    }
}

impl Lane {
    fn start(health: Health) -> std::io::Result<Self> {
        let (jobs, queue) = mpsc::channel::<Job>();
        std::thread::Builder::new().name("compiler".to_owned()).spawn(move || {
            for job in queue {
                let _promise = health.promise("a compilation", LONGEST_COMPILATION);
                let _ = catch_unwind(AssertUnwindSafe(job));
            }
        })?;
        let [behind, routine] = [(); 2].map(|()| Semaphore::new(BACKLOG_PLACES));
        Ok(Self { jobs, places: Arc::new(Semaphore::new(PLACES)), behind, routine, gates: Mutex::default() })
    }

    async fn turn(&self, namespace: &str) -> Turn {
        let gate = self.gate(namespace).lock_owned().await;
        Turn { jobs: self.jobs.clone(), held: (gate, self.places.clone().acquire_owned().await.ok()) }
    }

    fn gate(&self, namespace: &str) -> Arc<Gate> {
        let mut gates = self.gates.lock().unwrap_or_else(PoisonError::into_inner);
        gates.retain(|_, gate| gate.strong_count() > 0);
        let gate = gates.get(namespace).and_then(Weak::upgrade).unwrap_or_default();
        gates.insert(namespace.to_owned(), Arc::downgrade(&gate));
        gate
    }
}

impl Turn {
    /// None if `work` panicked. It is skipped if the caller has stopped waiting by then.
    pub async fn run<T: Send + 'static>(self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let (sender, result) = oneshot::channel();
        let held = self.held;
        let job = move || {
            let _until_done = held;
            if !sender.is_closed() {
                let _ = sender.send(work());
            }
        };
        self.jobs.send(Box::new(job)).ok()?;
        result.await.ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_busy_large_lane_holds_up_no_ordinary_policy_and_namespaces_take_turns() {
        let compile_pool = CompilePool::start(&Health::default()).unwrap();
        let (release, blocked) = mpsc::channel();
        let order = Arc::new(Mutex::new(Vec::new()));
        let compile = async |namespace: &'static str| {
            let order = order.clone();
            compile_pool
                .turn(Size::Large, namespace, Urgency::Now)
                .await
                .run(move || order.lock().unwrap().push(namespace))
                .await
        };
        let slow = async { compile_pool.turn(Size::Large, "a", Urgency::Now).await.run(move || blocked.recv()).await };
        let ordinary =
            async { compile_pool.turn(Size::Ordinary, "a", Urgency::Now).await.run(move || release.send(())).await };
        futures::join!(slow, compile("a"), compile("a"), compile("b"), ordinary);
        assert_eq!(*order.lock().unwrap(), ["b", "a", "a"]);
    }

    #[tokio::test]
    async fn an_edit_passes_the_backlog_of_its_own_namespace() {
        let (compile_pool, order) = (CompilePool::start(&Health::default()).unwrap(), Mutex::new(Vec::new()));
        let first = compile_pool.turn(Size::Ordinary, "a", Urgency::Now).await;
        let take_turn = async |urgency| {
            let _turn = compile_pool.turn(Size::Ordinary, "a", urgency).await;
            order.lock().unwrap().push(matches!(urgency, Urgency::Now));
        };
        let backlog = futures::future::join_all([Urgency::Routine; 20].map(take_turn));
        futures::join!(backlog, take_turn(Urgency::Now), async { drop(first) });
        assert_eq!(order.lock().unwrap().iter().position(|is_edit| *is_edit), Some(BACKLOG_PLACES));
    }

    #[test]
    fn a_short_text_that_stands_for_a_long_one_is_large() {
        assert_eq!(Size::of(&"<a> <b> <c> .\\n".repeat(5000)), Size::Ordinary);
        for large in [
            "<a> ".repeat(50_000),
            format!("@prefix p: <{}> .", "a".repeat(1000)),
            "@base <a/> . ".repeat(9),
            "@base<a/>. ".repeat(9),
        ] {
            assert_eq!(Size::of(&large), Size::Large);
        }
    }
}
