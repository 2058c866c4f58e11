//! Runs the real script in a folder that stands for a container.

use std::process::Command;

use super::*;
use crate::compiler::{self, Config};
use crate::model::variables::LOADED_MARKER;
use crate::model::{Acl, Server};

const ANNOTATION: &str = "stamp.odrl-operator.dev/a.b";

fn config(connections: i32) -> Config {
    compiler::write::write(
        &Acl::default(),
        &Server { max_concurrent_connections: Some(connections), ..Server::default() },
    )
}

struct Container(tempfile::TempDir);

impl Container {
    fn new(loaded: &Config, in_volume: (&str, i64), on_pod: Option<(&str, i64)>) -> Self {
        let container = Self(tempfile::tempdir().unwrap());
        container.write("/app/config/config.lisp", &loaded.text);
        container.write(LOADED_MARKER, &format!("{}\n", loaded.revision));
        container.write(PATH, &script(in_volume.0, in_volume.1, ANNOTATION));
        // As the kubelet writes them: the last line has no end.
        let others = format!("note=\"{ANNOTATION}=\\\"x.1\\\"\"\nstamp.odrl-operator.dev/a-b=\"other.9\"");
        let ours = on_pod.map(|(revision, serial)| format!("\n{ANNOTATION}=\"{revision}.{serial}\""));
        container.write(ANNOTATIONS_PATH, &(others + &ours.unwrap_or_default()));
        container
    }

    fn path(&self, path: &str) -> std::path::PathBuf {
        self.0.path().join(path.trim_start_matches('/'))
    }

    fn write(&self, path: &str, text: &str) {
        std::fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        std::fs::write(self.path(path), text).unwrap();
    }

    fn probe(&self) -> Result<(), String> {
        self.probe_with(&[])
    }

    fn probe_with(&self, arguments: &[&str]) -> Result<(), String> {
        let output = Command::new("sh").arg(self.path(PATH)).args(arguments).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        if output.status.success() { Ok(()) } else { Err(String::from_utf8(output.stdout).unwrap()) }
    }
}

#[test]
fn it_passes_for_the_stamped_write_or_a_later_one() {
    let (old, new) = (config(1), config(2));
    let (first, second) = ((&*old.revision, 1_800_000_000_000_000_001), (&*new.revision, 1_800_000_000_000_000_002));
    for (case, loaded, in_volume, on_pod, expected) in [
        ("the usual start", &new, second, Some(second), true),
        ("a stale copy", &old, first, Some(second), false),
        ("a stale copy that has caught up since the load", &old, second, Some(second), false),
        ("an old pod that restarts into the newer config", &new, second, Some(first), true),
        ("an old pod whose volume has moved on since the load", &old, second, Some(first), true),
        ("a pod that is not stamped yet", &new, second, None, true),
        ("one whose copy has shown itself stale", &old, second, None, false),
    ] {
        assert_eq!(Container::new(loaded, in_volume, on_pod).probe().is_ok(), expected, "{case}");
    }
}

#[test]
fn the_model_answers_as_the_script_does() {
    let configs = [config(1), config(2)];
    let writes = [(&*configs[0].revision, 9), (&*configs[1].revision, 10), (&*configs[0].revision, 11)];
    for loaded in &configs {
        for in_volume in writes {
            for on_pod in writes.map(Some).into_iter().chain([None]) {
                let answer = Container::new(loaded, in_volume, on_pod).probe().is_ok();
                assert_eq!(answer, passes(&loaded.revision, in_volume, on_pod), "{in_volume:?} {on_pod:?}");
            }
        }
    }
}

#[test]
fn a_server_that_loaded_a_later_write_keeps_passing_when_the_volume_moves_on() {
    let (stamped, loaded, latest) = (config(1), config(2), config(3));
    let container = Container::new(&loaded, (&loaded.revision, 2), Some((&stamped.revision, 1)));
    assert_eq!(container.probe(), Ok(()));
    container.write(PATH, &script(&latest.revision, 3, ANNOTATION));
    assert_eq!(container.probe(), Ok(()));
    container.write(ANNOTATIONS_PATH, &format!("{ANNOTATION}=\"{}.3\"", latest.revision));
    assert!(container.probe().unwrap_err().contains("a stale copy"));
}

#[test]
fn as_a_readiness_probe_it_waits_until_the_port_listens() {
    let config = config(1);
    let container = Container::new(&config, (&config.revision, 1), Some((&config.revision, 1)));
    let closed = Err("Port 8890 is not open yet.\n".to_owned());
    for (file, socket, expected) in [
        ("tcp", "00000000:0FA5 00000000:0000 0A", &closed),
        ("tcp", "0200580A:9C40 0300580A:22BA 01", &closed),
        ("tcp", "0200580A:22BA 0300580A:9C40 06", &closed),
        ("tcp6", "00000000000000000000000000000000:22BA 00000000000000000000000000000000:0000 0A", &Ok(())),
        ("tcp", "00000000:22BA 00000000:0000 0A", &Ok(())),
    ] {
        let _ = std::fs::remove_dir_all(container.path("/proc"));
        container.write(&format!("/proc/net/{file}"), &format!("   0: {socket} 00000000:00000000\n"));
        assert_eq!(container.probe_with(&[READY]), *expected, "{socket}");
        assert_eq!(container.probe(), Ok(()));
    }
}

#[test]
fn it_says_why_it_fails() {
    let config = config(1);
    let write = (&*config.revision, 1);
    let failure = |damage: &dyn Fn(&Container)| {
        let container = Container::new(&config, write, Some(write));
        damage(&container);
        container.probe().unwrap_err()
    };
    assert!(failure(&|it| std::fs::remove_file(it.path(LOADED_MARKER)).unwrap()).contains("No policy has loaded"));
    assert!(failure(&|it| std::fs::remove_file(it.path(ANNOTATIONS_PATH)).unwrap()).contains("Mount the pod's"));
    for edited in [config.text.replace("* 1)", "* 7)"), config.text.clone() + "(grant)"] {
        assert!(failure(&|it| it.write("/app/config/config.lisp", &edited)).contains("an edited copy"));
    }
}

#[test]
fn only_a_command_that_ends_as_the_script_does_counts() {
    let runs = |command: &[&str]| is_run_by(&command.iter().map(ToString::to_string).collect::<Vec<_>>(), &[]);
    assert!(runs(&["sh", PATH]) && runs(&["/bin/sh", PATH]));
    assert!(!runs(&["sh", "-c", "sh /config/odrl-probe.sh || true"]) && !runs(&["test", "-s", PATH]));
}
