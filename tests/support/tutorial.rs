//! Does what a page of the manual tells its reader to, and compares what is printed. A line of `…` stands for any lines.

use std::path::Path;
use std::process::Command;

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"…", rest)) => (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

/// `kubectl` is given the folder and the arguments, and gives the output, or None to pass over the command.
/// Gives the number of commands that ran.
pub fn follow(page: &str, kubectl: impl Fn(&Path, &[&str]) -> Option<String>) -> usize {
    let (page, folder) = (std::fs::read_to_string(page).unwrap(), tempfile::tempdir().unwrap());
    let binary = Path::new(env!("CARGO_BIN_EXE_odrl-operator"));
    let shell = |command: &str| {
        let path = format!("{}:/usr/bin:/bin", binary.parent().unwrap().display());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(&folder).env_clear().env("PATH", path);
        String::from_utf8(shell.output().unwrap().stdout).unwrap()
    };
    let mut ran = 0;
    for (label, block) in page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
        if let Some((how, name)) = label.split_once('=') {
            let file = folder.path().join(name);
            let before = if how.ends_with("append") { std::fs::read_to_string(&file).unwrap() } else { String::new() };
            std::fs::write(file, before + block).unwrap();
            continue;
        }
        for (command, shown) in format!("\n{block}").split("\n$ ").skip(1).map(|step| step.split_once('\n').unwrap()) {
            let printed = match command.strip_prefix("kubectl ") {
                Some(arguments) => kubectl(folder.path(), &arguments.split(' ').collect::<Vec<_>>()),
                None => Some(shell(command)),
            };
            let Some(printed) = printed else { continue };
            let [shown, lines] = [shown, &printed].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            assert!(matches(&shown, &lines), "{command}\n{printed}");
            ran += 1;
        }
    }
    ran
}
