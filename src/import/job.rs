//! The passes over a file: survey it, check it, write it.

use anyhow::{Context, Result, bail};
use chrono::Utc;
use commands::{App, Caller, Decision, Unit};
use domain::deployment::Locale;
use domain::{Reason, Refusal};
use indicatif::ProgressBar;

use super::Options;
use super::columns::{Column, Layout};
use super::row::{Problem, Reading, Row, Style};
use super::seen::Seen;
use super::sheet::{File, Kind, Rows, Sheet};
use super::tally::Tally;
use crate::progress;
use crate::settings::Settings;

/// What a file holds.
pub trait Table: 'static {
    type Item: Send + Sync + 'static;

    const COLUMNS: &[Column];
    /// Columns in which a row of totals has no digits.
    const TELLING: &[Column];
    /// Rows in one unit of work. Other commands get their turn between two.
    const SLICE: usize;
    /// The most keys that one row notes in [`Seen`].
    const KEYS: u64;

    fn check_header(layout: &Layout) -> Result<()>;

    fn read(&self, row: &Row, seen: &mut Seen) -> Reading<Self::Item>;

    /// For each item, false if all of it was there already.
    fn write(unit: &mut Unit, items: &[Self::Item]) -> Decision<Vec<Result<bool, Refusal>>>;

    /// What the item would lack in a log without events.
    fn lacks_in_empty_log(item: &Self::Item) -> Option<Reason>;
}

pub async fn run<T: Table>(settings: &Settings, options: &Options, file: &File, table: T) -> Result<()> {
    let sheet = Sheet::open(file, options, T::COLUMNS)?;
    T::check_header(&sheet.layout)?;
    let unused = sheet.layout.unused();
    if !unused.is_empty() {
        eprintln!("note: these columns are not read: {unused:?}; --column NAME=HEADER reads one");
    }

    // Opening an empty log founds it, which neither a dry run nor a refused file may do.
    let is_founded = settings.checked_log().await?.position().await? > 0;
    let mut app = if is_founded { Some(settings.app().await?) } else { None };
    let mut style = match &app {
        Some(app) => Style::new(options, app.locale, app.now().await?),
        None => Style::new(options, locale(settings), settings.test_clock.unwrap_or(Utc::now().into())),
    };
    let (total, all) = survey::<T>(&sheet, &mut style)?;
    let start = |label| Pass::start(&table, &sheet, &style, options, all, label);

    // With --skip-bad-rows the last pass lists them, and this one only looks for what puts the whole file in doubt.
    let mut check = start("rows checked")?;
    if options.skip_bad_rows {
        check.listed = 0;
    }
    while check.next_slice()?.is_some() {}
    if options.skip_bad_rows {
        drop(check);
    } else {
        if let Tally { refused, first_problem: Some(first), .. } = check.finish() {
            bail!("{first}. {refused} of {total} rows cannot be read, so nothing was written; see --skip-bad-rows");
        }
    }

    if app.is_none() && !options.dry_run {
        app = Some(settings.app().await?);
    }
    let mut pass = start("rows")?;
    while let Some((numbers, items)) = pass.next_slice()? {
        let outcomes = write::<T>(app.as_ref(), items, options.dry_run).await.with_context(|| {
            format!("stopped at row {}; running the import again goes on from there", numbers.first().unwrap_or(&0))
        })?;
        numbers.into_iter().zip(outcomes).for_each(|(number, outcome)| pass.count(number, outcome));
    }

    let tally = pass.finish();
    tally.omissions().for_each(|line| eprintln!("{line}"));
    println!("{}", tally.summary(options.dry_run));
    let (refused, total) = (tally.refused, tally.records());
    match tally.first_problem {
        Some(first) => bail!("{first}. {refused} of {total} rows were refused; mend them and import the file again"),
        None => Ok(()),
    }
}

fn locale(settings: &Settings) -> Locale {
    Locale {
        currency: settings.currency.unwrap_or_default(),
        time_zone: settings.time_zone.unwrap_or_default(),
        country_code: settings.country_code.unwrap_or_default(),
    }
}

/// Learns how the file writes its values, and counts its rows of data, and all of its rows.
fn survey<T: Table>(sheet: &Sheet, style: &mut Style) -> Result<(u64, u64)> {
    let (mut rows, mut data, mut all) = (sheet.rows(), 0, 0);
    let spinner = ProgressBar::new_spinner().with_message("surveying the file");
    while let Some((number, kind, cells)) = rows.read(T::TELLING)? {
        if let Kind::Data = kind {
            style.observe(&sheet.layout, &cells);
            data += 1;
        }
        all = number;
        spinner.inc(1);
    }
    spinner.finish_and_clear();
    Ok((data, all))
}

async fn write<T: Table>(app: Option<&App>, items: Vec<T::Item>, dry_run: bool) -> Result<Vec<Result<bool, Refusal>>> {
    let Some(app) = app else {
        return Ok(items
            .iter()
            .map(|item| T::lacks_in_empty_log(item).map_or(Ok(true), |it| Err(it.into())))
            .collect());
    };
    let caller = Caller::process("import", Some("IMPORT"));
    let decide = move |unit: &mut Unit| T::write(unit, &items);
    let done = if dry_run { app.writer.rehearse(&caller, decide).await } else { app.writer.run(&caller, decide).await };
    Ok(done?.value)
}

/// Row numbers, and what those rows hold.
type Slice<T> = (Vec<u64>, Vec<<T as Table>::Item>);

struct Pass<'a, T> {
    table: &'a T,
    layout: &'a Layout,
    style: &'a Style,
    rows: Rows<'a>,
    seen: Seen,
    bar: ProgressBar,
    listed: u64,
    tally: Tally,
}

impl<'a, T: Table> Pass<'a, T> {
    fn start(
        table: &'a T,
        sheet: &'a Sheet<'a>,
        style: &'a Style,
        options: &Options,
        total: u64,
        label: &'static str,
    ) -> Result<Self> {
        let seen = Seen::with_room_for(total * T::KEYS).context("cannot make a temporary file")?;
        let (bar, tally) = (progress::bar(total.cast_signed(), label), Tally::default());
        Ok(Self { table, layout: &sheet.layout, style, rows: sheet.rows(), seen, bar, listed: options.list, tally })
    }

    fn next_slice(&mut self) -> Result<Option<Slice<T>>> {
        let (mut numbers, mut items) = (Vec::new(), Vec::new());
        while items.len() < T::SLICE
            && let Some((number, kind, cells)) = self.rows.read(T::TELLING)?
        {
            let row = Row { number, cells, layout: self.layout, style: self.style };
            let read = match kind {
                Kind::LeftOut(reason) => Err(Problem::Empty(reason)),
                _ => row.check_width().and_then(|()| self.table.read(&row, &mut self.seen)),
            };
            match (read, kind) {
                (Ok(item), _) => {
                    numbers.push(number);
                    items.push(item);
                }
                (Err(Problem::File(error)), _) => bail!(error),
                (Err(_), Kind::InDoubt(reason) | Kind::LeftOut(reason)) => self.tally.leave_out(number, reason),
                (Err(Problem::Empty(reason)), Kind::Data) => self.tally.leave_out_record(number, reason),
                (Err(Problem::Row(problem)), Kind::Data) => self.refuse(&problem),
            }
            self.bar.inc(1);
        }
        Ok((!items.is_empty()).then_some((numbers, items)))
    }

    fn count(&mut self, number: u64, outcome: Result<bool, Refusal>) {
        match outcome {
            Ok(true) => self.tally.new += 1,
            Ok(false) => self.tally.known += 1,
            Err(refusal) => self.refuse(&format!("row {number}: {refusal}")),
        }
    }

    fn refuse(&mut self, problem: &str) {
        self.tally.refused += 1;
        self.tally.first_problem.get_or_insert_with(|| problem.to_owned());
        if self.tally.refused <= self.listed {
            self.bar.suspend(|| eprintln!("{problem}"));
        }
    }

    fn finish(self) -> Tally {
        self.bar.finish_and_clear();
        if self.tally.refused > self.listed {
            eprintln!("and {} more; --list {} shows all", self.tally.refused - self.listed, self.tally.refused);
        }
        self.tally
    }
}
