use super::*;
use crate::Reason;
use crate::fixture::{Story, at, money};

fn account(account_type: AccountType, balance: &str, credit_limit: &str) -> Story<Account> {
    let mut story = Story::at("2027-01-10T12:00:00Z");
    story.then(Command::Open { customer: CustomerId(1), account_type, credit_limit: money(credit_limit) });
    story.then(Command::Recharge(money(balance), Memo::default()));
    story
}

fn deduct(amount: &str) -> Command {
    Command::Deduct(money(amount), Memo::default())
}

fn hold(story: &mut Story<Account>, amount: &str, expires_at: Option<&str>) -> HoldId {
    let id = story.context.position.into();
    story.then(Command::Hold { amount: money(amount), expires_at: expires_at.map(at), reason: None });
    id
}

#[test]
fn a_hold_blocks_deductions_and_a_part_capture_frees_the_rest() {
    let mut story = account(AccountType::Prepaid, "10", "0");
    let hold = hold(&mut story, "6", None);
    let capture = |amount| Command::Capture { hold, amount: Some(money(amount)), reason: None };
    assert_eq!(story.attempt(deduct("5")), Err(Reason::InsufficientBalance));
    assert_eq!(story.attempt(capture("6.01")), Err(Reason::HoldExceeded));
    let state = story.then(capture("4")).state();
    assert_eq!((state.balance, state.frozen), (money("6"), Money::ZERO));
    assert_eq!(story.attempt(capture("1")), Err(Reason::HoldClosed));
}

#[test]
fn a_hold_expires_at_its_own_time_however_late_it_is_noticed() {
    let mut story = account(AccountType::Prepaid, "10", "0");
    let hold_id = hold(&mut story, "6", Some("2027-01-11T00:00:00Z"));
    let (outcome, at) = (HoldOutcome::Expired, at("2027-01-11T00:00:00Z"));
    let expired = Event::HoldEnded { hold_id, outcome, frozen_after: Money::ZERO, at };
    assert_eq!(story.later("2027-03-01T00:00:00Z").events.last(), Some(&expired));
}

#[test]
fn credit_reaches_to_its_limit_and_cannot_be_lowered_below_what_is_used() {
    let mut story = account(AccountType::Postpaid, "10", "50");
    assert_eq!(story.attempt(deduct("60.01")), Err(Reason::InsufficientBalance));
    assert_eq!(story.then(deduct("40")).state().balance, -money("30"));
    assert_eq!(story.attempt(Command::SetCreditLimit(money("29.99"))), Err(Reason::InsufficientBalance));
    assert_eq!(story.then(Command::SetCreditLimit(money("30"))).state().available(), Money::ZERO);
}

#[test]
fn refunds_stop_at_the_deduction_and_leave_bills_alone() {
    let mut story = account(AccountType::Prepaid, "10", "0");
    let Event::Deducted(plain) = story.attempt(deduct("3")).unwrap().remove(0) else { panic!("no deduction") };
    let billed = Entry { purpose: Some(Purpose::Bill { bill_id: 9.into() }), ..plain.clone() };
    let refund = |deduction: &Entry, refunded, amount| Command::Refund {
        deduction: deduction.clone(),
        refunded: money(refunded),
        amount: money(amount),
        reason: None,
    };
    assert_eq!(story.attempt(refund(&plain, "2", "1.01")), Err(Reason::RefundExceeded));
    assert_eq!(story.attempt(refund(&billed, "0", "1")), Err(Reason::NotRefundable));
    assert_eq!(story.then(refund(&plain, "2", "1")).state().balance, money("8"));
}

#[test]
fn an_amount_takes_the_decimals_of_its_account_or_is_refused() {
    for (currency, asked, kept) in
        [("JPY", "100.00", Some("100")), ("JPY", "0.5", None), ("BHD", "1.5", Some("1.500")), ("BHD", "0.0001", None)]
    {
        let mut story = Story::<Account>::at("2027-01-10T12:00:00Z");
        story.context.currency = currency.parse().unwrap();
        story.then(Command::Open {
            customer: CustomerId(1),
            account_type: AccountType::Prepaid,
            credit_limit: Money::ZERO,
        });
        story.context.currency = Currency::default();

        let asked = Money::requested(crate::parse_decimal(asked).unwrap()).unwrap();
        let outcome = story.attempt(Command::Recharge(asked, Memo::default())).map(|events| match &events[0] {
            Event::Recharged(entry) => format!("{} {}", entry.amount, entry.currency),
            other => panic!("{other:?}"),
        });
        assert_eq!(outcome, kept.map(|kept| format!("{kept} {currency}")).ok_or(Reason::ValidationError));
    }
}
