//! The commands on a page of the manual, and the answers that it shows for them.
//!
//! A `sh` block is a step. A `json` or `text` block right after it is what the step prints, and without one the step
//! must print nothing. A block that starts with `make` is no step: the first of those says how the server is started.

use serde_json::Value;

use super::read;

/// In an answer, stands for text that differs from run to run, such as a hash.
const ANYTHING: char = '…';

pub struct Page {
    pub path: String,
    /// Such as `make run ARGS='--test-clock …'`.
    pub make: String,
    pub steps: Vec<Step>,
}

pub struct Step {
    pub commands: String,
    pub answer: String,
}

impl Page {
    pub fn whole(path: &str) -> Self {
        Self::parse(path, &read(path))
    }

    /// What comes before the first section.
    pub fn opening(path: &str) -> Self {
        Self::parse(path, read(path).split("\n## ").next().unwrap())
    }

    fn parse(path: &str, text: &str) -> Self {
        let (mut make, mut steps) = (None, Vec::new());
        let mut blocks = text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).peekable();
        while let Some((language, body)) = blocks.next() {
            assert_eq!(language, "sh", "{path} shows this block, which is no command and answers none:\n{body}");
            if body.starts_with("make ") {
                make = make.or(body.lines().next());
                continue;
            }
            let answer = blocks.next_if(|(language, _)| ["json", "text"].contains(language));
            steps.push(Step { commands: body.into(), answer: answer.map_or("", |(_, answer)| answer).into() });
        }
        assert!(steps.iter().any(|step| !step.answer.is_empty()), "{path} shows no answer");
        let make = make.unwrap_or_else(|| panic!("{path} does not say how to start the server"));
        Self { path: path.into(), make: make.into(), steps }
    }

    /// The line that defines `api`.
    pub fn api_function(&self) -> &str {
        self.steps.iter().flat_map(|step| step.commands.lines()).find(|line| line.starts_with("api() ")).unwrap()
    }
}

impl Step {
    pub fn shows(&self, printed: &str) -> bool {
        self.answer.lines().count() == printed.lines().count()
            && self.answer.lines().zip(printed.lines()).all(|(shown, printed)| same_line(shown, printed))
    }
}

fn same_line(shown: &str, printed: &str) -> bool {
    if let (Ok(shown), Ok(printed)) = (serde_json::from_str(shown), serde_json::from_str(printed)) {
        return same_json(&shown, &printed);
    }
    match shown.split_once(ANYTHING) {
        None => shown.trim_end() == printed.trim_end(),
        Some((start, rest)) => printed.strip_prefix(start).is_some_and(|printed| {
            (0..=printed.len()).filter_map(|at| printed.get(at..)).any(|it| same_line(rest, it))
        }),
    }
}

/// jq prints 30.00 as it came from version 1.7 on, and before that as 30.
fn same_json(shown: &Value, printed: &Value) -> bool {
    match (shown, printed) {
        (Value::Number(shown), Value::Number(printed)) => shown.as_f64() == printed.as_f64(),
        (Value::Array(shown), Value::Array(printed)) => {
            shown.len() == printed.len() && shown.iter().zip(printed).all(|(shown, printed)| same_json(shown, printed))
        }
        (Value::Object(shown), Value::Object(printed)) => {
            shown.len() == printed.len()
                && shown.iter().all(|(name, shown)| printed.get(name).is_some_and(|printed| same_json(shown, printed)))
        }
        _ => shown == printed,
    }
}

#[test]
fn an_answer_may_differ_only_in_trailing_zeros_and_where_the_page_leaves_a_gap() {
    let step = Step { commands: String::new(), answer: "{\"total\":30.00}\nhash … is whole\n".into() };
    assert!(step.shows("{\"total\":30}\nhash 9f2c is whole\n"));
    for wrong in [
        "{\"total\":30.01}\nhash 9f2c is whole\n",
        "{\"total\":\"30.00\"}\nhash 9f2c is whole\n",
        "{\"total\":30,\"open\":0}\nhash 9f2c is whole\n",
        "{\"total\":30}\nhash 9f2c is broken\n",
        "{\"total\":30}\n",
        "{\"total\":30}\nhash 9f2c is whole\nand more\n",
    ] {
        assert!(!step.shows(wrong), "{wrong}");
    }
}
