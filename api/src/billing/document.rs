//! Bills and credit notes as PDF.

use std::sync::Arc;

use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LANGUAGE, CONTENT_TYPE};
use axum::response::IntoResponse;
use commands::billing::credit_note;
use commands::customer::{self, Addressee};
use documents::{Document, Fonts, Language, Parties};
use domain::Reason::*;
use domain::bill::Invoice;
use domain::billing::policy::{self, Policy, Seller};
use domain::stored::{Malformed, decode};
use domain::{BillId, CreditNoteId, CustomerId, Subject};
use tokio::sync::Semaphore;

use crate::web::Access::*;
use crate::web::{Call, Exchange, Nothing, Raw, Result, Routes};

/// Each has a whole font in memory for a moment.
const PRINTED_AT_ONCE: usize = 2;

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/billing/bills/{billId}/pdf", Anyone, bill)
        .named("download_bill")
        .doc("Download a bill as a PDF, in the language of Accept-Language. A download by staff is recorded")
        .produces("application/pdf")
        .refuses(&[BillNotFound, FontMissing]);
    routes
        .get("/api/v1/billing/credit-notes/{creditNoteId}/pdf", Anyone, credit_note)
        .named("download_credit_note")
        .doc("Download a credit note as a PDF, in the language of Accept-Language. A download by staff is recorded")
        .produces("application/pdf")
        .refuses(&[CreditNoteNotFound, FontMissing]);
}

/// Makes PDFs, a few at a time and off the async threads.
pub struct Printer {
    fonts: Fonts,
    turns: Arc<Semaphore>,
}

impl Printer {
    pub fn new(fonts: Fonts) -> Self {
        Self { fonts, turns: Arc::new(Semaphore::new(PRINTED_AT_ONCE)) }
    }

    async fn print(&self, document: Document) -> Result<Vec<u8>> {
        let turn = self.turns.clone().acquire_owned().await.map_err(|_| ServiceUnavailable)?;
        let fonts = self.fonts.clone();
        // The turn ends with the work, also if the client has left by then.
        let printed = tokio::task::spawn_blocking(move || (document.to_pdf(&fonts), turn).0).await;
        let printed = printed.map_err(|_| InternalServerError.because("making a PDF panicked"))?;
        Ok(printed.map_err(|error| FontMissing.because(error.to_string()))?)
    }
}

pub(super) fn language(exchange: &Exchange) -> Language {
    [Language::English, Language::Korean, Language::Chinese][exchange.language as usize]
}

async fn bill(call: Call, id: BillId, _: Nothing) -> Result<Raw> {
    let bill = projections::bill::get(&call.reads, id).await?;
    let bill = call.caller.owned(bill, |bill| Some(bill.invoice.customer_id), BillNotFound)?;
    let parties = parties(&call, &bill.invoice, id.0, bill.invoice.policy).await?;
    let document = Document::of_bill(&bill, &parties, language(&call.exchange));
    download(&call, document, parties.customer, "invoice").await
}

async fn credit_note(call: Call, id: CreditNoteId, _: Nothing) -> Result<Raw> {
    let found = credit_note::read(call.app(), id).await?;
    let (note, is_void) = call.caller.owned(found, |(note, _)| Some(note.customer_id), CreditNoteNotFound)?;
    let invoice = projections::bill::get(&call.reads, note.bill_id).await?.ok_or(ReadModelBehind)?.invoice;
    let parties = parties(&call, &invoice, id.0, note.policy).await?;
    let document = Document::of_credit_note(&note, is_void, &invoice, &parties, language(&call.exchange));
    download(&call, document, parties.customer, "credit-note").await
}

/// Of a document about this bill, which was issued at the log position `issue`.
async fn parties(call: &Call, invoice: &Invoice, issue: i64, policy: Option<i64>) -> Result<Parties> {
    let customer = invoice.customer_id;
    let (name, address, tax_id) = match customer::addressee_at(call.app(), customer, issue).await? {
        Some(Addressee { name, address, tax_id }) => (Some(name), address, tax_id),
        None => (None, None, None),
    };
    let phone_number = match invoice.subject {
        Subject::Line(id) => projections::line::get(&call.reads, id).await?.map(|line| line.application.dialled),
        Subject::Customer(_) => None,
    };
    let (seller, calendar) = (seller(&call.app().log, policy).await?, call.context_of(customer).await?.calendar);
    Ok(Parties { seller, customer, name, address, tax_id, phone_number, calendar })
}

async fn seller(log: &store::Log, policy: Option<i64>) -> commands::Result<Seller> {
    let Some(position) = policy else { return Ok(Seller::default()) };
    let events = log.after(position - 1, 1).await?;
    let event = events.first().ok_or_else(|| Malformed::new("a document", "its policy is not in the log"))?;
    let policy::Event::Set { terms, .. } = decode::<Policy>(store::payload(event))?;
    Ok(terms.seller)
}

/// For anyone but the customer this is a reveal, and is recorded before a byte leaves.
async fn download(call: &Call, document: Document, whose: CustomerId, kind: &'static str) -> Result<Raw> {
    // A number's prefix is a user's text.
    let number = document.number().replace(|it: char| !it.is_ascii_alphanumeric(), "-");
    let pdf = call.extras.printer.print(document).await?;
    if call.caller.scope.is_none() {
        customer::reveal(call.app(), &call.caller, vec![whose], kind).await?;
    }
    let headers = [
        (CONTENT_TYPE, "application/pdf".to_owned()),
        (CONTENT_LANGUAGE, language(&call.exchange).tag().to_owned()),
        (CONTENT_DISPOSITION, format!("attachment; filename=\"{kind}-{}.pdf\"", number.trim_start_matches('-'))),
    ];
    Ok(Raw((headers, pdf).into_response()))
}
