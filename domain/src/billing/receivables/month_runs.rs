//! Stores subjects' months as runs, so that ten years of unpaid bills take no more of a snapshot than one does.

use std::collections::BTreeSet;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Month, Subject};

type Months = BTreeSet<(Month, Subject)>;

/// A subject, its first month and its last.
type Run = (Subject, Month, Month);

pub(super) fn serialize<S: Serializer>(months: &Months, serializer: S) -> Result<S::Ok, S::Error> {
    let mut runs: Vec<Run> = Vec::new();
    for (subject, month) in BTreeSet::from_iter(months.iter().map(|&(month, subject)| (subject, month))) {
        match runs.last_mut() {
            Some((whose, _, last)) if *whose == subject && last.next() == month => *last = month,
            _ => runs.push((subject, month, month)),
        }
    }
    runs.serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Months, D::Error> {
    let months = |(subject, first, last): Run| first.through(last).map(move |month| (month, subject));
    Ok(Vec::<Run>::deserialize(deserializer)?.into_iter().flat_map(months).collect())
}

#[cfg(test)]
mod tests {
    use super::super::Receivables;
    use super::*;
    use crate::fixture::month;

    #[test]
    fn consecutive_months_are_one_run_and_come_back_whole() {
        let (line, other) = (Subject::Line(1.into()), Subject::Line(2.into()));
        let years = month("2027-01").through(month("2036-12")).map(|month| (month, line));
        let open = years.chain([(month("2030-01"), other), (month("2030-03"), other)]).collect();
        let receivables = Receivables { open, ..Receivables::default() };
        let stored = serde_json::to_value(&receivables).unwrap();
        let runs =
            [["user:1", "2027-01", "2036-12"], ["user:2", "2030-01", "2030-01"], ["user:2", "2030-03", "2030-03"]];
        assert_eq!(stored["open"], serde_json::json!(runs));
        assert_eq!(serde_json::from_value::<Receivables>(stored).unwrap(), receivables);
    }
}
