//! Which events of the log are behind each line of a bill.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use domain::bill::{Bill, Charge, Event, Invoice, Kind};
use domain::bill_run::BillRun;
use domain::line::{self, Line};
use domain::member::{self, Member};
use domain::stored::decode;
use domain::subscription::{self, Subscriptions};
use domain::usage::{self, Usage, UsageId};
use domain::{Code, Entity, Subject};
use store::Log;

use crate::Result;
use crate::history::scan;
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
    let records = records(log, UsageId(subject, month), 1..=versions.usage).await?;
    let run_start = log.stream_after(&BillRun::stream(&month), 0, 1).await?;

    let mut all = Vec::new();
    for line in &invoice.lines {
        let mut evidence = Evidence::of(line);
        match line.kind {
            Kind::Package | Kind::Plan | Kind::Usage | Kind::Discount | Kind::Installment | Kind::Termination => {
                evidence.positions.extend(&life);
            }
            Kind::Membership => evidence.positions.extend(life.iter().chain(&tiers)),
            Kind::Vat => evidence.positions.extend(run_start.iter().map(|event| event.position)),
            Kind::Adjustment => correction(log, invoice, line, &mut evidence).await?,
            Kind::AddOn | Kind::FeeItem => {}
        }
        if let Some(records) = line.meter.as_ref().and_then(|meter| records.get(meter)) {
            evidence.add(records);
        }
        all.push(evidence);
    }
    Ok(all)
}

/// The events that decide which package or plan was held on which day, and those that changed the membership tier.
async fn life(log: &Log, invoice: &Invoice) -> Result<(Vec<i64>, Vec<i64>)> {
    let (mut life, mut tiers, mut phone, versions) = (Vec::new(), Vec::new(), None, invoice.versions);
    let Subject::Line(id) = invoice.subject else {
        let stream = Subscriptions::stream(&invoice.subject);
        scan::<Subscriptions>(log, &stream, 1..=versions.subscription, |position, event| {
            if matches!(event, subscription::Event::Ordered(_) | subscription::Event::Cancelled { .. }) {
                life.push(position);
            }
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

/// The records and voids of each meter.
async fn records(log: &Log, id: UsageId, versions: RangeInclusive<i32>) -> Result<BTreeMap<Code, Evidence>> {
    let mut meters = BTreeMap::<Code, Evidence>::new();
    scan::<Usage>(log, &Usage::stream(&id), versions, |position, event| {
        if let usage::Event::Recorded { record, .. } | usage::Event::Voided { record, .. } = event {
            match meters.entry(record.meter).or_default() {
                full if full.positions.len() >= MAX_RECORDS => full.left_out += 1,
                evidence => drop(evidence.positions.insert(position)),
            }
        }
    })
    .await?;
    Ok(meters)
}

/// A correction rests on its month's new rating and on the usage that came late. A line that only offsets earlier
/// corrections of the bill's own month rests on those.
async fn correction(log: &Log, invoice: &Invoice, line: &Charge, evidence: &mut Evidence) -> Result<()> {
    let Some(month) = line.corrects else { return Ok(()) };
    let stream = Bill::stream(&domain::bill::BillKey(invoice.subject, month));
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
            Event::Issued(_) | Event::Voided { .. } | Event::Corrected { .. } | Event::CorrectionWithdrawn { .. } => {
                evidence.positions.insert(stored.position);
            }
            _ => {}
        }
    }
    Ok(())
}
