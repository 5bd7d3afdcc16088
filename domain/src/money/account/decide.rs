//! What an account makes of each command.

use super::{Account, AccountType, Command, Entry, Event, Hold, HoldOutcome, MAX_HOLDS, Memo, Purpose};
use crate::{Context, Entity, HoldId, Instant, Money, Reason, Refusal, ensure};

impl Account {
    pub(super) fn events_for(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let event = match command {
            Command::Open { customer, account_type, credit_limit } => {
                let credit_limit = context.currency.amount(credit_limit).map_err(|it| it.at("creditLimit"))?;
                check_credit(account_type, credit_limit)?;
                let (account_id, currency, at) = (context.position.into(), context.currency.code, context.now);
                Event::Opened { account_id, customer_id: customer, account_type, credit_limit, currency, at }
            }
            Command::SetCreditLimit(credit_limit) => {
                let credit_limit = self.currency.fit(credit_limit).map_err(|it| it.at("creditLimit"))?;
                check_credit(self.account_type, credit_limit)?;
                self.cover(self.credit_limit - credit_limit)?;
                Event::CreditLimitSet { credit_limit }
            }
            Command::Recharge(amount, memo) => Event::Recharged(self.entry(self.fit(amount)?, memo, context)),
            Command::Deduct(amount, memo) => {
                let amount = self.fit(amount)?;
                self.cover(amount)?;
                Event::Deducted(self.entry(-amount, memo, context))
            }
            Command::Refund { deduction, refunded, amount, reason } => {
                let amount = self.fit(amount)?;
                ensure(matches!(deduction.purpose, None | Some(Purpose::Hold { .. })), Reason::NotRefundable)?;
                if refunded + amount > deduction.amount {
                    return Err(Reason::RefundExceeded.because(format!("{} is left", deduction.amount - refunded)));
                }
                let purpose = Purpose::Refund { transaction_id: deduction.transaction_id, total: refunded + amount };
                let memo = Memo { related_order_id: deduction.related_order_id, ..Memo::of(purpose, reason) };
                Event::Refunded(self.entry(amount, memo, context))
            }
            Command::Reverse { recharge, reversed, amount, reason } => {
                let (transaction_id, amount) = (recharge.transaction_id, self.fit(amount)?);
                if reversed + amount > recharge.amount {
                    return Err(Reason::ReversalExceeded.because(format!("{} is left", recharge.amount - reversed)));
                }
                let taken = amount.min(self.balance - self.frozen).max(Money::ZERO);
                let second = Context { position: context.position + 1, ..*context };
                let entry = self.entry(-taken, Memo::of(Purpose::Reversal { transaction_id }, reason.clone()), &second);
                let (owed, total) = (amount - taken, reversed + amount);
                let noted = Event::RechargeReversed { transaction_id, amount, owed, total, reason };
                return Ok([noted].into_iter().chain(taken.is_positive().then_some(Event::Deducted(entry))).collect());
            }
            Command::Return(amount, memo) => Event::Refunded(self.entry(self.fit(amount)?, memo, context)),
            Command::Hold { amount, expires_at, reason } => {
                let amount = self.fit(amount)?;
                if expires_at.is_some_and(|expiry| expiry <= context.now) {
                    return Err(Refusal::invalid("expiresAt", "must be in the future"));
                }
                ensure(self.holds.len() < MAX_HOLDS, Reason::TooManyHolds)?;
                self.cover(amount)?;
                let (hold_id, frozen_after) = (context.position.into(), self.frozen + amount);
                Event::HoldPlaced { hold_id, amount, frozen_after, expires_at, reason }
            }
            Command::Capture { hold, amount, reason } => {
                let hold = self.hold(hold)?;
                let amount = self.fit(amount.unwrap_or(hold.amount))?;
                if amount > hold.amount {
                    return Err(Reason::HoldExceeded.because(format!("{} is held", hold.amount)));
                }
                let second = Context { position: context.position + 1, ..*context };
                let entry = self.entry(-amount, Memo::of(Purpose::Hold { hold_id: hold.id }, reason), &second);
                return Ok(vec![self.end(hold, HoldOutcome::Captured, context.now), Event::Deducted(entry)]);
            }
            Command::Release(hold) => self.end(self.hold(hold)?, HoldOutcome::Released, context.now),
            Command::Expire(hold) => {
                let hold = self.hold(hold)?;
                self.end(hold, HoldOutcome::Expired, hold.expires_at.unwrap_or(context.now))
            }
            Command::SetArrears(in_arrears) if in_arrears == self.in_arrears => return Ok(Vec::new()),
            Command::SetArrears(in_arrears) => Event::ArrearsSet { in_arrears },
            Command::SetCurrency(currency) => {
                ensure(self.is_unused(), Reason::CurrencyFixed)?;
                Event::CurrencySet { currency }
            }
            Command::Charge { take, freeze } => return self.charge(take, freeze, context),
            Command::SetAlert { below, top_up } => return self.set_alert(below, top_up),
            Command::PassOnTopUp if self.wants_top_up => Event::TopUpNoted { is_wanted: false },
            Command::PassOnTopUp => return Ok(Vec::new()),
        };
        Ok(vec![event])
    }

    /// What is set free comes first, so that nothing is overdrawn in between.
    fn charge(&self, take: Money, freeze: Money, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (take, freeze) = (self.fit(take)?, self.fit(freeze)?);
        self.cover(take + freeze)?;
        let reserved = Event::Reserved { amount: freeze, frozen_after: self.frozen + freeze };
        let mut events = Vec::from_iter((freeze < Money::ZERO).then(|| reserved.clone()));
        if take != Money::ZERO {
            let context = Context { position: context.position + events.len() as i64, ..*context };
            let entry = self.entry(-take, Memo::of(Purpose::RealTime, None), &context);
            events.push(if take.is_positive() { Event::Deducted(entry) } else { Event::Refunded(entry) });
        }
        events.extend(freeze.is_positive().then_some(reserved));
        Ok(events)
    }

    /// A top-up of at least the alert's amount always lifts the account back over that, so the alert can recur.
    fn set_alert(&self, below: Option<Money>, top_up: Option<Money>) -> Result<Vec<Event>, Refusal> {
        let fit = |field: &str, amount: Option<Money>| {
            amount.map(|it| self.currency.fit(it)).transpose().map_err(|problem| problem.at(field))
        };
        let (below, top_up) = (fit("below", below)?, fit("topUp", top_up)?);
        if top_up.is_some_and(|top_up| below.is_none_or(|below| top_up < below)) {
            return Err(Refusal::invalid("topUp", "must be at least the amount in below"));
        }
        if (below, top_up) == (self.alert_below, self.top_up) {
            return Ok(Vec::new());
        }
        let is_low = top_up.is_some() && below.is_some_and(|below| self.available() < below);
        let wish = is_low.then_some(Event::TopUpNoted { is_wanted: true });
        Ok([Event::AlertSet { below, top_up }].into_iter().chain(wish).collect())
    }

    /// The alert and the wish for a top-up, if these events take what is available under the alert's amount.
    pub(super) fn warnings_after(&self, events: &[Event]) -> Vec<Event> {
        let Some(below) = self.alert_below.filter(|below| self.available() >= *below) else { return Vec::new() };
        let mut after = self.clone();
        events.iter().cloned().for_each(|event| after.evolve(event));
        if after.available() >= below {
            return Vec::new();
        }
        // A top-up would take again what a refund has just given back.
        let is_reversal = events.iter().any(|event| matches!(event, Event::RechargeReversed { .. }));
        let wish = (self.top_up.is_some() && !is_reversal).then_some(Event::TopUpNoted { is_wanted: true });
        [Event::RanLow { available: after.available(), below }].into_iter().chain(wish).collect()
    }

    fn cover(&self, amount: Money) -> Result<(), Refusal> {
        if amount <= self.available() {
            Ok(())
        } else {
            Err(Reason::InsufficientBalance.because(format!("{} is available", self.available())))
        }
    }

    fn entry(&self, change: Money, memo: Memo, context: &Context) -> Entry {
        Entry::new(context, self.transactions + 1, change.max(-change), self.balance + change, memo)
    }

    fn hold(&self, id: HoldId) -> Result<Hold, Refusal> {
        self.holds.iter().find(|hold| hold.id == id).copied().ok_or(Reason::HoldClosed.into())
    }

    fn end(&self, hold: Hold, outcome: HoldOutcome, at: Instant) -> Event {
        Event::HoldEnded { hold_id: hold.id, outcome, frozen_after: self.frozen - hold.amount, at }
    }
}

fn check_credit(account_type: AccountType, credit_limit: Money) -> Result<(), Refusal> {
    if account_type == AccountType::Prepaid && credit_limit.is_positive() {
        return Err(Refusal::invalid("creditLimit", "only a POSTPAID account has one"));
    }
    Ok(())
}
