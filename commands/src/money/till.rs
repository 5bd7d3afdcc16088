//! Moving money for tabs. However many of them a request touches, each account gets one transaction.

use std::collections::BTreeMap;

use domain::account::{self, Account};
use domain::bill::{self, Accrual, Bill, BillKey, Cost, Part, Payer, Tab};
use domain::billing::receivables::Mark;
use domain::credit::{self, Credits};
use domain::usage::ReservationChange;
use domain::{AccountId, CustomerId, Money};

use super::credit::{free_for, restore};
use super::payers::Payers;
use crate::unbilled::mark;
use crate::{Decision, Unit};

/// What a tab is to come to.
pub(crate) struct Booking {
    pub cost: Cost,
    /// What its open sessions would add to that.
    pub to_freeze: Money,
    pub reservation: ReservationChange,
    /// Its cycle is billed, so it takes nothing more.
    pub is_closed: bool,
}

impl Booking {
    pub fn as_it_is(bill: &Bill) -> Self {
        let (cost, to_freeze, reservation) = (bill.tab.cost, bill.tab.all_frozen(), ReservationChange::default());
        Self { cost, to_freeze, reservation, is_closed: bill.issue.is_some() }
    }
}

/// Below 0, each goes the other way.
#[derive(Clone, Copy, Default)]
struct Flow {
    take: Money,
    freeze: Money,
}

#[derive(Clone, Default)]
#[must_use = "accounts move only when it is closed"]
pub(crate) struct Till {
    accounts: BTreeMap<AccountId, Flow>,
    /// Those who have come to owe something, or have got money back that something may wait for.
    unsettled: Vec<CustomerId>,
}

impl Till {
    /// What each payer of a tab can give, in the order of use.
    pub fn funds(&self, unit: &mut Unit, key: BillKey, customer: CustomerId) -> Decision<Vec<Part>> {
        let credits = free_for(unit, customer, key.1.into());
        let accounts = Payers::of(unit, key.0)?.accounts;
        let of_accounts = unit.all(accounts, |unit, id| {
            let Flow { take, freeze } = self.accounts.get(&id).copied().unwrap_or_default();
            Ok(Part { payer: Payer::Account(id), amount: unit.load::<Account>(&id)?.available() - take - freeze })
        })?;
        Ok(credits?
            .into_iter()
            .map(|(id, amount)| Part { payer: Payer::Credit(id), amount })
            .chain(of_accounts)
            .collect())
    }

    /// Takes or gives back the difference to what the tab has had, and freezes, as far as there is money.
    pub fn book(&mut self, unit: &mut Unit, key: BillKey, customer: CustomerId, booking: Booking) -> Decision<()> {
        let (Booking { cost, to_freeze, reservation, is_closed }, bill) = (booking, unit.load::<Bill>(&key)?);
        let (tab, to_take) = (&bill.tab, if is_closed { Money::ZERO } else { cost.due() - bill.tab.taken });
        let (mut taken, mut frozen) = (Vec::new(), tab.frozen.clone());
        for Part { payer, amount } in if to_take < Money::ZERO { bill.to_give_back(-to_take) } else { Vec::new() } {
            self.shift(unit, customer, payer, Flow { take: -amount, ..Flow::default() })?;
            taken.push(Part { payer, amount: -amount });
        }
        if to_take.is_positive() || to_freeze != tab.all_frozen() {
            let drawn;
            (drawn, frozen) = tab.share_out(&self.funds(unit, key, customer)?, to_take, to_freeze);
            for (payer, flow) in flows(tab, &drawn, &frozen) {
                self.shift(unit, customer, payer, flow)?;
            }
            taken.extend(drawn);
        }

        let owes = to_take > Part::sum(&taken);
        if !is_closed && owes != tab.owed().is_positive() {
            mark(unit, customer, key, Mark::Owing(owes))?;
            self.unsettled.push(customer);
        }
        let accrual = Accrual { customer_id: customer, cost, taken, frozen, reservation };
        unit.execute::<Bill>(&key, bill::Command::Accrue(accrual)).map(drop)
    }

    /// Takes what it can of what a tab owes.
    pub fn collect(&mut self, unit: &mut Unit, key: BillKey) -> Decision<()> {
        let bill = unit.load::<Bill>(&key)?;
        self.rebook(unit, key, bill.customer, bill.tab.cost)
    }

    /// Books a cost that is no new rating, so a tab that is outdated stays so.
    pub fn rebook(&mut self, unit: &mut Unit, key: BillKey, customer: CustomerId, cost: Cost) -> Decision<()> {
        let bill = unit.load::<Bill>(&key)?;
        self.book(unit, key, customer, Booking { cost, ..Booking::as_it_is(&bill) })?;
        if bill.tab.is_outdated {
            unit.execute::<Bill>(&key, bill::Command::OutdateTab(customer))?;
        }
        Ok(())
    }

    fn shift(
        &mut self,
        unit: &mut Unit,
        customer: CustomerId,
        payer: Payer,
        Flow { take, freeze }: Flow,
    ) -> Decision<()> {
        if take + freeze < Money::ZERO {
            self.unsettled.push(customer);
        }
        match payer {
            Payer::Account(id) => {
                let flow = self.accounts.entry(id).or_default();
                *flow = Flow { take: flow.take + take, freeze: flow.freeze + freeze };
                Ok(())
            }
            Payer::Credit(id) if take < Money::ZERO => restore(unit, customer, id, -take, None),
            Payer::Credit(id) => {
                unit.execute::<Credits>(&customer, credit::Command::Use { id, take, freeze, bill: None }).map(drop)
            }
        }
    }

    /// Moves the accounts, and returns the customers whose debts are to be settled next.
    pub fn close(mut self, unit: &mut Unit) -> Decision<Vec<CustomerId>> {
        let moved = self.accounts.into_iter().filter(|(_, flow)| (flow.take, flow.freeze) != Default::default());
        unit.all(moved, |unit, (id, Flow { take, freeze })| {
            unit.execute::<Account>(&id, account::Command::Charge { take, freeze })
        })?;
        self.unsettled.sort();
        self.unsettled.dedup();
        Ok(self.unsettled)
    }
}

/// What changes for each payer that gives something, or has something frozen before or after.
fn flows(tab: &Tab, drawn: &[Part], frozen: &[Part]) -> Vec<(Payer, Flow)> {
    let of = |parts: &[Part], payer| parts.iter().filter(|it| it.payer == payer).map(|it| it.amount).sum::<Money>();
    let mut flows = Vec::<(Payer, Flow)>::new();
    for &Part { payer, .. } in drawn.iter().chain(frozen).chain(&tab.frozen) {
        if flows.iter().all(|(known, _)| *known != payer) {
            flows.push((payer, Flow { take: of(drawn, payer), freeze: of(frozen, payer) - tab.frozen_on(payer) }));
        }
    }
    flows
}
