//! Whether some more usage stays within its rate's limit, its subject's cap, and the money.
//!
//! What open sessions were granted counts as used. A bound that is passed already refuses only what adds to it.

use domain::bill::{Bill, Part};
use domain::cap::Cap;
use domain::rating::{RunningCycle, Target};
use domain::usage::Reserved;
use domain::{Code, Invalid, Money, Reason, Refusal};

use crate::money::till::{Booking, Till};
use crate::rating::gather::not_ratable;
use crate::rating::running::Running;
use crate::{Decision, Unit};

pub(super) struct Admission<'a> {
    before: &'a Running,
    bill: std::sync::Arc<Bill>,
    meter: &'a Code,
    target: Target,
    cap: Option<Money>,
    /// What the subject's accounts and credits can give.
    free: Money,
}

impl<'a> Admission<'a> {
    /// `before` is the cycle without the new usage.
    pub fn new(
        unit: &mut Unit,
        before: &'a Running,
        cycle: &RunningCycle,
        meter: &'a Code,
        target: Target,
    ) -> Decision<Self> {
        let (key, customer) = (before.key, before.facts.customer);
        let cap = unit.load::<Cap>(&key.0);
        let free = before.facts.currency.zero() + Part::sum(&Till::default().funds(unit, key, customer)?);
        let bill = unit.load::<Bill>(&key)?;
        super::entitlement::check_package_fee(&bill.tab, cycle, free)?;
        Ok(Self { before, bill, meter, target, cap: cap?.amount, free })
    }

    /// `cycle` and `reserved` have the new usage. A `booking` of them spares rating them again.
    pub fn check(&self, cycle: &RunningCycle, reserved: &Reserved, booking: Option<&Booking>) -> Result<(), Refusal> {
        let (meter, pool) = (self.meter, self.target.pool);
        if let Some(limit) = self.target.limit
            && self.passes(limit, |cycle, reserved| cycle.quantity(meter, pool, reserved), cycle, reserved)?
        {
            return Err(Reason::LimitReached.because(format!("the limit on {meter} is {limit} a cycle")));
        }
        if let Some(cap) = self.cap
            && self.passes(cap, |cycle, reserved| Ok(cycle.cost(reserved)?.net), cycle, reserved)?
        {
            return Err(Reason::LimitReached.because(format!("usage may cost {cap} a cycle")));
        }
        let tab = &self.bill.tab;
        let covered = tab.taken + tab.all_frozen() + self.free - cycle.fees - tab.cost.late.max(Money::ZERO);
        let is_covered = booking.is_some_and(|it| it.cost.usage + it.to_freeze <= covered);
        if self.target.is_real_time
            && !is_covered
            && self.passes(covered, |cycle, reserved| Ok(cycle.cost(reserved)?.real_time), cycle, reserved)?
        {
            return Err(Reason::InsufficientBalance.because(format!("{} is available", self.free)));
        }
        Ok(())
    }

    fn passes<T: PartialOrd>(
        &self,
        bound: T,
        measure: impl Fn(&RunningCycle, &Reserved) -> Result<T, Invalid>,
        cycle: &RunningCycle,
        reserved: &Reserved,
    ) -> Result<bool, Refusal> {
        let unratable = not_ratable(self.before.key.1);
        let after = measure(cycle, reserved).map_err(&unratable)?;
        Ok(after > bound && after > measure(&self.before.cycle()?, &self.bill.tab.reserved).map_err(&unratable)?)
    }
}
