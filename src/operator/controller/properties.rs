//! The pure stages, run against random histories of a small cluster.

use proptest::prelude::*;

use super::config_map::Stored;
use super::fixtures::{NAME, PROVEN_AFTER, World, build, running, second, stamp, stamps, stored};
use super::plan::{self, Claim};
use super::pod::Pod;
use super::stamp::Stamp;
use crate::api::WorkloadState;
use crate::kubernetes::probe;
use crate::testing::seeded;

const REVISIONS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone, Debug)]
enum Step {
    Edit(&'static str),
    /// The operator makes a pass by this clock, and is killed after this many of its three writes.
    Pass {
        clock: i64,
        writes: usize,
    },
    /// The workload's controller makes a pod. Its node has a copy of the ConfigMap from this many versions ago.
    NewPod {
        lag: usize,
    },
    /// It replaces every pod.
    Roll {
        lag: usize,
    },
    RestartContainer {
        pod: usize,
        lag: usize,
    },
    /// The volume of a pod that has not passed its probe catches up.
    CatchUp {
        pod: usize,
    },
    /// A kubelet restarts, and calls the container ready until the operator has made a pass.
    KubeletRestart {
        pod: usize,
    },
    /// For as long as a proof takes.
    Wait,
    DeleteConfigMap,
    /// From this many versions ago. The policy loses its status if it is made anew.
    Restore {
        age: usize,
        new_policy: bool,
        workload_too: bool,
    },
}

fn step() -> impl Strategy<Value = Step> {
    let lag = || prop_oneof![Just(0), 0..4_usize];
    prop_oneof![
        2 => prop::sample::select(&REVISIONS[..]).prop_map(Step::Edit),
        5 => (0..3_i64, prop_oneof![4 => Just(3), 1 => 1..3_usize]).prop_map(|(clock, writes)| Step::Pass { clock, writes }),
        1 => lag().prop_map(|lag| Step::NewPod { lag }),
        4 => lag().prop_map(|lag| Step::Roll { lag }),
        2 => (0..3_usize, lag()).prop_map(|(pod, lag)| Step::RestartContainer { pod, lag }),
        1 => (0..3_usize).prop_map(|pod| Step::CatchUp { pod }),
        2 => (0..3_usize).prop_map(|pod| Step::KubeletRestart { pod }),
        4 => Just(Step::Wait),
        1 => Just(Step::DeleteConfigMap),
        1 => (0..4_usize, any::<bool>(), any::<bool>()).prop_map(|(age, new_policy, workload_too)| Step::Restore { age, new_policy, workload_too }),
    ]
}

struct Cluster {
    world: World,
    /// The revision that each pod's server has loaded.
    loaded: Vec<String>,
    /// What the ConfigMap has held, the latest last.
    versions: Vec<Stamp>,
    /// The API server's, in seconds.
    now: i64,
    /// The highest serial that the operator has written.
    highest: i64,
}

impl Cluster {
    fn new() -> Self {
        let mut world = World::in_force();
        world.policy.require_verified = true;
        Self { world, loaded: vec!["a".to_owned()], versions: vec![stamp("a", 10)], now: 30, highest: 10 }
    }

    fn version(&self, age: usize) -> Stamp {
        self.versions[self.versions.len().saturating_sub(age + 1)].clone()
    }

    fn take(&mut self, step: &Step) {
        self.now += 1;
        let pods = self.world.pods.len();
        match *step {
            Step::Edit(revision) => self.world.policy.build = build(revision, &[]),
            Step::Pass { clock, writes } => self.pass(clock, writes),
            Step::NewPod { lag } => self.add_pod(lag),
            Step::Roll { lag } => {
                self.add_pod(lag);
                self.world.pods.drain(..pods);
                self.loaded.drain(..pods);
            }
            Step::RestartContainer { pod, lag } => self.start(pod % pods, lag),
            Step::CatchUp { pod } if !self.world.pods[pod % pods].has_started() => self.run_probe(pod % pods, 0),
            Step::CatchUp { .. } => {}
            Step::KubeletRestart { pod } => self.restart_kubelet(pod % pods),
            Step::Wait => self.world.now += PROVEN_AFTER,
            Step::DeleteConfigMap => self.world.stored = None,
            Step::Restore { age, new_policy, workload_too } => {
                self.restore(self.version(age), new_policy, workload_too)
            }
        }
        self.update_rollout();
        if matches!(step, Step::Pass { writes: 3, .. } | Step::KubeletRestart { .. }) {
            self.check();
        }
    }

    fn update_rollout(&mut self) {
        let World { workloads, pods, .. } = &mut self.world;
        let is_done = pods.iter().all(|pod| pod.stamps == workloads[0].stamps && pod.has_started());
        workloads[0].rollout = if is_done { WorkloadState::Rolled } else { WorkloadState::RollingOut };
    }

    fn add_pod(&mut self, lag: usize) {
        let stamps = self.world.workloads[0].stamps.clone();
        self.world.pods.push(Pod { stamps, created: second(self.now), ..self.world.pods[0].clone() });
        self.loaded.push(String::new());
        self.start(self.loaded.len() - 1, lag);
    }

    fn start(&mut self, pod: usize, lag: usize) {
        self.loaded[pod] = self.version(lag).revision;
        self.world.pods[pod].running = running(&self.now.to_string(), None);
        self.run_probe(pod, lag);
    }

    fn restart_kubelet(&mut self, pod: usize) {
        let probed = self.world.pods[pod].running.clone();
        self.world.pods[pod].running = running(&probed[0].id, Some(self.world.now));
        self.update_rollout();
        self.pass(0, 3);
        self.world.pods[pod].running = probed;
    }

    fn run_probe(&mut self, pod: usize, lag: usize) {
        let in_volume = self.version(lag);
        let on_pod = self.world.pods[pod].stamps.of(NAME).map(|it| (it.revision.as_str(), it.serial));
        let passes = probe::passes(&self.loaded[pod], (&in_volume.revision, in_volume.serial), on_pod);
        let id = self.world.pods[pod].running[0].id.clone();
        self.world.pods[pod].running = running(&id, passes.then_some(self.world.now));
    }

    fn store(&mut self, stamp: Stamp) {
        let uid = self.world.stored.as_ref().map_or(self.now.to_string(), |stored| stored.uid.clone());
        self.world.stored = Some(Stored { uid, ..stored(stamp.clone(), self.now) });
        self.versions.push(stamp);
    }

    fn restore(&mut self, stamp: Stamp, new_policy: bool, workload_too: bool) {
        self.world.policy.build = build(&stamp.revision, &[]);
        if new_policy {
            self.world.policy.status = Default::default();
        }
        if workload_too {
            self.world.workloads[0].stamps = stamps(Some(stamp.clone()));
        }
        self.store(stamp);
        self.world.written().is_copy = true;
    }

    fn pass(&mut self, clock: i64, writes: usize) {
        let (policy, trusted, consumers) = (self.world.policy.clone(), self.world.trusted(), self.world.consumers());
        // Stamps are ordered by the stamps that are left, or else by the clock. Nothing can order them without both.
        let left =
            super::trust::known_stamps(&policy, &consumers).chain(trusted.as_ref().and_then(|it| it.stamp.clone()));
        let is_order_lost = left.map(|stamp| stamp.serial).max() < Some(self.highest);
        let clock = second(if is_order_lost { self.now } else { clock });
        let write = plan::write(&policy, Claim::new(&policy, trusted.as_ref(), None), &consumers, clock);
        if let Some(config) = write.and_then(|write| write.config) {
            assert!(config.stamp.serial > self.highest, "stamps rise");
            self.highest = config.stamp.serial;
            self.store(config.stamp);
        }
        if writes >= 2 {
            let written = self.world.trusted().and_then(|stored| stored.written).expect("a write that is trusted");
            if !plan::to_stamp(&policy, &written, &consumers).is_empty() {
                self.world.workloads[0].stamps = stamps(Some(written.stamp));
                self.update_rollout();
            }
        }
        if writes >= 3 {
            self.world.report();
        }
    }

    fn holds(&self, condition: &str) -> bool {
        self.world.policy.status.condition(condition).is_some_and(|it| it.status == "True")
    }

    fn check(&self) {
        let wanted = &self.world.policy.config().unwrap().revision;
        for (pod, loaded) in self.world.pods.iter().zip(&self.loaded).filter(|(_, loaded)| *loaded != wanted) {
            assert!(!self.holds("Verified"), "Verified, and a pod has loaded {loaded}");
            assert!(!self.holds("Ready") || !pod.has_started(), "Ready, and a pod serves {loaded}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn verified_is_never_true_beside_another_config_and_always_comes_back(steps in prop::collection::vec(step(), 1..40)) {
        let mut cluster = Cluster::new();
        steps.iter().for_each(|step| cluster.take(step));
        let pass = Step::Pass { clock: 0, writes: 3 };
        [pass.clone(), Step::Roll { lag: 0 }, Step::Wait, pass].iter().for_each(|step| cluster.take(step));
        prop_assert!(cluster.holds("Ready") && cluster.holds("Verified"), "{:#?}", cluster.world.policy.status);
    }
}
