//! A customer's card at the processor, and when it is next charged without the customer.
//!
//! Such charges go one at a time, for the oldest open bill and then for top-ups. So one decline puts off all of them, and
//! no two can be for the same debt.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use serde::{Deserialize, Serialize};

use crate::engine::entity::{aggregate, events};
use crate::{AccountId, CardChargeId, Code, Context, CustomerId, Entity, Instant, Job, Refusal, Timer, codes};

/// Counted from the first decline.
const RETRY_DAYS: [i64; 3] = [1, 3, 7];

codes! {
    pub enum UnlinkCause { Request, Dispute, Erasure }
}

/// The declines since the card last paid or was linked.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Declines {
    pub first_at: Instant,
    pub count: usize,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Card {
    pub customer: CustomerId,
    /// The processor's id of the customer. It outlasts the card.
    pub processor_customer: Option<Code>,
    pub payment_method: Option<Code>,
    /// When it is next looked at, for something to charge.
    pub due: Option<Instant>,
    pub charging: Option<CardChargeId>,
    pub declines: Option<Declines>,
    /// The accounts that have asked for a top-up.
    pub low_accounts: BTreeSet<AccountId>,
}

impl Card {
    pub fn is_linked(&self) -> bool {
        self.payment_method.is_some()
    }

    pub fn is_due(&self, now: Instant) -> bool {
        self.charging.is_none() && self.due.is_some_and(|due| due <= now)
    }

    fn next_try(&self, now: Instant) -> Option<Instant> {
        let Declines { first_at, count } = self.declines.unwrap_or(Declines { first_at: now, count: 0 });
        // After an outage, the tries that are left do not all come at once.
        RETRY_DAYS.get(count).map(|days| (first_at + TimeDelta::days(*days)).max(now + TimeDelta::hours(12)))
    }
}

pub enum Command {
    /// Keeps the processor's id of the customer, unless there is one.
    Register {
        customer: CustomerId,
        processor_customer: Code,
    },
    Link {
        customer: CustomerId,
        processor_customer: Code,
        payment_method: Code,
    },
    Unlink(UnlinkCause),
    /// A bill is open, or this account wants a top-up.
    NoteNeed(CustomerId, Option<AccountId>),
    Begin(CardChargeId),
    NoteNothingToCharge,
    /// For any of the customer's charges. `topped_up` is the account, if it was a top-up.
    NoteSuccess {
        charge: CardChargeId,
        topped_up: Option<AccountId>,
    },
    NoteDecline(CardChargeId),
}

events! {
    /// The card processor knows the customer by this id.
    Registered { customer_id: CustomerId, processor_customer_id: Code },
    /// From now on this card pays what accounts and credits leave open.
    Linked { customer_id: CustomerId, processor_customer_id: Code, payment_method_id: Code, at: Instant },
    /// The card is not charged any more.
    Unlinked { cause: UnlinkCause },
    /// A bill is open, or with `accountId` an account wants a top-up.
    Needed { customer_id: CustomerId, account_id: Option<AccountId>, at: Instant },
    /// A charge for that began.
    ChargeBegan { card_charge_id: CardChargeId },
    /// It succeeded. With `accountId`, it was that account's top-up.
    ChargeSucceeded { card_charge_id: CardChargeId, account_id: Option<AccountId>, at: Instant },
    /// It was declined. Without `retryAt`, the card is not tried again until it is linked anew or something else is needed.
    ChargeDeclined { card_charge_id: CardChargeId, retry_at: Option<Instant>, at: Instant },
    /// Nothing is left to charge.
    Settled {},
}

aggregate!(Card, "card");

impl Entity for Card {
    type Id = CustomerId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let at = context.now;
        Ok(Vec::from_iter(match command {
            Command::Register { customer, processor_customer } => (self.processor_customer.is_none())
                .then_some(Event::Registered { customer_id: customer, processor_customer_id: processor_customer }),
            Command::Link { customer, processor_customer, payment_method } => Some(Event::Linked {
                customer_id: customer,
                processor_customer_id: processor_customer,
                payment_method_id: payment_method,
                at,
            }),
            Command::Unlink(cause) => self.is_linked().then_some(Event::Unlinked { cause }),
            // An account's wish waits for a card; an open bill is found when one is linked.
            Command::NoteNeed(customer_id, account_id) => {
                let is_new = account_id.is_some_and(|account| !self.low_accounts.contains(&account));
                (is_new || (self.is_linked() && self.due.is_none())).then_some(Event::Needed {
                    customer_id,
                    account_id,
                    at,
                })
            }
            Command::Begin(card_charge_id) => Some(Event::ChargeBegan { card_charge_id }),
            Command::NoteNothingToCharge => Some(Event::Settled {}),
            Command::NoteSuccess { charge, topped_up } => (self.charging == Some(charge))
                .then_some(Event::ChargeSucceeded { card_charge_id: charge, account_id: topped_up, at }),
            Command::NoteDecline(charge) => (self.charging == Some(charge)).then(|| {
                let retry_at = self.next_try(at).filter(|_| self.is_linked());
                Event::ChargeDeclined { card_charge_id: charge, retry_at, at }
            }),
        }))
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Registered { customer_id, processor_customer_id } => {
                self.customer = customer_id;
                self.processor_customer = Some(processor_customer_id);
            }
            Event::Linked { customer_id, processor_customer_id, payment_method_id, at } => {
                self.customer = customer_id;
                self.processor_customer = Some(processor_customer_id);
                self.payment_method = Some(payment_method_id);
                self.due = Some(at);
                self.declines = None;
            }
            Event::Unlinked { .. } => {
                self.payment_method = None;
                self.due = None;
                self.declines = None;
            }
            Event::Needed { customer_id, account_id, at } => {
                self.customer = customer_id;
                self.low_accounts.extend(account_id);
                if self.is_linked() && self.due.is_none() {
                    self.due = Some(at);
                    self.declines = None;
                }
            }
            Event::ChargeBegan { card_charge_id } => self.charging = Some(card_charge_id),
            Event::ChargeSucceeded { account_id, .. } => {
                self.low_accounts.retain(|low| Some(*low) != account_id);
                self.charging = None;
                self.declines = None;
            }
            Event::ChargeDeclined { retry_at, at, .. } => {
                self.charging = None;
                self.due = retry_at;
                self.declines.get_or_insert(Declines { first_at: at, count: 0 }).count += 1;
            }
            Event::Settled {} => {
                self.low_accounts.clear();
                self.due = None;
                self.declines = None;
            }
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn not_before(id: &CustomerId) -> Option<i64> {
        Some(id.0)
    }

    fn jobs(&self) -> Vec<Timer> {
        Vec::from_iter(self.due.filter(|_| self.charging.is_none()).map(|due| Job::ChargeCard.at(due)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{at, context};

    #[test]
    fn a_declined_card_is_tried_after_1_3_and_7_days_and_then_left_alone() {
        let (mut card, mut now) = (Card::default(), at("2027-02-01T01:00:00Z"));
        let mut run = |command, now| {
            crate::perform(&mut card, command, &Context { now, ..context("2027-02-01T01:00:00Z") }).unwrap();
            card.due
        };
        let id = |text: &str| text.parse().unwrap();
        run(Command::Link { customer: 1.into(), processor_customer: id("cus_1"), payment_method: id("pm_1") }, now);
        for retry in ["2027-02-02T01:00:00Z", "2027-02-04T01:00:00Z", "2027-02-08T01:00:00Z"] {
            run(Command::Begin(7.into()), now);
            run(Command::NoteDecline(7.into()), now);
            assert_eq!(run(Command::NoteNeed(1.into(), None), now), Some(at(retry)));
            now = at(retry);
        }
        run(Command::Begin(7.into()), now);
        assert_eq!(run(Command::NoteDecline(7.into()), now), None);
        assert_eq!(run(Command::NoteNeed(1.into(), None), now), Some(now));
    }
}
