//! Bills whose lines are given, and not rated.

use domain::bill::{BillRef, Charge, DayRange, Invoice, Kind, Statement, Versions};
use domain::billing::tax::Taxing;
use domain::customer::Customer;
use domain::rating::Assessor;
use domain::tax_rate::TaxRates;
use domain::{BillId, Code, CustomerId, Money, Name, Price, Reason, Refusal, Slot, Subject};
use rust_decimal::Decimal;

use super::issue::{draft, send, statement};
use crate::{App, Caller, Decision, Done, Result, Unit};

const MAX_LINES: usize = 500;
/// As JSON, so that no line has to be shortened to fit the bill's event.
const MAX_DESCRIPTION_BYTES: usize = 80_000;

#[derive(Debug, Clone)]
pub struct OneOffLine {
    pub description: Name,
    pub amount: Decimal,
    pub tax_code: Option<Code>,
}

pub async fn issue(
    app: &App,
    caller: &Caller,
    customer: CustomerId,
    lines: Vec<OneOffLine>,
) -> Result<Done<Statement>> {
    if !(1..=MAX_LINES).contains(&lines.len()) {
        return Err(Refusal::invalid("lines", format!("must have 1 to {MAX_LINES} items")).into());
    }
    let texts = lines.iter().map(|line| serde_json::json!([line.description, line.tax_code]).to_string().len());
    if texts.sum::<usize>() > MAX_DESCRIPTION_BYTES {
        return Err(Refusal::invalid(
            "lines",
            format!("must have at most {MAX_DESCRIPTION_BYTES} bytes of text in all"),
        )
        .into());
    }
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&customer, Reason::CustomerNotFound)?;
        let (currency, rates) = (unit.context_of(customer)?.currency, unit.load::<TaxRates>(TaxRates::ID)?);
        let charge = |(index, line): (usize, &OneOffLine)| {
            let size =
                currency.amount(line.amount.abs()).map_err(|problem| problem.at(format!("lines[{index}].amount")))?;
            let amount = if line.amount.is_sign_negative() { -size } else { size };
            rates.check(&format!("lines[{index}].taxCode"), line.tax_code.as_ref())?;
            let charge = Charge::new(Kind::OneOff, &line.description, amount, amount.to_string());
            Ok(Charge { taxed: line.tax_code.is_some(), tax_code: line.tax_code.clone(), ..charge })
        };
        let charges = lines.iter().enumerate().map(charge).collect::<Result<_, Refusal>>()?;
        let (key, _) = issue_new(unit, customer, charges)?;
        statement(unit, key)
    };
    app.writer.run(caller, decide).await
}

/// Its lines are for today.
pub(super) fn issue_new(unit: &mut Unit, customer: CustomerId, mut lines: Vec<Charge>) -> Decision<(BillRef, BillId)> {
    let context = unit.context_of(customer)?;
    let today = context.calendar.day(context.now);
    lines.iter_mut().for_each(|line| line.period = Some(DayRange { first: today, last: today }));
    let key = BillRef(Subject::Customer(customer), Slot { month: context.month(), immediate: Some(context.position) });
    issue_in(unit, key, customer, lines).map(|id| (key, id))
}

/// The same lines, under the tax rates of today.
pub(super) fn reissue(unit: &mut Unit, void: &Invoice) -> Decision<()> {
    let lines = void.lines.iter().filter(|line| line.kind != Kind::Vat).cloned().collect();
    issue_in(unit, void.reference(), void.customer_id, lines).map(drop)
}

fn issue_in(unit: &mut Unit, key: BillRef, customer: CustomerId, lines: Vec<Charge>) -> Decision<BillId> {
    let (rates, customer_code) =
        (unit.load::<TaxRates>(TaxRates::ID)?, unit.load::<Customer>(&customer)?.tax_code.clone());
    let assessor = Assessor {
        currency: unit.context_of(customer)?.currency,
        // Every taxed line names its rate.
        vat_rate: Price::default(),
        taxing: Taxing { customer_code, ..Taxing::default() },
        rates: &rates,
        today: unit.context().calendar.day(unit.now()),
    };
    if let Some((code, _)) = assessor.bases(&lines).into_iter().find(|(_, base)| *base < Money::ZERO) {
        let problem = format!("come to less than 0 under the tax rate {}", code.unwrap_or_default());
        return Err(Refusal::invalid("lines", problem).into());
    }
    let rating = assessor
        .total(lines, Vec::new())
        .map_err(|problem| Refusal::invalid("lines", format!("their total {problem}")))?;
    if !rating.total.is_positive() {
        return Err(Refusal::invalid("lines", "must come to more than 0; to give back, use a credit note").into());
    }
    let draft = draft(unit, key, customer, rating, Versions::default())?;
    send(unit, draft)
}
