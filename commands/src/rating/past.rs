//! What rating needs of the past, and no state holds any more. It is read outside the lock (see [`Recall`]).

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use domain::billing::enrolment::Enrolment;
use domain::usage::{RecountPlan, Usage, UsageId};
use domain::{Calendar, Code, Entity, Forgetful, Month, Quantity, Subject};

use crate::engine::recall::Recall;
use crate::rating::recount::count_again;
use crate::{App, Caller, Decision, Result, Unit};

/// One month's view of the aggregates.
pub(crate) struct Past<'a> {
    pub recall: &'a Recall,
    pub month: Month,
    pub calendar: Calendar,
    pub needs_contracts: bool,
    /// Something has changed since it was read, so the month must be rated once more.
    pub is_outdated: bool,
}

impl Past<'_> {
    /// An aggregate that knows the month, and its version.
    pub fn state<E: Forgetful>(&mut self, unit: &mut Unit, id: &E::Id) -> Decision<(Arc<E>, i32)> {
        let recalled = self.recall.state::<E>(unit, id, (self.month, self.calendar), self.needs_contracts)?;
        self.is_outdated |= recalled.is_outdated;
        Ok((recalled.state, recalled.version))
    }

    /// The month's usage, which is now at `version`, counted again.
    pub fn usage(&mut self, subject: Subject, version: i32, plan: RecountPlan) -> Decision<(Arc<Usage>, i32)> {
        let id = UsageId(subject, self.month);
        let counted = self.recall.get(format!("usage {id} {plan}"), move |app| async move {
            count_again(&app.log, id, &plan).await.map(|(usage, version)| (Arc::new(usage), version))
        })?;
        self.is_outdated |= counted.1 != version;
        Ok((counted.0.clone(), counted.1))
    }

    /// The levels of some LATEST meters when the month began.
    pub fn levels(&mut self, unit: &mut Unit, subject: Subject, meters: BTreeSet<Code>) -> Decision<Levels> {
        if meters.is_empty() {
            return Ok(Levels::new());
        }
        let (enrolment, month) = (unit.load::<Enrolment>(&subject.number())?, self.month);
        let kept = meters.iter().map(|meter| Some((meter.clone(), enrolment.level_before(month, meter)?)));
        if let Some(levels) = kept.collect() {
            return Ok(levels);
        }
        let (id, late_levels) = (UsageId(subject, month), enrolment.late_levels);
        let found = self.recall.get(format!("levels {meters:?} before {id}"), move |app| async move {
            Ok((levels_before(&app, id, meters).await?, late_levels))
        })?;
        self.is_outdated |= found.1 != late_levels;
        Ok(found.0.clone())
    }
}

pub(crate) type Levels = BTreeMap<Code, Quantity>;

/// Goes back through the subject's months with usage, until each meter has had a record.
async fn levels_before(app: &App, id: UsageId, mut wanted: BTreeSet<Code>) -> Result<Levels> {
    let mut levels = Levels::from_iter(wanted.iter().map(|meter| (meter.clone(), Quantity::ZERO)));
    // A subject's streams sort by month.
    let (first, mut before) = (Usage::stream(&UsageId(id.0, Month::default())), Usage::stream(&id));
    let clause = "where stream >= $1 and stream < $2 order by stream desc limit 1";
    while !wanted.is_empty()
        && let Some(event) = app.log.select(clause, &[&first, &before]).await?.pop()
    {
        before.clone_from(&event.stream);
        let (usage, _) =
            app.reader.read(&Caller::system(), move |unit| unit.load_stream::<Usage>(&event.stream)).await?;
        for meter in wanted.extract_if(.., |meter| usage.tally(meter).records > 0) {
            levels.insert(meter.clone(), usage.quantity(&meter));
        }
    }
    Ok(levels)
}
