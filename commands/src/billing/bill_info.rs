//! Our own answer to a bill inquiry.

use chrono::NaiveDate;
use domain::account::{Account, AccountType};
use domain::bill::{Bill, BillKey, Kind, Statement, Status};
use domain::billing::BillingSetup;
use domain::inquiry::{BillInfo, DiscountInfo, Failure, Outcome, PaymentInfo, PaymentStatus, Request, UsageInfo};
use domain::rating::RatingInput;
use domain::{Invalid, Money, Reason, Remark, Subject, meter};

use super::issue::{prepare, statement};
use super::shared_terms::{SharedTerms, cycles_of};
use crate::engine::recall::{self, Recall};
use crate::money::payers::Payers;
use crate::rating::gather::{Occasion, gather};
use crate::{App, Decision, Result, Unit};

pub(super) fn no_bill(request: &Request) -> (Failure, String) {
    (Failure::NoBill, format!("the line has no bill for {}", request.month))
}

/// From the month's bill, or from a preview while the month is not closed.
pub(super) async fn bill_info(app: &App, request: &Request) -> Result<Outcome> {
    let (request, key) = (request.clone(), BillKey(Subject::Line(request.user_id), request.month));
    let shared = SharedTerms::find(app, key.1, Some(key.0)).await?;
    let look = move |unit: &mut Unit, recall: &Recall| {
        let (billing, bill) = (unit.load::<BillingSetup>(BillingSetup::ID)?, unit.load::<Bill>(&key)?);
        let cycles = cycles_of(unit, key.0)?;
        let is_open = key.1 >= if cycles.is_apart { cycles.next_to_bill(unit)? } else { billing.next };
        if is_open && !cycles.is_on(unit, key.1)? {
            return Ok(Err((Failure::NoSource, "own billing is off, and no bill source is set up".to_owned())));
        }
        let statement = if bill.live().is_some() {
            statement(unit, key.into())?
        } else if is_open && bill.issue.is_none() {
            prepare(unit, recall, key, &shared)?.invoice(unit)?.into()
        } else {
            return Ok(Err(no_bill(&request)));
        };
        let facts = gather(unit, recall, key, &shared.run, Occasion::Inquiry)?.input;
        let has_left = facts
            .line
            .as_ref()
            .and_then(|line| line.terminated_at)
            .is_some_and(|end| facts.calendar.month(end) < key.1);
        if has_left && statement.invoice.lines.is_empty() {
            return Ok(Err(no_bill(&request)));
        }
        let (method, today) = (payment_method(unit, key, &bill)?, facts.calendar.day(unit.now()));
        let info = describe(&facts, &statement, method, today);
        Ok(info.map_err(|problem| Reason::NotRatable.because(format!("an amount {problem}")))?.ok_or(no_bill(&request)))
    };
    match recall::inspect(app, look).await {
        Err(error) if error.is(Reason::NotRatable) => Ok(Err((Failure::SourceFailed, error.to_string()))),
        outcome => outcome,
    }
}

/// The account that paid first, or else the one that would.
fn payment_method(unit: &mut Unit, key: BillKey, bill: &Bill) -> Decision<&'static str> {
    let first =
        bill.payments.first().map(|(account, _)| *account).or(Payers::of(unit, key.0)?.accounts.first().copied());
    Ok(match first.map(|id| unit.load::<Account>(&id)).transpose()?.map(|account| account.account_type) {
        Some(AccountType::Prepaid) => "Prepaid account",
        Some(AccountType::Postpaid) => "Postpaid account",
        None => "No account",
    })
}

/// `None` for a month before the line was opened.
fn describe(
    facts: &RatingInput,
    bill: &Statement,
    method: &str,
    today: NaiveDate,
) -> Result<Option<BillInfo>, Invalid> {
    let Some(package) = facts.last_product()? else { return Ok(None) };
    let (invoice, currency) = (&bill.invoice, facts.currency);
    let of_kind = |kind: Kind| invoice.lines.iter().filter(move |line| line.kind == kind);
    let used = |meter: &str, unit: &str| match package.terms_in(facts.month, facts.calendar).is_unlimited(meter) {
        true => "Unlimited".parse::<Remark>(),
        false => format!("{} {unit}", facts.usage.quantity(meter)).parse(),
    };

    let ended = facts.line.as_ref().and_then(|line| line.terminated_at).map(|end| facts.calendar.day(end));
    let last_day = facts.calendar.last_day(facts.month);
    let day = today.min(last_day).min(ended.unwrap_or(today));
    let contract = facts.line_contract(day)?.map(|(_, contract)| contract).filter(|contract| day < contract.end());
    let (contract_info, termination_fee) = match contract {
        Some(it) if ended.is_none_or(|end| end >= facts.calendar.first_day(facts.month)) => (
            format!("{}-month contract from {}, {} left", it.term_months, it.start, it.months_left(day)),
            currency.round(&it.cost_of_leaving(day))?,
        ),
        _ => ("No contract".to_owned(), Money::ZERO),
    };
    let discounts = of_kind(Kind::Discount).map(|line| {
        Ok(DiscountInfo { name: line.description.parse()?, amount: currency.to_minor_units(-line.amount)? })
    });
    let payment_status = match bill.status {
        Status::Paid => PaymentStatus::Paid,
        Status::Overdue | Status::WrittenOff => PaymentStatus::Overdue,
        Status::Unpaid | Status::Void => PaymentStatus::Unpaid,
    };
    Ok(Some(BillInfo {
        product_name: package.listing.product_name.clone(),
        contract_info: Some(contract_info.parse()?),
        billing_month: facts.month,
        total_amount: currency.to_minor_units(invoice.total)?,
        discount_info: Some(discounts.collect::<Result<_, Invalid>>()?),
        usage: Some(UsageInfo {
            voice: used(meter::VOICE, "min")?,
            sms: used(meter::SMS, "SMS")?,
            data: used(meter::DATA, "MB")?,
        }),
        termination_fee: Some(currency.to_minor_units(termination_fee)?),
        device_installment: Some(currency.to_minor_units(facts.installments_left()?)?),
        payment_info: Some(PaymentInfo {
            billing_date: invoice.due_date,
            payment_status,
            payment_method: method.parse()?,
        }),
    }))
}
