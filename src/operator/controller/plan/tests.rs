use super::*;
use crate::kubernetes::mounts::Contents;
use crate::operator::controller::fixtures::{
    Change, NAME, PROBED, World, build, layout, running, second, stamp, stamps, stored,
};

/// By a clock that is far behind, so that a stamp shows what it rose above.
fn planned(world: &World) -> String {
    let (stored, consumers) = (world.trusted(), world.consumers());
    match write(&world.policy, Claim::new(&world.policy, stored.as_ref(), None), &consumers, second(0)) {
        None => "nothing".to_owned(),
        Some(Write { config: Some(config), script: Some(_), .. }) => config.stamp.to_string(),
        Some(Write { config: Some(config), script: None, .. }) => format!("{} without the script", config.stamp),
        Some(Write { script: Some(_), .. }) => "the script".to_owned(),
        Some(_) => "the owners".to_owned(),
    }
}

fn check(cases: &[(&str, Change, &str)]) {
    for (case, change, expected) in cases {
        let mut world = World::in_force();
        change(&mut world);
        assert_eq!(planned(&world), *expected, "{case}");
    }
}

fn edit(world: &mut World) {
    world.policy.build = build("b", &[]);
}

fn forget_status(world: &mut World) {
    world.policy.status = Default::default();
}

#[test]
fn a_write_is_made_only_when_something_differs() {
    check(&[
        ("at rest", |_| {}, "nothing"),
        ("the policy was made again", forget_status, "nothing"),
        ("an edit", edit, "b.11"),
        ("a deleted ConfigMap", |it| it.stored = None, "a.11"),
        ("an edited ConfigMap", |it| it.stored.as_mut().unwrap().written = None, "a.11"),
        (
            "one from release 0.1",
            |it| (it.written().has_probe, it.written().is_script_due) = (false, true),
            "the script",
        ),
        ("an immutable one from release 0.1", |it| it.written().has_probe = false, "nothing"),
        ("one with an earlier script", |it| it.written().is_script_due = true, "the script"),
        ("a new deletionPolicy", |it| it.policy.deletion_policy = DeletionPolicy::Delete, "the owners"),
        ("a refused spec", |it| it.policy.build = Default::default(), "nothing"),
        (
            "a suspended edit",
            |it| {
                edit(it);
                it.policy.suspend = true
            },
            "nothing",
        ),
        (
            "a full ConfigMap",
            |it| {
                edit(it);
                it.stored.as_mut().unwrap().foreign_bytes = (1 << 20) - 20
            },
            "b.11 without the script",
        ),
        ("a foreign ConfigMap", |it| it.stored = Some(Stored::default()), "nothing"),
    ]);
}

#[test]
fn a_write_that_was_put_back_is_made_again_above_every_stamp() {
    check(&[
        ("a copy", |it| it.written().is_copy = true, "a.11"),
        (
            "a copy from a fast clock",
            |it| {
                it.stored = Some(stored(stamp("a", 90), 30));
                it.written().is_copy = true
            },
            "a.91",
        ),
        (
            "the status has a later stamp",
            |it| it.policy.status.config_map.as_mut().unwrap().stamp = Some("b.20".into()),
            "a.21",
        ),
        ("a workload has", |it| it.workloads[0].stamps = stamps(Some(stamp("b", 30))), "a.31"),
        ("a pod has", |it| it.add_pod(|pod| pod.stamps = stamps(Some(stamp("b", 40)))), "a.41"),
        (
            "a stamp that nothing can follow",
            |it| it.workloads[0].stamps = stamps(Some(stamp("b", i64::MAX))),
            "nothing",
        ),
        (
            "it is younger than its pod",
            |it| {
                forget_status(it);
                it.written().at = second(21)
            },
            "a.11",
        ),
        (
            "it is as old as its pod",
            |it| {
                forget_status(it);
                it.written().at = second(20)
            },
            "nothing",
        ),
        ("it was seen damaged", |it| it.policy.status.config_map.as_mut().unwrap().revision = None, "a.11"),
    ]);
}

#[test]
fn pods_that_loaded_another_config_are_rolled_once_it_is_gone() {
    let mut world = World::in_force();
    world.set_layout(layout(&[NAME, "legacy"], PROBED));
    world.report();
    assert_eq!(planned(&world), "nothing");
    world.known.insert("legacy".to_owned(), Contents::Keys(Default::default()));
    assert_eq!(planned(&world), "a.11");
}

#[test]
fn no_config_is_written_while_something_could_not_load_it() {
    fn include(world: &mut World) {
        world.policy.build = build("b", &["extra.lisp"]);
    }
    fn mend_template(world: &mut World) {
        include(world);
        world.workloads[0].layout = layout(&["lisp", NAME], PROBED);
    }
    check(&[
        ("the workload lacks the file", include, "nothing"),
        (
            "and there is no ConfigMap yet",
            |it| {
                include(it);
                it.stored = None
            },
            "nothing",
        ),
        ("only a running pod lacks it", mend_template, "nothing"),
        (
            "only a pod that is stopping",
            |it| {
                mend_template(it);
                it.pods[0].terminating = true
            },
            "b.11",
        ),
        (
            "only a pod that never started",
            |it| {
                mend_template(it);
                it.pods[0].running = running("new", None)
            },
            "b.11",
        ),
        (
            "only a pod whose successor cannot load the stored config",
            |it| {
                mend_template(it);
                it.stored.as_mut().unwrap().include = vec!["old.lisp".into()]
            },
            "b.11",
        ),
        (
            "all have it",
            |it| {
                include(it);
                it.set_layout(layout(&["lisp", NAME], PROBED))
            },
            "b.11",
        ),
    ]);
}

#[test]
fn a_workload_is_stamped_unless_that_is_held_back_or_would_break_it() {
    let cases: [(Change, usize); 4] = [
        (|_| {}, 1),
        (|it| it.set_layout(layout(&[NAME, "legacy"], PROBED)), 1),
        (|it| it.policy.suspend = true, 0),
        (|it| it.policy.build = build("a", &["extra.lisp"]), 0),
    ];
    for (change, expected) in cases {
        let mut world = World::in_force();
        let written = world.written().clone();
        assert_eq!(to_stamp(&world.policy, &written, &world.consumers()).len(), 0);
        world.workloads[0].stamps = stamps(None);
        change(&mut world);
        assert_eq!(to_stamp(&world.policy, &written, &world.consumers()).len(), expected);
    }
}
