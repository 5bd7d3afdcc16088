//! The manual is whole: it lists every event and every page, and its links lead somewhere.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::{in_repository, read};

/// The names of a folder's files that end so, without that ending.
fn names_in(folder: &str, ending: &str) -> BTreeSet<String> {
    let files = fs::read_dir(in_repository(folder)).unwrap().map(|file| file.unwrap().file_name());
    files.filter_map(|name| Some(name.to_str()?.strip_suffix(ending)?.to_owned())).collect()
}

fn pages() -> Vec<String> {
    let pages_in = |folder| names_in(folder, ".md").into_iter().map(move |name| format!("{folder}/{name}.md"));
    ["docs", "docs/guides"].into_iter().flat_map(pages_in).collect()
}

/// A page without its blocks of code.
fn prose(path: &str) -> String {
    read(path).split("```").step_by(2).collect()
}

fn links(path: &str) -> Vec<String> {
    prose(path).split("](").skip(1).map(|rest| rest.split(')').next().unwrap().to_owned()).collect()
}

/// The anchors that GitHub gives a page's headings.
fn anchors(path: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|it| it.is_alphanumeric() || ['-', '_'].contains(it)).collect()
    };
    prose(path).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn the_list_of_events_has_each_type_of_the_contract_and_no_other() {
    let page = read("docs/events.md");
    let first_cells = page.lines().filter_map(|row| row.strip_prefix("| `")?.split_once("` |"));
    let listed = BTreeSet::from_iter(first_cells.map(|(name, _)| name.to_owned()));
    let published = names_in("contract/schemas", ".json");
    assert!(!published.is_empty());
    let odd = Vec::from_iter(published.symmetric_difference(&listed));
    assert!(odd.is_empty(), "docs/events.md and contract/schemas differ in {odd:?}");
}

#[test]
fn the_readme_links_to_every_page() {
    let linked = links("README.md");
    let missing = Vec::from_iter(pages().into_iter().filter(|page| !linked.contains(page)));
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain(["README.md".into(), "examples/README.md".into()]) {
        for link in links(&page).into_iter().filter(|link| !link.starts_with("http")) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.clone().into() } else { Path::new(&page).with_file_name(file) };
            let target = target.to_str().unwrap();
            let has_anchor = || anchor.is_empty() || anchors(target).iter().any(|it| it == anchor);
            let leads_somewhere = in_repository(target).exists() && has_anchor();
            if !leads_somewhere {
                broken.push(format!("{page}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
