use std::fs;
use std::path::{Path, PathBuf};

use super::Language::*;
use super::*;

#[test]
fn a_phrase_keeps_its_values_and_translates_its_parts() {
    for (english, korean) in [
        ("must be from 1 to 100", "1 이상 100 이하여야 합니다"),
        ("the bill source failed: it cannot be reached", "요금 시스템 연동에 실패했습니다: 연결할 수 없습니다"),
        ("must be one of is required", "다음 중 하나여야 합니다: is required"),
        ("nobody has written this", "nobody has written this"),
    ] {
        assert_eq!([English, Korean].map(|language| translate(english, language)), [english, korean]);
    }
}

#[test]
fn every_line_has_three_languages_that_name_only_its_own_gaps() {
    let lines = include_str!("book.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    assert_eq!(lines.count(), BOOK.len());
    for [english, korean, chinese] in BOOK.iter() {
        let marks = |text: &str| {
            let marks = text.split('{').skip(1).map(|piece| piece.split_once('}').unwrap().0.to_owned());
            std::collections::BTreeSet::from_iter(marks)
        };
        assert_eq!(marks(korean), marks(chinese), "{english}");
        let is_own =
            |mark: &String| mark.trim_start_matches('~').parse::<usize>().unwrap() < english.matches("{}").count();
        assert!(marks(korean).iter().all(is_own), "{english}");
    }
}

fn sources(folder: &Path, all: &mut Vec<PathBuf>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            sources(&path, all);
        } else if path.extension().is_some_and(|it| it == "rs") && !path.to_string_lossy().contains("tests") {
            all.push(path);
        }
    }
}

/// The string literals in the arguments of a call, from just after its opening bracket.
fn literals(arguments: &str) -> Vec<String> {
    let (mut depth, mut found) = (1, Vec::new());
    for (index, piece) in arguments.split('"').enumerate() {
        if index % 2 == 1 {
            found.push(piece.to_owned());
            continue;
        }
        for bracket in piece.chars() {
            depth += i32::from(bracket == '(') - i32::from(bracket == ')');
            if depth == 0 {
                return found;
            }
        }
    }
    found
}

/// `{anything}` becomes `{}`.
fn as_pattern(literal: &str) -> String {
    let mut pieces = literal.split('{');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |pattern, piece| pattern + "{}" + piece.split_once('}').map_or(piece, |(_, after)| after))
}

/// It sees the phrases that are written out in the call that refuses.
#[test]
fn the_book_has_what_the_rules_refuse_with() {
    let (mut files, mut missing, mut seen) = (Vec::new(), Vec::new(), 0);
    for name in ["domain", "commands", "api"] {
        sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(name).join("src"), &mut files);
    }
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        let code = text.split("\nmod tests {").next().unwrap();
        for call in ["Refusal::invalid(", "Invalid::new(", ".because(", "refuse_if(", "unauthorized("] {
            // The cause of an internal error is for the log alone.
            let calls =
                code.match_indices(call).filter(|(at, _)| !code[..*at].trim_end().ends_with("InternalServerError"));
            for literal in
                calls.flat_map(|(at, _)| literals(&code[at + call.len()..])).filter(|it| it.contains(' ') && it != ", ")
            {
                let example = as_pattern(&literal).replace("{}", "7");
                seen += 1;
                if translate(&example, Korean) == example {
                    missing.push(literal);
                }
            }
        }
    }
    assert!(seen > 200 && missing.is_empty(), "of {seen}, phrases/book.txt lacks {missing:#?}");
}
