//! A customer's credits: amounts that were granted and not paid in. They pay before any account, and are never paid out.

mod standing;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::standing::{Standing, Status};
use crate::engine::entity::{MEMORY, aggregate, events};
use crate::{
    BillId, Context, CreditId, CurrencyCode, CustomerId, Entity, Instant, Money, Name, Reason, Refusal, ensure,
};

/// Those with something left are part of the state, which is copied for every command.
pub const MAX_CREDITS: usize = 100;

pub const DEFAULT_PRIORITY: u32 = 50;

/// When a credit pays. The fields' order is the order of use.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = CreditTerms)]
pub struct Terms {
    pub priority: u32,
    pub expires_at: Option<Instant>,
    pub credit_id: CreditId,
}

impl Terms {
    fn rank(&self) -> impl Ord + use<> {
        (self.priority, self.expires_at.is_none(), self.expires_at, self.credit_id)
    }

    pub fn has_expired(&self, now: Instant) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= now)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Credit {
    pub terms: Terms,
    /// With what is frozen.
    pub remaining: Money,
    /// For open sessions, which may use it even after it has expired or was withdrawn.
    pub frozen: Money,
    is_withdrawn: bool,
}

impl Credit {
    /// One that lasted to a cycle's end pays that cycle's bill, for as long as the state keeps it.
    fn pays(&self, now: Instant, cycle_end: Option<Instant>) -> bool {
        let lasted = |expiry: Instant| cycle_end.is_some_and(|end| end <= expiry) && now <= expiry + MEMORY;
        !self.is_withdrawn && self.terms.expires_at.is_none_or(|expiry| now < expiry || lasted(expiry))
    }

    fn is_over(&self, now: Instant) -> bool {
        !self.frozen.is_positive() && self.terms.expires_at.is_some_and(|expiry| expiry + MEMORY < now)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Credits {
    pub customer: CustomerId,
    /// Those with something left, in the order of use.
    pub open: Vec<Credit>,
}

impl Credits {
    /// What each can give now, in the order of use. `cycle_end` is for a cycle's own bill or tab.
    pub fn free(&self, now: Instant, cycle_end: Option<Instant>) -> impl Iterator<Item = (CreditId, Money)> {
        let paying = self.open.iter().filter(move |credit| credit.pays(now, cycle_end));
        paying.map(|credit| (credit.terms.credit_id, credit.remaining - credit.frozen))
    }

    pub fn withdrawal_key(id: CreditId) -> String {
        format!("credit-withdrawn:{id}")
    }

    fn get(&self, id: CreditId) -> Option<&Credit> {
        self.open.iter().find(|credit| credit.terms.credit_id == id)
    }

    fn change(&mut self, id: CreditId, change: impl Fn(&mut Credit)) {
        self.open.iter_mut().filter(|credit| credit.terms.credit_id == id).for_each(change);
        self.open.retain(|it| it.frozen.is_positive() || (it.remaining.is_positive() && !it.is_withdrawn));
    }

    fn add(&mut self, terms: Terms, amount: Money) {
        if self.get(terms.credit_id).is_none() {
            self.open.push(Credit { terms, remaining: Money::ZERO, frozen: Money::ZERO, is_withdrawn: false });
            self.open.sort_by_key(|credit| credit.terms.rank());
        }
        self.change(terms.credit_id, |credit| credit.remaining = credit.remaining + amount);
    }
}

/// In each, `bill` is left out for a cycle's tab.
pub enum Command {
    Grant {
        customer: CustomerId,
        name: Name,
        amount: Money,
        priority: u32,
        expires_at: Option<Instant>,
    },
    /// Takes one amount and freezes another, which below 0 is set free.
    Use {
        id: CreditId,
        take: Money,
        freeze: Money,
        bill: Option<BillId>,
    },
    /// The state may have dropped the credit, so its terms come along.
    Return {
        terms: Terms,
        is_withdrawn: bool,
        amount: Money,
        bill: Option<BillId>,
    },
    Withdraw(CreditId),
}

events! {
    /// A customer was granted a credit.
    Granted {
        terms: Terms,
        customer_id: CustomerId,
        name: Name,
        amount: Money,
        currency: CurrencyCode,
        at: Instant,
    },
    /// It paid so much of a bill, or without one, of what is charged in real time.
    Used { credit_id: CreditId, amount: Money, currency: CurrencyCode, bill_id: Option<BillId> },
    /// So much of what it paid came back. That `isLost` if it has expired or was withdrawn.
    Returned { terms: Terms, amount: Money, currency: CurrencyCode, bill_id: Option<BillId>, is_lost: bool },
    /// So much more of it is frozen for open sessions, or below 0 so much less.
    Reserved { credit_id: CreditId, amount: Money },
    /// What is left of it can no longer be used.
    Withdrawn { credit_id: CreditId },
}

aggregate!(Credits, "credit");

impl Entity for Credits {
    type Id = CustomerId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (now, currency) = (context.now, context.currency.code);
        let event = match command {
            Command::Grant { customer: customer_id, name, amount, priority, expires_at } => {
                let amount = context.currency.payment(amount).map_err(|problem| problem.at("amount"))?;
                let terms = Terms { priority, expires_at, credit_id: context.position.into() };
                if terms.has_expired(now) {
                    return Err(Refusal::invalid("expiresAt", "must be in the future"));
                }
                ensure(self.open.iter().filter(|it| !it.is_over(now)).count() < MAX_CREDITS, Reason::TooManyCredits)?;
                Event::Granted { terms, customer_id, name, amount, currency, at: now }
            }
            Command::Use { id: credit_id, take: amount, freeze, bill: bill_id } => {
                let credit = self.get(credit_id).ok_or(Reason::CreditNotFound)?;
                ensure(amount + freeze <= credit.remaining - credit.frozen, Reason::InsufficientBalance)?;
                let used = amount.is_positive().then_some(Event::Used { credit_id, amount, currency, bill_id });
                let reserved = (freeze != Money::ZERO).then_some(Event::Reserved { credit_id, amount: freeze });
                return Ok(used.into_iter().chain(reserved).collect());
            }
            Command::Return { terms, is_withdrawn, amount, bill: bill_id } => {
                Event::Returned { terms, amount, currency, bill_id, is_lost: is_withdrawn || terms.has_expired(now) }
            }
            Command::Withdraw(credit_id) => Event::Withdrawn { credit_id },
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Granted { terms, customer_id, amount, at, .. } => {
                self.customer = customer_id;
                self.open.retain(|credit| !credit.is_over(at));
                self.add(terms, amount);
            }
            Event::Used { credit_id, amount, .. } => self.change(credit_id, |it| it.remaining = it.remaining - amount),
            Event::Returned { is_lost: true, .. } => {}
            Event::Returned { terms, amount, .. } => self.add(terms, amount),
            Event::Reserved { credit_id, amount } => self.change(credit_id, |it| it.frozen = it.frozen + amount),
            Event::Withdrawn { credit_id } => self.change(credit_id, |it| it.is_withdrawn = true),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.customer)
    }

    fn decides_for(&self, command: &Command) -> Option<CustomerId> {
        Some(if let Command::Grant { customer, .. } = command { *customer } else { self.customer })
    }

    fn not_before(id: &CustomerId) -> Option<i64> {
        Some(id.0)
    }

    fn key(event: &Event) -> Option<String> {
        if let Event::Withdrawn { credit_id } = event { Some(Self::withdrawal_key(*credit_id)) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::{Story, at, money};

    #[test]
    fn they_pay_by_priority_then_expiry_then_age_and_outlast_their_cycle() {
        let mut story = Story::<Credits>::at("2027-04-01T00:00:00Z");
        let (may, june) = (at("2027-05-01T00:00:00Z"), at("2027-06-01T00:00:00Z"));
        for (amount, priority, expires_at) in
            [("4", 50, None), ("5", 50, None), ("3", 50, Some(june)), ("2", 50, Some(may)), ("1", 1, None)]
        {
            let (customer, name) = (1.into(), Name::default());
            story.then(Command::Grant { customer, name, amount: money(amount), priority, expires_at });
        }
        let credits = story.state();
        let free = |now, cycle_end| Vec::from_iter(credits.free(at(now), cycle_end).map(|(_, free)| free));
        let (all, without) = (["1", "2", "3", "4", "5"].map(money), ["1", "3", "4", "5"].map(money));
        assert_eq!(free("2027-04-30T23:59:59Z", None), all);
        assert_eq!(free("2027-05-01T00:00:00Z", None), without);
        assert_eq!(free("2027-05-01T01:00:00Z", Some(may)), all);
        assert_eq!(free("2027-05-01T01:00:00Z", Some(june)), without);
    }
}
