//! The table of results.

use std::fmt;

/// The runs of one measurement.
pub struct Sample(Vec<f64>);

impl FromIterator<f64> for Sample {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut values = Vec::from_iter(values);
        values.sort_by(f64::total_cmp);
        Self(values)
    }
}

impl Sample {
    pub fn of<T>(runs: &[T], value: impl Fn(&T) -> f64) -> Self {
        runs.iter().map(value).collect()
    }

    pub fn one(value: f64) -> Self {
        Self(vec![value])
    }

    pub fn median(&self) -> f64 {
        let value = |index: usize| self.0.get(index).copied().unwrap_or(f64::NAN);
        f64::midpoint(value(self.0.len().saturating_sub(1) / 2), value(self.0.len() / 2))
    }
}

/// Three significant digits at least, and thousands separated.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0001..0.1 => format!("{value:.3}"),
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        ..999.5 => format!("{value:.0}"),
        _ if value.is_nan() => "–".to_owned(),
        _ => format!("{},{:03}", value.round() as u64 / 1000, value.round() as u64 % 1000),
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.as_slice() {
            [least, .., most] => write!(f, "{} ({}–{})", figure(self.median()), figure(*least), figure(*most)),
            _ => f.write_str(&figure(self.median())),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    /// At most one over this.
    OneIn(f64),
}

#[derive(Default)]
pub struct Report {
    rows: Vec<String>,
}

impl Report {
    /// Holds the ratio of two medians against a target.
    pub fn compare(&mut self, work: &str, ours: &Sample, (name, other): (&str, &Sample), target: Target) {
        let ratio = ours.median() / other.median();
        self.row(format!("{work} | {ours} | {name}: {other} | {} × | {}", figure(ratio), verdict(ratio, target, " ×")));
    }

    /// Shows the ratio of two medians that has no target.
    pub fn contrast(&mut self, work: &str, ours: &Sample, (name, other): (&str, &Sample)) {
        self.row(format!("{work} | {ours} | {name}: {other} | {} × | | ", figure(ours.median() / other.median())));
    }

    /// Holds the median itself against a target.
    pub fn bound(&mut self, work: &str, ours: &Sample, target: Target) {
        self.row(format!("{work} | {ours} | | | {}", verdict(ours.median(), target, "")));
    }

    pub fn note(&mut self, work: &str, ours: &Sample) {
        self.row(format!("{work} | {ours} | | | | "));
    }

    pub fn memory(&mut self, work: &str, megabytes: Option<f64>, limit: f64) {
        self.bound(&format!("{work}: peak memory, MB"), &Sample::from_iter(megabytes), Target::AtMost(limit));
    }

    fn row(&mut self, row: String) {
        eprintln!("{row}");
        self.rows.push(row);
    }

    pub fn print(&self) {
        println!("\n| Work | Median (least–most) | Against | Ratio | Target | |\n|---|---|---|---|---|---|");
        self.rows.iter().for_each(|row| println!("| {row} |"));
    }
}

fn verdict(value: f64, target: Target, unit: &str) -> String {
    let (sign, goal, is_met) = match target {
        Target::AtLeast(goal) => ("≥ ", goal, value >= goal),
        Target::AtMost(goal) => ("≤ ", goal, value <= goal),
        Target::OneIn(goal) => ("≤ 1/", goal, value * goal <= 1.0),
    };
    format!(
        "{sign}{goal}{unit} | {}",
        if is_met {
            "met"
        } else if value.is_nan() {
            "not measured"
        } else {
            "**missed**"
        }
    )
}
