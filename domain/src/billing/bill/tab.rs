//! A cycle's tab: what is charged in real time before the cycle has its bill, and what open sessions hold.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::payment::{Part, Payer};
use crate::usage::{ReservationChange, Reserved};
use crate::{CustomerId, Money};

/// What is to be paid ahead of a cycle's bill, tax included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = TabCost)]
pub struct Cost {
    /// A line's package and add-ons, less discounts.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub fees: Money,
    pub usage: Money,
    /// By how much late records have changed the cycles that are billed. This cycle's bill will carry their corrections.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub late: Money,
}

fn is_zero(amount: &Money) -> bool {
    *amount == Money::ZERO
}

impl Cost {
    /// What a billed cycle has come to cost less waits for the bill, which knows whether that was paid.
    pub fn due(&self) -> Money {
        self.fees + self.usage + self.late.max(Money::ZERO)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Tab {
    /// As it was last rated.
    pub cost: Cost,
    pub taken: Money,
    /// The part of what is owed that is for fees.
    pub unpaid_fees: Money,
    /// For what is reserved.
    pub frozen: Vec<Part>,
    pub reserved: Reserved,
    pub is_outdated: bool,
}

/// A tab was rated, and money has followed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Accrual {
    pub customer_id: CustomerId,
    pub cost: Cost,
    /// What each payer gave now, or below 0 got back. The cycle's bill counts it as paid.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub taken: Vec<Part>,
    /// All that is frozen for open sessions afterwards.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frozen: Vec<Part>,
    #[serde(default, skip_serializing_if = "ReservationChange::is_none")]
    pub reservation: ReservationChange,
}

impl Tab {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn owed(&self) -> Money {
        self.cost.due() - self.taken
    }

    pub fn all_frozen(&self) -> Money {
        Part::sum(&self.frozen)
    }

    pub(super) fn is_changed_by(&self, accrual: &Accrual) -> bool {
        let is_same = (self.cost, &self.frozen) == (accrual.cost, &accrual.frozen);
        !is_same || self.is_outdated || !accrual.taken.is_empty() || !accrual.reservation.is_none()
    }

    pub(super) fn evolve(&mut self, accrual: Accrual) {
        let (taken, more_fees) = (Part::sum(&accrual.taken), accrual.cost.fees - self.cost.fees);
        self.cost = accrual.cost;
        self.taken = self.taken + taken;
        self.unpaid_fees = (self.unpaid_fees + more_fees - taken.max(Money::ZERO)).min(self.owed()).max(Money::ZERO);
        self.frozen = accrual.frozen;
        self.is_outdated = false;
        // The decision has checked that it fits.
        if !accrual.reservation.is_none()
            && let Ok(reserved) = self.reserved.with(&accrual.reservation)
        {
            self.reserved = reserved;
        }
    }

    /// Who gives what now, and what is frozen afterwards, as far as there is money. `free` is what each payer has, in the
    /// order of use. What open sessions still need of the frozen money is not taken, and the rest of it is taken first.
    pub fn share_out(&self, free: &[Part], to_take: Money, to_freeze: Money) -> (Vec<Part>, Vec<Part>) {
        let no_longer_pays = |frozen: &&Part| free.iter().all(|part| part.payer != frozen.payer);
        let with_frozen = |part: &Part| Part { amount: part.amount + self.frozen_on(part.payer), ..*part };
        let mut funds = Vec::from_iter(self.frozen.iter().filter(no_longer_pays).copied());
        funds.extend(free.iter().map(with_frozen));

        let kept = to_freeze.min(self.all_frozen());
        let most = to_take.min(Part::sum(&funds) - kept);
        let taken = draw(&mut funds, most);
        (taken, draw(&mut funds, to_freeze))
    }

    pub fn frozen_on(&self, payer: Payer) -> Money {
        self.frozen.iter().filter(|part| part.payer == payer).map(|part| part.amount).sum()
    }
}

/// Takes up to so much out of some funds, in their order.
fn draw(funds: &mut [Part], mut left: Money) -> Vec<Part> {
    let mut drawn = Vec::new();
    for fund in funds {
        let amount = left.min(fund.amount);
        if amount.is_positive() {
            drawn.push(Part { payer: fund.payer, amount });
            fund.amount = fund.amount - amount;
            left = left - amount;
        }
    }
    drawn
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::money;

    #[test]
    fn usage_takes_all_but_what_sessions_still_need() {
        let credit = |amount| Part { payer: Payer::Credit(1.into()), amount: money(amount) };
        let account = |amount| Part { payer: Payer::Account(2.into()), amount: money(amount) };
        let tab = Tab { frozen: vec![credit("3"), account("2")], ..Tab::default() };
        let shared = |free: &[Part], take, freeze| tab.share_out(free, money(take), money(freeze));
        let free = [credit("0"), account("1")];
        assert_eq!(shared(&free, "10", "5"), (vec![credit("1")], vec![credit("2"), account("3")]));
        assert_eq!(shared(&free, "4", "0"), (vec![credit("3"), account("1")], vec![]));
        assert_eq!(shared(&free, "0", "9"), (vec![], vec![credit("3"), account("3")]));
        // The credit has expired, and what was frozen on it still pays.
        assert_eq!(shared(&[account("9")], "4", "1"), (vec![credit("3"), account("1")], vec![account("1")]));
    }
}
