//! The packages that a line has had, as far back as its state remembers.

use serde::{Deserialize, Serialize};

use super::{Event, Line, evolve};
use crate::engine::entity::MEMORY;
use crate::values::period::{Period, Spell};
use crate::{Calendar, Code, Context, Forgetful, Instant, Money, Month, Refusal, exact};

/// A package, from an instant until the next tenure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Tenure {
    pub package: Code,
    pub from: Instant,
    /// The upgrade fee that was taken for it.
    pub paid: Money,
    /// How many changes of package led to it. Time alone cannot order what happens in one instant.
    #[doc(hidden)]
    pub change: u32,
}

impl Line {
    /// The difference in monthly fees for the days left, today included. `rating::upgrade_fee` also knows
    /// of discounts and of the month's earlier upgrades.
    pub fn upgrade_fee(&self, old_fee: Money, new_fee: Money, context: &Context) -> Result<Money, Refusal> {
        if self.activated_at.is_none() || new_fee <= old_fee {
            return Ok(context.currency.zero());
        }
        let month = context.month();
        let days_left = context.calendar.days_within(month, context.calendar.day(context.now), None);
        let fee = exact(new_fee - old_fee) * exact(days_left) / exact(context.calendar.days(month));
        context.currency.round(&fee).map_err(|problem| problem.at("newPackageId"))
    }

    /// The packages of a month with their whole days. The day of a change belongs to the new package,
    /// and the day of termination to none.
    pub fn periods(&self, month: Month, calendar: Calendar) -> Vec<Period> {
        self.spells().filter_map(|spell| spell.period(month, calendar)).collect()
    }

    /// Those from the activation on; before it, the present one.
    pub(crate) fn binding_tenures(&self) -> &[Tenure] {
        let first =
            if self.activated_at.is_some() { self.unused_tenures } else { self.tenures.len().saturating_sub(1) };
        self.tenures.get(first..).unwrap_or_default()
    }

    /// From the activation on, the scheduled one too.
    pub(crate) fn spells(&self) -> impl Iterator<Item = Spell<'_>> {
        let tenures = self.binding_tenures().iter().chain(&self.scheduled);
        let ends = tenures.clone().skip(1).map(|next| Some(next.from)).chain([self.terminated_at]);
        tenures.zip(ends).filter_map(|(tenure, until)| {
            let spell = Spell::new(&tenure.package, tenure.from.max(self.activated_at?), until);
            Some(Spell { trial_until: self.paid_until.filter(|_| tenure.change == 0), ..spell })
        })
    }

    /// How many packages the line has taken since an instant, not counting those that it went to and fro between in
    /// no time at all.
    pub fn taken_since(&self, time: Instant) -> usize {
        self.tenures.iter().filter(|tenure| tenure.from >= time).count()
    }

    /// How often the package has changed.
    pub fn package_changes(&self) -> u32 {
        self.tenures.last().map_or(0, |tenure| tenure.change)
    }

    /// The tenure that the next change of package would start.
    pub(super) fn next_tenure(&self, package: Code, from: Instant, paid: Money) -> Tenure {
        Tenure { package, from, paid, change: self.package_changes().saturating_add(1) }
    }

    pub(super) fn take_package(&mut self, tenure: Tenure) {
        // A package that was held twice for no time at all, in one instant, needs one entry.
        if let Some((ended, earlier)) = self.tenures.split_last_mut()
            && let Some(twin) = earlier.iter().rposition(|it| it.from == tenure.from && it.package == ended.package)
            && twin >= self.unused_tenures
        {
            ended.paid = ended.paid + earlier[twin].paid;
            self.tenures.remove(twin);
        }
        self.tenures.push(tenure);
    }

    pub(super) fn forget_old_tenures(&mut self) {
        while let [_, next, .., last] = self.tenures.as_slice()
            && next.from + MEMORY < last.from
        {
            self.forgotten_until = Some(next.from);
            self.remove_tenure(0);
        }
    }

    fn remove_tenure(&mut self, index: usize) {
        self.tenures.remove(index);
        self.unused_tenures -= usize::from(index < self.unused_tenures);
    }

    /// The tenure, if any, that the latest one has made needless for rating a month.
    fn needless_for(&self, month: Month, calendar: Calendar) -> Option<usize> {
        let ([earlier @ .., ended, last], span) = (self.tenures.as_slice(), calendar.span(month)) else { return None };
        if ended.from >= span.end && earlier.last().is_some_and(|before| before.from >= span.end) {
            return Some(earlier.len());
        }
        // Of the contracts that one package starts in one month, the last outlasts the others.
        let is_outlasted = |tenure: &Tenure| {
            tenure.package == ended.package
                && calendar.month(tenure.from) == calendar.month(ended.from)
                && self.activated_at.is_none_or(|activated_at| tenure.from > activated_at)
        };
        earlier.iter().rposition(is_outlasted).filter(|_| last.from < span.start)
    }
}

impl Forgetful for Line {
    fn knows(&self, month: Month, calendar: Calendar) -> bool {
        self.forgotten_until.is_none_or(|until| until < calendar.start(month))
    }

    fn knows_contracts(&self) -> bool {
        self.forgotten_until.is_none()
    }

    fn evolve_for(&mut self, event: Event, month: Month, calendar: Calendar) {
        let is_change = matches!(event, Event::PackageChanged { .. });
        evolve::evolve(self, event);
        if let Some(index) = is_change.then(|| self.needless_for(month, calendar)).flatten() {
            self.remove_tenure(index);
        }
    }
}
