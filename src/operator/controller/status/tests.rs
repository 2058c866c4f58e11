use crate::api::WorkloadState::{DeadlineExceeded, Paused, RollingOut, ScaledToZero};
use crate::operator::controller::fixtures::{
    Change, NAME, PROBED, PROVEN_AFTER, World, build, layout, running, second, stamp, stamps,
};
use crate::operator::controller::pod::{Trouble, TroubleKind};

/// Each case expects the reasons of `Ready` and of `Verified`, and whether a revision is in force.
fn check(start: fn() -> World, cases: &[(&str, Change, &str)]) {
    for (case, change, expected) in cases {
        let mut world = start();
        change(&mut world);
        let status = world.report().clone();
        let reason = |kind| &status.condition(kind).unwrap().reason;
        let in_force = status.revision.as_deref().unwrap_or("-");
        assert_eq!(format!("{} {} {in_force}", reason("Ready"), reason("Verified")), *expected, "{case}");
        assert_eq!(*world.report(), status, "{case}: a second pass changes it");
    }
}

fn strict(mut world: World) -> World {
    world.policy.require_verified = true;
    world
}

fn scale_up(world: &mut World) {
    world.workloads[0].rollout = RollingOut;
    world.add_pod(|pod| pod.running = running("new", None));
}

fn scale_to_zero(world: &mut World) {
    world.workloads[0].rollout = ScaledToZero;
    world.pods.clear();
}

fn unmount(world: &mut World) {
    world.workloads.clear();
    world.pods.clear();
}

fn add_lone_pod(world: &mut World, created: i64) {
    world.add_pod(|pod| (pod.owner, pod.stamps, pod.created) = (None, stamps(None), second(created)));
}

#[test]
fn a_write_comes_into_force_once_nothing_can_hold_another() {
    check(
        World::rolled_out,
        &[
            ("all is done", |_| {}, "RolledOut Proven a"),
            ("nothing mounts it", unmount, "NotMounted NotMounted a"),
            ("no pod is wanted", scale_to_zero, "ScaledToZero ScaledToZero a"),
            ("rolling", scale_up, "RollingOut NotInForce -"),
            ("paused", |it| it.workloads[0].rollout = Paused, "RolloutHeld NotInForce -"),
            ("past the deadline", |it| it.workloads[0].rollout = DeadlineExceeded, "RolloutStalled NotInForce -"),
            ("an unstamped pod from the write's second", |it| add_lone_pod(it, 10), "OldPodsRemain NotInForce -"),
            ("an unstamped pod from after it", |it| add_lone_pod(it, 11), "RolledOut AwaitingProof a"),
            (
                "an old pod is stopping",
                |it| {
                    it.add_pod(|pod| {
                        (pod.stamps, pod.created, pod.terminating) = (stamps(Some(stamp("z", 1))), second(5), true)
                    })
                },
                "RollingOut NotInForce -",
            ),
            ("no probe", |it| it.set_layout(layout(&[NAME], &[])), "RolledOut ProbeMissing a"),
            (
                "no probe, while rolling",
                |it| {
                    it.set_layout(layout(&[NAME], &[]));
                    scale_up(it)
                },
                "RollingOut ProbeMissing -",
            ),
            ("no script", |it| it.written().has_probe = false, "RolledOut ProbeMissing a"),
            (
                "a layout that cannot be judged",
                |it| it.set_layout(layout(&[NAME, "unseen"], PROBED)),
                "RolledOut LayoutUnknown a",
            ),
        ],
    );
}

#[test]
fn once_in_force_it_stays_while_no_pod_can_hold_another() {
    check(
        World::in_force,
        &[
            ("scaling up", scale_up, "RolledOut AwaitingProof a"),
            ("a failed readiness probe", |it| it.workloads[0].rollout = RollingOut, "RolledOut Proven a"),
            (
                "a bad image",
                |it| {
                    scale_up(it);
                    it.workloads[0].rollout = DeadlineExceeded
                },
                "RolledOut AwaitingProof a",
            ),
            (
                "a pod of the workload without our ConfigMap",
                |it| it.add_pod(|pod| pod.layout = layout(&["legacy"], PROBED)),
                "OldPodsRemain NotInForce -",
            ),
            ("an object that cannot be read", |it| it.unreadable.push("Pod odd".into()), "Unreadable NotInForce -"),
            ("a refused edit", |it| it.policy.build = Default::default(), "Refused NotInForce a"),
            (
                "a suspended edit",
                |it| (it.policy.build, it.policy.suspend) = (build("b", &[]), true),
                "Suspended NotInForce a",
            ),
            (
                "a restore, while suspended",
                |it| (it.written().is_copy, it.policy.suspend) = (true, true),
                "Suspended NotInForce -",
            ),
        ],
    );
}

#[test]
fn a_first_workload_must_roll_though_the_policy_was_ready_without_it() {
    let mut world = World::rolled_out();
    unmount(&mut world);
    let status = world.report().clone();
    let mut world = World::rolled_out();
    world.policy.status = status;
    scale_up(&mut world);
    assert_eq!(world.report().ready().unwrap().reason, "RollingOut");
}

#[test]
fn a_layout_that_cannot_work_stalls_only_until_the_template_is_mended() {
    fn hide(world: &mut World) {
        world.set_layout(layout(&[NAME, "legacy"], PROBED));
    }
    fn include(world: &mut World) {
        world.policy.build = build("b", &["extra.lisp"]);
    }
    fn mend(world: &mut World) {
        (world.workloads[0].layout, world.workloads[0].rollout) = (layout(&["lisp", NAME], PROBED), RollingOut);
    }
    check(
        World::in_force,
        &[
            ("hidden", hide, "ConfigHidden NotInForce -"),
            (
                "hidden, in a template only",
                |it| {
                    hide(it);
                    scale_to_zero(it)
                },
                "ConfigHidden NotInForce -",
            ),
            (
                "hidden, in a lone pod",
                |it| {
                    add_lone_pod(it, 30);
                    it.pods[1].layout = layout(&[NAME, "legacy"], PROBED)
                },
                "ConfigHidden NotInForce -",
            ),
            (
                "hidden, and mended",
                |it| {
                    hide(it);
                    mend(it)
                },
                "RollingOut NotInForce -",
            ),
            ("a missing include", include, "MissingInclude NotInForce a"),
            (
                "a missing include, mended",
                |it| {
                    include(it);
                    mend(it)
                },
                "RollingOut NotInForce a",
            ),
            (
                "a missing include, in a lone pod",
                |it| {
                    include(it);
                    mend(it);
                    add_lone_pod(it, 30)
                },
                "MissingInclude NotInForce a",
            ),
        ],
    );
}

#[test]
fn require_verified_waits_for_the_proof_and_for_a_workload() {
    check(
        || strict(World::rolled_out()),
        &[
            ("proven", |_| {}, "RolledOut Proven a"),
            ("nothing mounts it", unmount, "Unverified NotMounted -"),
            (
                "only a lone pod does",
                |it| {
                    it.workloads.clear();
                    it.pods[0].owner = None
                },
                "Unverified Proven -",
            ),
            ("no pod is wanted", scale_to_zero, "ScaledToZero ScaledToZero a"),
            (
                "a container has not started",
                |it| it.pods[0].running = running("new", None),
                "Unverified AwaitingProof -",
            ),
        ],
    );
    check(
        || strict(World::in_force()),
        &[
            ("scaling up", scale_up, "RolledOut AwaitingProof a"),
            ("the probe is taken out", |it| it.workloads[0].layout = layout(&[NAME], &[]), "Unverified ProbeMissing -"),
            (
                "a pod without the probe",
                |it| it.add_pod(|pod| pod.layout = layout(&[NAME], &[])),
                "Unverified AwaitingProof -",
            ),
            ("a pod without the stamp", |it| add_lone_pod(it, 30), "Unverified AwaitingProof -"),
        ],
    );
}

#[test]
fn scaling_from_zero_stays_ready_only_for_a_write_that_was_proven_before() {
    for (mut world, expected) in
        [(World::in_force(), ["ScaledToZero", "RolledOut"]), (World::rolled_out(), ["Unverified", "RollingOut"])]
    {
        world.policy.require_verified = true;
        let mut pod = world.pods[0].clone();
        scale_to_zero(&mut world);
        world.report();
        pod.running = running("new", None);
        world.workloads[0].rollout = RollingOut;
        for (pods, reason) in [vec![], vec![pod]].into_iter().zip(expected) {
            world.pods = pods;
            let status = world.report();
            assert_eq!(status.ready().unwrap().reason, reason);
            assert_eq!(status.condition("Verified").unwrap().status, "False");
        }
    }
}

#[test]
fn a_rollout_that_is_held_up_names_the_cause() {
    let said = |kind: TroubleKind, rollout| {
        let mut world = World::rolled_out();
        world.workloads[0].rollout = rollout;
        world.pods[0].terminating = matches!(kind, TroubleKind::Stopping(_));
        world.pods[0].trouble = Some(Box::new(Trouble { node: Some("west".to_owned()), kind }));
        let message = world.report().ready().unwrap().message.clone();
        message.split(". ").nth(1).unwrap_or_default().to_owned()
    };
    let not_ready = "Pod pod on node west is not ready, and its events say why";
    assert_eq!(said(TroubleKind::Unready, RollingOut), "");
    assert_eq!(said(TroubleKind::Unready, DeadlineExceeded), not_ready);
    assert_eq!(
        said(TroubleKind::CannotStart("ImagePullBackOff".to_owned()), RollingOut),
        "Pod pod on node west cannot start: ImagePullBackOff."
    );
    // The status is made at second 0.
    assert_eq!(said(TroubleKind::Stopping(second(-9)), RollingOut), "");
    assert_eq!(said(TroubleKind::Stopping(second(-10)), RollingOut), "Pod pod on node west has not stopped in time");
}

#[test]
fn a_container_is_proven_only_once_it_has_stayed_ready() {
    let mut world = strict(World::rolled_out());
    world.pods[0].running = running("first", Some(world.now));
    world.now += PROVEN_AFTER - std::time::Duration::from_secs(1);
    let status = world.report();
    assert!(status.revision.is_none() && status.proven_stamp.is_none() && status.proven_containers.is_empty());
    world.now += std::time::Duration::from_secs(1);
    assert_eq!(world.report().proven_containers, ["first"]);
}

#[test]
fn a_proof_lasts_as_long_as_its_container() {
    check(
        || strict(World::in_force()),
        &[
            ("it is neither ready nor started", |it| it.pods[0].running = running("first", None), "RolledOut Proven a"),
            ("the operator restarts", |it| it.pods[0].running = running("first", Some(it.now)), "RolledOut Proven a"),
            ("it has ended", |it| it.pods[0].running = [].into(), "RolledOut AwaitingProof a"),
            ("a new one is ready", |it| it.pods[0].running = running("new", Some(it.now)), "RolledOut AwaitingProof a"),
        ],
    );
}

#[test]
fn a_proof_lapses_when_its_container_stays_unready() {
    let mut world = strict(World::in_force());
    (world.pods[0].running[0].is_ready, world.pods[0].running[0].since) = (false, world.now);
    world.now += std::time::Duration::from_secs(59);
    assert_eq!(world.report().condition("Verified").unwrap().reason, "Proven");
    world.now += std::time::Duration::from_secs(1);
    let status = world.report();
    assert!(status.proven_containers.is_empty() && status.proven_stamp.is_none());
    assert_eq!(status.ready().unwrap().reason, "Unverified");
}

#[test]
fn a_pod_that_stays_unready_is_named_though_its_workload_has_no_deadline() {
    let mut world = World::rolled_out();
    (world.workloads[0].rollout, world.pods[0].created) = (RollingOut, second(-120));
    world.pods[0].trouble = Some(Box::new(Trouble { node: None, kind: TroubleKind::Unready }));
    assert!(world.report().ready().unwrap().message.contains("Pod pod is not ready"));
}

#[test]
fn a_startup_probe_alone_proves_at_once_with_a_warning() {
    let mut world = strict(World::rolled_out());
    world.set_layout(layout(&[NAME], &["startupProbe"]));
    world.pods[0].running = running("first", Some(world.now));
    let verified = world.report().condition("Verified").unwrap();
    assert_eq!((verified.status.as_str(), verified.reason.as_str()), ("True", "Proven"));
    assert_eq!(
        verified.message,
        "Every pod has passed the probe for revision a. Warning: in Deployment database, container db is proven by its \
         startupProbe alone. After a restart of the kubelet or a liveness restart, a container that fails it can get \
         traffic and count as proven. Give it a readinessProbe with the command [sh, /config/odrl-probe.sh, ready], \
         periodSeconds: 2 and timeoutSeconds: 5."
    );
}
