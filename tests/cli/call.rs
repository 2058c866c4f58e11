use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const SMALLEST: &str = include_str!("../cases/compiles/smallest.ttl");
pub const EXAMPLE: &str = "deploy/example/policy.yaml";

#[derive(Debug)]
pub struct Called {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn call(args: &[&str], input: impl AsRef<[u8]>) -> Called {
    let mut command = Command::new(env!("CARGO_BIN_EXE_odrl-operator"));
    command.args(args).env_clear().stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Called {
        code: output.status.code().expect("ended by a signal"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

pub fn read(path: impl AsRef<std::path::Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    assert!(!found.is_empty());
    found
}

/// `fields` are further lines of the spec. The policy starts on line 7.
pub fn manifest(name: &str, policy: &str, fields: &str) -> String {
    let policy: String = policy.lines().map(|line| format!("    {line}\n")).collect();
    format!(
        "apiVersion: odrl-operator.dev/v1alpha1\nkind: OdrlPolicy\nmetadata:\n  name: {name}\nspec:\n  policy: |\n{policy}{fields}"
    )
}

pub fn diagnostics(input: impl AsRef<[u8]>) -> Vec<serde_json::Value> {
    let called = call(&["check", "-", "--format", "json"], input);
    let report: serde_json::Value = serde_json::from_str(&called.out).unwrap_or_else(|_| panic!("{called:?}"));
    assert_eq!(called.code, i32::from(report["errors"] != 0));
    report["diagnostics"].as_array().unwrap().clone()
}

pub fn codes(input: impl AsRef<[u8]>) -> Vec<String> {
    diagnostics(input).iter().map(|it| it["code"].as_str().unwrap().to_owned()).collect()
}

/// The smallest case, with read access too, so that it has no warning.
pub fn clean() -> String {
    SMALLEST.replace("odrl:action odrl:modify", "odrl:action odrl:read, odrl:modify")
}

/// Writes the files to a new folder. In `args`, `@` stands for that folder and a slash; it is taken out of what is said.
pub fn call_among(files: &[(&str, &str)], args: &[&str]) -> Called {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files.iter().map(|(name, text)| (folder.path().join(name), text)) {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let start = format!("{}/", folder.path().display());
    let args: Vec<_> = args.iter().map(|argument| argument.replace('@', &start)).collect();
    let Called { code, out, err } = call(&args.iter().map(String::as_str).collect::<Vec<_>>(), "");
    Called { code, out: out.replace(&start, ""), err: err.replace(&start, "") }
}

/// From the JSON of `check`, each as "file:line code".
pub fn placed_codes(called: &Called) -> Vec<String> {
    let report: serde_json::Value = serde_json::from_str(&called.out).unwrap_or_else(|_| panic!("{called:?}"));
    let placed = |it: &serde_json::Value| format!("{}:{} {}", it["file"], it["line"], it["code"]).replace('"', "");
    report["diagnostics"].as_array().unwrap().iter().map(placed).collect()
}
