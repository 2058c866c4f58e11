use std::path::Path;

use crate::call::{SMALLEST, call, files, read};
use crate::tutorial;

#[test]
fn the_tutorial_prints_what_it_shows() {
    assert_eq!(tutorial::follow("docs/tutorial.md", |_, _| None), 7);
}

#[test]
fn the_recipes_print_what_they_show() {
    assert_eq!(tutorial::follow("docs/recipes.md", |_, _| None), 9);
}

#[test]
fn the_readmes_policy_is_clean() {
    let readme = read("README.md");
    let block = readme.split_once("```turtle\n").unwrap().1.split("```").next().unwrap();
    let prefixes: String = SMALLEST.split_inclusive('\n').filter(|line| line.starts_with("@prefix")).collect();
    let policy = format!("{prefixes}@prefix : <http://library.example/policy/> .\n{block}");
    assert_eq!(call(&["check", "-", "--deny-warnings"], policy).code, 0);
}

/// As GitHub makes them.
fn anchors(markdown: &str) -> Vec<String> {
    let headings =
        markdown.lines().filter_map(|line| line.strip_prefix('#')).map(|it| it.trim_start_matches('#').trim());
    let is_kept = |character: &char| character.is_alphanumeric() || " -".contains(*character);
    headings.map(|it| it.to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-")).collect()
}

#[test]
fn every_link_leads_somewhere_and_the_readme_names_every_page() {
    let pages: Vec<_> =
        files("docs", "md").iter().map(|page| Path::new("docs").join(page.file_name().unwrap())).collect();
    for page in pages.iter().map(AsRef::as_ref).chain([Path::new("README.md")]) {
        let text = read(page);
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
            assert!(target.exists(), "{page:?}: {link}");
            assert!(anchor.is_empty() || anchors(&read(target)).iter().any(|it| it == anchor), "{page:?}: {link}");
        }
    }
    pages.iter().for_each(|page| assert!(read("README.md").contains(page.to_str().unwrap()), "{page:?}"));
}
