//! The probe by which a pod proves what it has loaded. It travels in the ConfigMap, beside the config.

#[cfg(test)]
mod tests;

use crate::compiler;

/// In the ConfigMap.
pub const KEY: &str = "odrl-probe.sh";
/// In the container.
pub const PATH: &str = "/config/odrl-probe.sh";
/// Where the script reads the pod's annotations.
pub const ANNOTATIONS_PATH: &str = "/etc/podinfo/annotations";
/// Makes the script wait for the server's port too.
pub const READY: &str = "ready";
/// What messages advise.
pub const STARTUP_PROBE: &str = "a startupProbe with the command [sh, /config/odrl-probe.sh] and failureThreshold: 60";
pub const READINESS_PROBE: &str =
    "a readinessProbe with the command [sh, /config/odrl-probe.sh, ready], periodSeconds: 2 and timeoutSeconds: 5";

/// The script for one write.
pub fn script(revision: &str, serial: i64, annotation: &str) -> String {
    fill_in(include_str!("odrl-probe.sh"), revision, serial, annotation)
}

/// What release 0.1 wrote. It proves as much, and may have to stay: in an immutable ConfigMap, for one.
pub fn earlier_script(revision: &str, serial: i64, annotation: &str) -> String {
    fill_in(include_str!("odrl-probe-0.1.sh"), revision, serial, annotation)
}

/// No argument needs quoting: an annotation's name has no character that a shell minds.
fn fill_in(template: &str, revision: &str, serial: i64, annotation: &str) -> String {
    template
        .replace("@REVISION@", revision)
        .replace("@SERIAL@", &serial.to_string())
        .replace("@LAST_FORM@", &compiler::last_form_bytes().to_string())
        .replace("@ANNOTATION@", annotation)
}

/// Whether a probe with this command runs the script with these arguments, and passes only if the script does.
pub fn is_run_by(command: &[String], arguments: &[&str]) -> bool {
    let words: Vec<_> = command.iter().map(String::as_str).collect();
    matches!(words.as_slice(), ["sh" | "/bin/sh" | "/usr/bin/sh", PATH, given @ ..] if given == arguments)
}

/// What the script first answers for an unedited config, given revisions with their serials. A test holds the two together.
#[cfg(test)]
pub fn passes(loaded: &str, in_volume: (&str, i64), on_pod: Option<(&str, i64)>) -> bool {
    let ((written, serial), (stamped, stamped_serial)) = (in_volume, on_pod.unwrap_or(("none", 0)));
    loaded == stamped || (loaded == written && serial > stamped_serial)
}
