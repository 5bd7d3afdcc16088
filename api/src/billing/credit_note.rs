//! Credit notes.

use chrono::NaiveDate;
use commands::billing::credit_note;
use domain::Reason::*;
use domain::bill::{CreditNote, CreditedLine, Kind};
use domain::billing::tax::Taxing;
use domain::{BillId, Code, CreditNoteId, CurrencyCode, CustomerId, Instant, Refusal, Remark, codes};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bill::owned;
use super::tax_rate::TaxView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/billing/bills/{billId}/credit-notes", Staff, issue)
        .named("issue_credit_note")
        .doc("Credit some of a bill: it cancels what is open, and the rest goes back")
        .created()
        .refuses(&[BillNotFound, BillVoid, CreditExceeded]);
    routes
        .get("/api/v1/billing/bills/{billId}/credit-notes", Anyone, list)
        .named("list_credit_notes")
        .doc("List a bill's credit notes, newest first")
        .refuses(&[BillNotFound]);
    routes
        .get("/api/v1/billing/credit-notes/{creditNoteId}", Anyone, read)
        .named("get_credit_note")
        .doc("Read a credit note")
        .refuses(&[CreditNoteNotFound]);
    routes
        .post("/api/v1/billing/credit-notes/{creditNoteId}/void", Admin, void)
        .named("void_credit_note")
        .doc("Void a credit note; its amount is open again")
        .refuses(&[CreditNoteNotFound, CreditNoteVoid]);
}

codes! {
    pub enum CreditNoteStatus { Issued, Void }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreditNoteLine {
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    product_id: Option<Code>,
    period_start: NaiveDate,
    period_end: NaiveDate,
    /// Before tax.
    amount: Number,
}

/// Its amounts are above 0 where they give back.
#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreditNoteView {
    credit_note_id: CreditNoteId,
    #[schema(example = "CN-000001")]
    number: String,
    bill_id: BillId,
    customer_id: CustomerId,
    status: CreditNoteStatus,
    currency: CurrencyCode,
    /// With tax.
    amount: Number,
    /// How much of it is tax.
    vat: Number,
    reason: Remark,
    issued_at: Instant,
    lines: Vec<CreditNoteLine>,
    taxes: Vec<TaxView>,
}

fn view((note, is_void): (CreditNote, bool)) -> CreditNoteView {
    let line = |CreditedLine { kind, product_id, period, amount }| CreditNoteLine {
        kind,
        product_id,
        period_start: period.first,
        period_end: period.last,
        amount: Number::of(amount),
    };
    CreditNoteView {
        credit_note_id: note.credit_note_id,
        number: note.number.to_string(),
        bill_id: note.bill_id,
        customer_id: note.customer_id,
        status: if is_void { CreditNoteStatus::Void } else { CreditNoteStatus::Issued },
        currency: note.currency,
        amount: Number::of(note.amount),
        vat: Number::of(note.taxes.amount()),
        reason: note.reason,
        issued_at: note.issued_at,
        lines: note.lines.into_iter().map(line).collect(),
        taxes: TaxView::all(&note.taxes, &Taxing::default()),
    }
}

#[derive(Deserialize, ToSchema)]
struct NewCreditNote {
    /// With tax, which is split in proportion.
    amount: Number,
    /// It is printed, and stays in the log.
    /// For example `Late delivery`.
    reason: Remark,
}

async fn issue(call: Call, id: BillId, body: NewCreditNote) -> Result<Reply<CreditNoteView>> {
    let amount = body.amount.requested_payment("amount")?;
    if body.reason.is_empty() {
        return Err(Refusal::invalid("reason", "must not be empty").into());
    }
    let done = credit_note::issue(call.app(), &call.caller, id, amount, body.reason).await?;
    let location = format!("/api/v1/billing/credit-notes/{}", done.value.credit_note_id);
    Ok(Reply::done(done, |note| view((note, false))).location(location))
}

async fn list(call: Call, id: BillId, query: PageQuery) -> Result<Reply<Paged<CreditNoteView>>> {
    let (paging, invoice) = (query.paging()?, owned(&call, id).await?.invoice);
    Ok(Reply::of(paging.cut(credit_note::of_bill(&call.app().log, &invoice).await?).map(view).into()))
}

async fn read(call: Call, id: CreditNoteId, _: Nothing) -> Result<Reply<CreditNoteView>> {
    let found = credit_note::read(call.app(), id).await?;
    Ok(Reply::of(view(call.caller.owned(found, |(note, _)| Some(note.customer_id), CreditNoteNotFound)?)))
}

async fn void(call: Call, id: CreditNoteId, _: Nothing) -> Result<Reply<CreditNoteView>> {
    Ok(Reply::done(credit_note::void(call.app(), &call.caller, id).await?, |note| view((note, true))))
}
