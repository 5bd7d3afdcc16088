//! Setting up discounts, device instalments and contracts.

use chrono::NaiveDate;
use commands::agreement::{agree, history};
use domain::Reason::*;
use domain::agreement::{Command, Contract, Discount, Event, Installment, Reduction};
use domain::{AgreementId, CustomerId, LineId, Month, Name, Refusal, Subject};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Reply, Result, Routes, Segment};

impl Segment for AgreementId {}

const FROM: &str = "Reaches back to this month, such as 2027-01, and corrects its bills";

pub fn routes(routes: &mut Routes) {
    let of_line = [LineNotFound, LineTerminated, TooManyAgreements];
    routes
        .get("/api/v1/billing/users/{userId}/agreements", Anyone, |call, id: LineId, _: Nothing| {
            list(call, Subject::Line(id))
        })
        .doc("A line's discounts, instalments and signed contracts")
        .refuses(&[LineNotFound]);
    routes
        .post("/api/v1/billing/users/{userId}/discounts", Staff, |call, id: LineId, body| {
            grant(call, Subject::Line(id), body)
        })
        .doc("Grant a discount on a line's package fee")
        .may_restate()
        .created()
        .refuses(&of_line);
    routes
        .delete(
            "/api/v1/billing/users/{userId}/discounts/{discountId}",
            Staff,
            |call, (id, it): (LineId, _), _: Nothing| withdraw(call, Subject::Line(id), it),
        )
        .doc("Withdraw a line's discount, from the running month on")
        .typed_query("from", "string", FROM)
        .refuses(&[LineNotFound, DiscountNotFound]);
    routes
        .post("/api/v1/billing/users/{userId}/installments", Staff, finance)
        .doc("Have a device paid off in monthly instalments")
        .may_restate()
        .created()
        .refuses(&of_line);
    routes
        .delete("/api/v1/billing/users/{userId}/installments/{installmentId}", Staff, stop_financing)
        .named("withdraw_installment")
        .doc("Bill nothing more of an instalment plan, from the running month on")
        .typed_query("from", "string", FROM)
        .refuses(&[LineNotFound, InstallmentNotFound]);
    routes
        .post("/api/v1/billing/users/{userId}/contracts", Staff, sign)
        .doc("Sign a contract that starts today, in place of any other")
        .created()
        .refuses(&[LineNotFound, LineTerminated]);
    routes
        .delete("/api/v1/billing/users/{userId}/contracts/{contractId}", Staff, unsign)
        .named("withdraw_contract")
        .doc("Withdraw a signed contract, as if it had never been signed")
        .refuses(&[LineNotFound, ContractNotFound]);
    routes
        .get("/api/v1/billing/customers/{customerId}/agreements", Anyone, |call, id: CustomerId, _: Nothing| {
            list(call, Subject::Customer(id))
        })
        .doc("A customer's own discounts")
        .refuses(&[CustomerNotFound]);
    routes
        .post("/api/v1/billing/customers/{customerId}/discounts", Staff, |call, id: CustomerId, body| {
            grant(call, Subject::Customer(id), body)
        })
        .doc("Grant a discount on a customer's plan fee")
        .may_restate()
        .created()
        .refuses(&[CustomerNotFound, TooManyAgreements]);
    routes
        .delete(
            "/api/v1/billing/customers/{customerId}/discounts/{discountId}",
            Staff,
            |call, (id, it): (CustomerId, _), _: Nothing| withdraw(call, Subject::Customer(id), it),
        )
        .doc("Withdraw a customer's discount, from the running month on")
        .typed_query("from", "string", FROM)
        .refuses(&[CustomerNotFound, DiscountNotFound]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct DiscountView {
    discount_id: AgreementId,
    name: Name,
    amount: Option<Number>,
    percent: Option<Number>,
    from: Month,
    /// The first month without it. Null too while its months wait for the first fee.
    until: Option<Month>,
}

impl From<Discount> for DiscountView {
    fn from(Discount { discount_id, name, reduction, from, until }: Discount) -> Self {
        let (amount, percent) = match reduction {
            Reduction::Amount(amount) => (Some(Number::of(amount)), None),
            Reduction::Percent(percent) => (None, Some(Number::of(percent))),
        };
        Self { discount_id, name, amount, percent, from, until }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct InstallmentView {
    installment_id: AgreementId,
    name: Name,
    total: Number,
    months: u32,
    from: Month,
    /// The first month without it, if it was withdrawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    withdrawn_from: Option<Month>,
}

impl From<Installment> for InstallmentView {
    fn from(Installment { installment_id, name, total, months, from }: Installment) -> Self {
        Self { installment_id, name, total: Number::of(total), months, from, withdrawn_from: None }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SignedContract {
    contract_id: AgreementId,
    term_months: u32,
    termination_fee: Number,
    start_date: NaiveDate,
    /// The first day on which leaving is free.
    end_date: NaiveDate,
}

impl From<(AgreementId, Contract)> for SignedContract {
    fn from((contract_id, contract): (AgreementId, Contract)) -> Self {
        let (term_months, termination_fee) = (contract.term_months, Number::of(contract.termination_fee));
        Self { contract_id, term_months, termination_fee, start_date: contract.start, end_date: contract.end() }
    }
}

/// Newest first, ended ones too.
#[derive(Serialize, ToSchema)]
struct AgreementsView {
    discounts: Vec<DiscountView>,
    installments: Vec<InstallmentView>,
    contracts: Vec<SignedContract>,
}

async fn list(call: Call, subject: Subject) -> Result<Reply<AgreementsView>> {
    let all = history(&call.app().log, call.subject(subject).await?).await?;
    let installment = |plan: &Installment| InstallmentView {
        withdrawn_from: all.withdrawn_from(plan.installment_id),
        ..plan.clone().into()
    };
    Ok(Reply::of(AgreementsView {
        installments: all.installments.iter().rev().map(installment).collect(),
        discounts: all.discounts.into_iter().rev().map(Into::into).collect(),
        contracts: all.contracts.into_iter().rev().map(Into::into).collect(),
    }))
}

/// Runs a command, and answers with what `view` finds in its event.
async fn made<T>(
    call: &Call,
    subject: Subject,
    command: impl Fn(CustomerId) -> Command + Send + 'static,
    view: fn(Event) -> Option<T>,
) -> Result<Reply<T>> {
    let mut done = agree(call.app(), &call.caller, subject, command).await?;
    let shown = done.value.take().and_then(view).ok_or_else(|| InternalServerError.because("nothing was agreed"))?;
    Ok(Reply::done(done, |_| shown))
}

#[derive(Deserialize, ToSchema)]
struct NewDiscount {
    /// For example `Family discount`.
    name: Name,
    /// Each month. Give this or `percent`.
    amount: Option<Number>,
    /// For example `10`.
    percent: Option<Number>,
    /// The running month by default, and without `restate` at the earliest.
    from: Option<Month>,
    /// Without it, until it is withdrawn.
    months: Option<u32>,
}

async fn grant(call: Call, subject: Subject, body: NewDiscount) -> Result<Reply<DiscountView>> {
    let NewDiscount { name, amount, percent, from, months } = body;
    let reduction = match (amount, percent) {
        (Some(amount), None) => Reduction::Amount(amount.payment("amount", call.context_for(subject).await?.currency)?),
        (None, Some(percent)) => Reduction::Percent(percent.price("percent")?),
        _ => return Err(Refusal::invalid("amount", "give either this or percent").into()),
    };
    let is_restating = call.is_restating()?;
    let command = move |customer| match is_restating {
        true => Command::Regrant { customer, name: name.clone(), reduction, from, months },
        false => Command::Grant { customer, name: name.clone(), reduction, from, months },
    };
    made(&call, subject, command, |event| match event {
        Event::DiscountGranted { discount, .. } => Some(discount.into()),
        _ => None,
    })
    .await
}

#[derive(Deserialize, ToSchema)]
struct Reaching {
    from: Option<Month>,
}

/// Ends an agreement from the month that the query names, or else the running one.
async fn end(
    call: Call,
    subject: Subject,
    command: impl Fn(Month) -> Command + Send + 'static,
) -> Result<Reply<Nothing>> {
    let from = match call.query::<Reaching>()?.from {
        Some(month) => month,
        None => call.context_for(subject).await?.month(),
    };
    Ok(Reply::done(agree(call.app(), &call.caller, subject, move |_| command(from)).await?, |_| Nothing {}))
}

async fn withdraw(call: Call, subject: Subject, id: AgreementId) -> Result<Reply<Nothing>> {
    end(call, subject, move |from| Command::EndDiscount { id, from }).await
}

async fn stop_financing(call: Call, (line, id): (LineId, AgreementId), _: Nothing) -> Result<Reply<Nothing>> {
    end(call, Subject::Line(line), move |from| Command::EndInstallment { id, from }).await
}

async fn unsign(call: Call, (line, id): (LineId, AgreementId), _: Nothing) -> Result<Reply<Nothing>> {
    end(call, Subject::Line(line), move |_| Command::EndContract(id)).await
}

#[derive(Deserialize, ToSchema)]
struct NewInstallment {
    /// For example `Handset`.
    name: Name,
    /// For example `480`.
    total: Number,
    #[schema(example = 24)]
    months: u32,
    /// The running month by default, and without `restate` at the earliest.
    from: Option<Month>,
}

async fn finance(call: Call, id: LineId, body: NewInstallment) -> Result<Reply<InstallmentView>> {
    let currency = call.context_for(Subject::Line(id)).await?.currency;
    let (total, NewInstallment { name, months, from, .. }) = (body.total.payment("total", currency)?, body);
    let is_restating = call.is_restating()?;
    let command = move |customer| match is_restating {
        true => Command::Refinance { customer, name: name.clone(), total, from, months },
        false => Command::Finance { customer, name: name.clone(), total, from, months },
    };
    made(&call, Subject::Line(id), command, |event| match event {
        Event::InstallmentAgreed { installment, .. } => Some(installment.into()),
        _ => None,
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewContract {
    #[schema(example = 24)]
    term_months: u32,
    /// What leaving on the first day costs.
    /// For example `240`.
    termination_fee: Number,
}

async fn sign(call: Call, id: LineId, body: NewContract) -> Result<Reply<SignedContract>> {
    let currency = call.context_for(Subject::Line(id)).await?.currency;
    let termination_fee = body.termination_fee.amount("terminationFee", currency)?;
    let command = move |customer| Command::Sign { customer, term_months: body.term_months, termination_fee };
    made(&call, Subject::Line(id), command, |event| match event {
        Event::ContractSigned { contract_id, contract, .. } => Some((contract_id, contract).into()),
        _ => None,
    })
    .await
}
