//! Which events of the log are behind each line of a bill.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use domain::bill::{Bill, BillRef, Charge, Event, Invoice, Kind, RateRef};
use domain::billing::run::BillRun;
use domain::line::{self, Line};
use domain::member::{self, Member};
use domain::product::{self, Product, Terms};
use domain::stored::decode;
use domain::subscription::{self, Subscriptions};
use domain::usage::{self, Usage, UsageId};
use domain::{Code, Entity, Subject};
use store::Log;

use crate::Result;
use crate::engine::history::scan;
use crate::writer::payload;

/// The most usage events that a line lists for a meter. It counts them all.
pub const MAX_RECORDS: usize = 10_000;

#[derive(Debug, Clone, Default)]
pub struct Evidence {
    pub positions: BTreeSet<i64>,
    /// Usage events beyond [`MAX_RECORDS`].
    pub left_out: usize,
    /// For a correction, the lines that its month was rated at.
    pub rerated: Vec<Charge>,
}

impl Evidence {
    fn of(line: &Charge) -> Self {
        Self { positions: cited(line).collect(), ..Self::default() }
    }

    fn add_record(&mut self, position: i64) {
        if self.positions.len() < MAX_RECORDS {
            self.positions.insert(position);
        } else {
            self.left_out += 1;
        }
    }

    fn add(&mut self, other: &Self) {
        self.positions.extend(&other.positions);
        self.left_out += other.left_out;
    }
}

fn cited(line: &Charge) -> impl Iterator<Item = i64> {
    line.sources.iter().copied().chain(line.price_version)
}

/// One for each line. It reads each stream up to the version that was rated, so the answer never changes.
pub async fn explain(log: &Log, invoice: &Invoice) -> Result<Vec<Evidence>> {
    let Invoice { subject, month, versions, .. } = *invoice;
    let (life, tiers) = life(log, invoice).await?;
    let records = records_of_lines(log, UsageId(subject, month), versions.usage, &invoice.lines).await?;
    let terms = terms_event(log, invoice).await?;

    let mut all = Vec::new();
    for (line, records) in invoice.lines.iter().zip(records) {
        let mut evidence = Evidence::of(line);
        match line.kind {
            Kind::Package
            | Kind::Plan
            | Kind::Usage
            | Kind::Discount
            | Kind::Installment
            | Kind::Termination
            | Kind::Minimum => {
                evidence.positions.extend(&life);
            }
            Kind::Membership => evidence.positions.extend(life.iter().chain(&tiers)),
            Kind::Vat => {
                evidence.positions.extend(terms.filter(|_| line.corrects.is_none() && line.tax_code.is_none()))
            }
            Kind::Adjustment => correction(log, invoice, line, &mut evidence).await?,
            Kind::AddOn | Kind::FeeItem | Kind::OneOff | Kind::Reversal => {}
        }
        evidence.add(&records);
        all.push(evidence);
    }
    Ok(all)
}

/// The event that fixed the bill's VAT rate: one of its own, or the start of its month's run.
async fn terms_event(log: &Log, invoice: &Invoice) -> Result<Option<i64>> {
    let own = (Bill::stream(&invoice.reference()), "bill.terms_fixed");
    for (stream, event_type) in [own, (BillRun::stream(&invoice.month), "bill_run.started")] {
        let clause = "where stream = $1 and type = $2 order by version limit 1";
        if let Some(event) = log.select(clause, &[&stream, &event_type]).await?.first() {
            return Ok(Some(event.position));
        }
    }
    Ok(None)
}

/// The events that decide which package or plan was held on which day, and those that changed the membership tier.
async fn life(log: &Log, invoice: &Invoice) -> Result<(Vec<i64>, Vec<i64>)> {
    let (mut life, mut tiers, mut phone, versions) = (Vec::new(), Vec::new(), None, invoice.versions);
    let Subject::Line(id) = invoice.subject else {
        let stream = Subscriptions::stream(&invoice.subject);
        let gives_back =
            |slot| invoice.lines.iter().any(|it| it.kind == Kind::Plan && it.corrected_bill() == Some(slot));
        scan::<Subscriptions>(log, &stream, 1..=versions.subscription, |position, event| {
            use subscription::Event::*;
            let is_behind = match event {
                Ordered(_) | Cancelled { .. } | Changed { .. } => true,
                PrepaymentBegan(it) => it.bill == invoice.slot() || gives_back(it.bill),
                PrepaymentCut { charged_on, cut, .. } => [charged_on, cut.bill].contains(&invoice.slot()),
                _ => false,
            };
            life.extend(is_behind.then_some(position));
        })
        .await?;
        return Ok((life, tiers));
    };
    scan::<Line>(log, &Line::stream(&id), 1..=versions.subject, |position, event| match event {
        line::Event::Opened { application, .. } => {
            phone = Some(application.phone);
            life.push(position);
        }
        line::Event::Activated { .. } | line::Event::PackageChanged { .. } | line::Event::Terminated { .. } => {
            life.push(position);
        }
        _ => {}
    })
    .await?;
    if let Some(phone) = phone {
        // The number's other holders are none of this line's business.
        let mut holder = None;
        scan::<Member>(log, &Member::stream(&phone), 1..=versions.member, |position, event| match event {
            member::Event::Joined { user_id, .. } => holder = user_id,
            member::Event::Linked { user_id, .. } => {
                holder = Some(user_id);
                tiers.extend((user_id == id).then_some(position));
            }
            member::Event::Subscribed(_) | member::Event::Cancelled(_) if holder == Some(id) => tiers.push(position),
            _ => {}
        })
        .await?;
    }
    Ok((life, tiers))
}

/// For each line, the records and voids on its meter, from the times and the rate that it is for.
async fn records_of_lines(log: &Log, id: UsageId, version: i32, lines: &[Charge]) -> Result<Vec<Evidence>> {
    let mut found = vec![Evidence::default(); lines.len()];
    let terms = terms_of_rates(log, lines).await?;
    scan::<Usage>(log, &Usage::stream(&id), 1..=version, |position, event| {
        if let usage::Event::Recorded { record, .. } | usage::Event::Voided { record, .. } = event {
            let rates = Vec::from_iter(terms.iter().filter_map(|(version, terms)| {
                let index = terms.deck(&record.meter)?.index_of(record.dimensions.as_ref())?;
                Some(RateRef { terms: *version, index })
            }));
            let is_behind = |line: &Charge| {
                line.rate.is_none_or(|rate| rates.contains(&rate))
                    && line.meter.as_ref() == Some(&record.meter)
                    && line.rests_on(record.time)
            };
            let behind = lines.iter().zip(&mut found).filter(|(line, _)| is_behind(line));
            behind.for_each(|(_, evidence)| evidence.add_record(position));
        }
    })
    .await?;
    Ok(found)
}

/// The terms whose rates the lines name, as they were when the lines were rated, by their positions.
async fn terms_of_rates(log: &Log, lines: &[Charge]) -> Result<Vec<(i64, Terms)>> {
    let mut all = Vec::new();
    for position in BTreeSet::from_iter(lines.iter().filter_map(|line| Some(line.rate?.terms))) {
        for stored in log.select("where position = $1", &[&position]).await? {
            use product::Event::{Created, Repriced, Restated};
            if let Created { terms, .. } | Repriced { terms, .. } | Restated { terms, .. } =
                decode::<Product>(payload(&stored))?
            {
                all.push((position, terms));
            }
        }
    }
    Ok(all)
}

/// The records and voids of each meter.
async fn records(log: &Log, id: UsageId, versions: RangeInclusive<i32>) -> Result<BTreeMap<Code, Evidence>> {
    let mut meters = BTreeMap::<Code, Evidence>::new();
    scan::<Usage>(log, &Usage::stream(&id), versions, |position, event| {
        if let usage::Event::Recorded { record, .. } | usage::Event::Voided { record, .. } = event {
            meters.entry(record.meter).or_default().add_record(position);
        }
    })
    .await?;
    Ok(meters)
}

/// A correction rests on its month's new rating and on the usage that came late. A line that only offsets earlier
/// corrections of the bill's own month rests on those.
async fn correction(log: &Log, invoice: &Invoice, line: &Charge, evidence: &mut Evidence) -> Result<()> {
    let Some(slot) = line.corrected_bill() else { return Ok(()) };
    let (stream, month) = (Bill::stream(&BillRef(invoice.subject, slot)), slot.month);
    for stored in
        log.select("where stream = $1 and position < $2 order by version", &[&stream, &invoice.bill_id.0]).await?
    {
        match decode::<Bill>(payload(&stored))? {
            Event::Corrected { lines, versions, previous_usage_version, .. }
                if line.sources.contains(&stored.position) =>
            {
                let late = previous_usage_version + 1..=versions.usage;
                records(log, UsageId(invoice.subject, month), late).await?.values().for_each(|it| evidence.add(it));
                evidence.positions.extend(lines.iter().flat_map(cited));
                evidence.rerated = lines;
            }
            Event::Issued(_)
            | Event::Voided { .. }
            | Event::Corrected { .. }
            | Event::UnusedDaysCredited { .. }
            | Event::Forgiven { .. }
            | Event::CorrectionWithdrawn { .. } => {
                evidence.positions.insert(stored.position);
            }
            _ => {}
        }
    }
    Ok(())
}
