//! What became of each row of a file.

/// Of the rows that are left out for one reason.
const LISTED: usize = 10;

#[derive(Default)]
pub struct Tally {
    pub new: u64,
    pub known: u64,
    pub refused: u64,
    /// Records with nothing in them.
    empty: u64,
    /// Those and all other rows that are left out: each reason with how many it has, and the first of them.
    left_out: Vec<(&'static str, u64, Vec<u64>)>,
    /// For the last line, which is all that some schedulers show.
    pub first_problem: Option<String>,
}

impl Tally {
    pub fn leave_out(&mut self, row: u64, reason: &'static str) {
        match self.left_out.iter_mut().find(|(known, ..)| *known == reason) {
            Some((_, count, rows)) => {
                *count += 1;
                rows.extend((rows.len() < LISTED).then_some(row));
            }
            None => self.left_out.push((reason, 1, vec![row])),
        }
    }

    pub fn leave_out_record(&mut self, row: u64, reason: &'static str) {
        self.empty += 1;
        self.leave_out(row, reason);
    }

    pub fn records(&self) -> u64 {
        self.new + self.known + self.refused + self.empty
    }

    pub fn summary(&self, is_dry_run: bool) -> String {
        let (Self { new, known, refused, empty, .. }, total) = (self, self.records());
        let (prefix, verb) = if is_dry_run { ("dry run: ", "to import") } else { ("", "imported") };
        let rows = if total == 1 { "row" } else { "rows" };
        let empty = if *empty > 0 { format!(", {empty} left out") } else { String::new() };
        format!("{prefix}{total} {rows}: {new} {verb}, {known} already there, {refused} refused{empty}")
    }

    /// A line for each reason.
    pub fn omissions(&self) -> impl Iterator<Item = String> {
        self.left_out.iter().map(|(reason, count, rows)| {
            let listed = Vec::from_iter(rows.iter().map(u64::to_string)).join(", ");
            match count - rows.len() as u64 {
                _ if *count == 1 => format!("left out: row {listed} ({reason})"),
                0 => format!("left out: rows {listed} ({reason})"),
                more => format!("left out: rows {listed} and {more} more ({reason})"),
            }
        })
    }
}
