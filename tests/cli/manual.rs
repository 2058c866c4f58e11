use crate::call::{SMALLEST, call, read};
use crate::tutorial;

#[test]
fn the_tutorial_prints_what_it_shows() {
    assert_eq!(tutorial::follow(|_, _| None), 7);
}

#[test]
fn the_readmes_policy_is_refused_as_it_shows_and_is_clean_once_mended() {
    let readme = read("README.md");
    let block = |language: &str| readme.split_once(&format!("```{language}\n")).unwrap().1.split("```").next().unwrap();
    let prefixes: String = SMALLEST.split_inclusive('\n').filter(|line| line.starts_with("@prefix")).collect();
    let policy = format!("{prefixes}@prefix : <http://library.example/policy/> .\n{}", block("turtle"));
    let said = call(&["check", "-"], &policy).err;
    assert!(block("text").lines().all(|line| said.contains(line.trim())), "{said}");
    assert_eq!(call(&["check", "-", "--deny-warnings"], policy.replace("definedby", "definedBy")).code, 0);
}
