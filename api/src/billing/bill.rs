//! Reading, explaining, voiding and reissuing bills.

use chrono::NaiveDate;
use commands::bill::explain::{Evidence, explain};
use domain::Reason::*;
use domain::bill::{BillKind, Charge, DayRange, Invoice, Kind, Statement, Status};
use domain::{BillId, Code, Currency, CurrencyCode, CustomerId, Instant, LineId, Month, Remark, Subject};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::tax_rate::TaxView;
use super::wording;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/billing/users/{userId}/bills", Anyone, |call, id: LineId, query| {
            list(call, Subject::Line(id), query)
        })
        .doc("List a line's bills, the newest month first")
        .refuses(&[LineNotFound]);
    routes
        .get("/api/v1/billing/customers/{customerId}/bills", Anyone, |call, id: CustomerId, query| {
            list(call, Subject::Customer(id), query)
        })
        .doc("List a customer's own bills, for its plan and its fee items")
        .refuses(&[CustomerNotFound]);
    routes
        .get("/api/v1/billing/users/{userId}/preview", Anyone, |call, id: LineId, query| {
            preview(call, Subject::Line(id), query)
        })
        .doc("The bill that a line gets for the running month if nothing more happens")
        .refuses(&[LineNotFound, BillExists, NotRatable]);
    routes
        .get("/api/v1/billing/customers/{customerId}/preview", Anyone, |call, id: CustomerId, query| {
            preview(call, Subject::Customer(id), query)
        })
        .doc("The bill that a customer gets for the running month if nothing more happens")
        .refuses(&[CustomerNotFound, BillExists, NotRatable]);
    routes.get("/api/v1/billing/bills/{billId}", Anyone, read).doc("Read a bill").refuses(&[BillNotFound]);
    routes
        .get("/api/v1/billing/bills/{billId}/explanation", Anyone, explanation)
        .doc("Each line's formula, price version and events")
        .refuses(&[BillNotFound]);
    routes
        .post("/api/v1/billing/bills/{billId}/void", Admin, void)
        .doc("Void a bill, and return what was paid")
        .refuses(&[BillNotFound, BillVoid, BillCredited, InsufficientBalance]);
    routes
        .post("/api/v1/billing/bills/{billId}/reissue", Admin, reissue)
        .doc("Issue a void bill again")
        .created()
        .refuses(&[BillNotFound, BillExists, NothingToBill, NotRatable]);
    routes
        .post("/api/v1/billing/bills/{billId}/reissue/preview", Admin, preview_reissue)
        .named("preview_reissue")
        .doc("The bill that a reissue would be; nothing is written")
        .refuses(&[BillNotFound, BillExists, NothingToBill, NotRatable]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillLine {
    kind: Kind,
    #[schema(example = "Basic")]
    description: String,
    /// The package, plan or add-on that it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    product_id: Option<Code>,
    meter: Option<Code>,
    /// Where the product has conditions on the meter: the rate's index in its `rates`, from 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    rate: Option<usize>,
    /// Days, units beyond the allowance, an area or a share.
    quantity: Option<Number>,
    amount: Number,
    /// How the amount came about, before it was rounded.
    #[schema(example = "30.00 × 10 ÷ 30 days")]
    formula: String,
    /// The same in the language of Accept-Language, where that differs.
    #[serde(skip_serializing_if = "Option::is_none")]
    translated_formula: Option<String>,
    /// The month that an ADJUSTMENT is for, or that of the bill whose unused days come back.
    #[serde(skip_serializing_if = "Option::is_none")]
    corrects: Option<Month>,
    /// How much of an ADJUSTMENT is tax.
    #[serde(skip_serializing_if = "Option::is_none")]
    vat: Option<Number>,
    /// The tax rate that it has, or is, unless that is the deployment's.
    #[serde(skip_serializing_if = "Option::is_none")]
    tax_code: Option<Code>,
    /// The first and the last day that it is for.
    period_start: NaiveDate,
    period_end: NaiveDate,
}

impl BillLine {
    /// A line of the bill, or one that another of its subject's months was rated at.
    fn of(charge: &Charge, invoice: &Invoice, month: Month, call: &Call) -> Self {
        let description = wording::description(charge, &call.exchange);
        let translated_formula = Some(wording::formula(charge, &call.exchange)).filter(|it| *it != charge.formula);
        let vat = charge.vat().map(Number::of);
        let tax_code = invoice.taxing.customer_code.clone().filter(|_| charge.taxed).or(charge.tax_code.clone());
        let DayRange { first: period_start, last: period_end } = invoice.period_of(charge, month);
        let Charge { kind, product_id, meter, quantity, amount, formula, corrects, .. } = charge.clone();
        let (quantity, amount) = (quantity.map(Number::of), Number::of(amount));
        let rate = charge.rate.map(|rate| rate.index);
        Self {
            kind,
            description,
            product_id,
            meter,
            rate,
            quantity,
            amount,
            formula,
            translated_formula,
            corrects,
            vat,
            tax_code,
            period_start,
            period_end,
        }
    }
}

fn lines(charges: &[Charge], invoice: &Invoice, month: Month, call: &Call) -> Vec<BillLine> {
    charges.iter().map(|charge| BillLine::of(charge, invoice, month, call)).collect()
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(super) struct BillView {
    bill_id: BillId,
    /// A bill of release 1 has none.
    #[schema(example = "INV-000001")]
    number: Option<String>,
    kind: BillKind,
    subject: Subject,
    customer_id: CustomerId,
    month: Month,
    status: Status,
    currency: CurrencyCode,
    total: Number,
    /// Upgrade fees included. Below 0 where the bill gave money back.
    paid: Number,
    /// By credit notes.
    credited: Number,
    written_off: Number,
    /// The total less those three; 0 if it is void.
    open: Number,
    issued_at: Instant,
    due_date: NaiveDate,
    lines: Vec<BillLine>,
    /// By rate, with the tax within its adjustments.
    taxes: Vec<TaxView>,
}

impl BillView {
    pub fn of(statement: Statement, call: &Call) -> Self {
        let (open, zero) = (statement.open(), Currency::of(statement.invoice.currency, statement.invoice.total).zero());
        let Statement { invoice, paid, status, credited, written_off } = statement;
        Self {
            bill_id: invoice.bill_id,
            number: invoice.number.as_ref().map(ToString::to_string),
            kind: invoice.kind(),
            subject: invoice.subject,
            customer_id: invoice.customer_id,
            month: invoice.month,
            status,
            currency: invoice.currency,
            total: Number::of(invoice.total),
            paid: Number::of(paid),
            credited: Number::of(zero + credited),
            written_off: Number::of(zero + written_off),
            open: Number::of(open),
            issued_at: invoice.issued_at,
            due_date: invoice.due_date,
            lines: lines(&invoice.lines, &invoice, invoice.month, call),
            taxes: TaxView::all(&invoice.all_taxes(), &invoice.taxing),
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillQuery {
    /// `202701` or `2027-01`.
    month: Option<Month>,
    page: Option<i64>,
    page_size: Option<i64>,
}

async fn list(call: Call, subject: Subject, query: BillQuery) -> Result<Reply<Paged<BillView>>> {
    let paging = PageQuery { page: query.page, page_size: query.page_size }.paging()?;
    let page = projections::bill::of(&call.reads, call.subject(subject).await?, query.month, paging).await?;
    Ok(Reply::of(page.map(|bill| BillView::of(bill, &call)).into()))
}

#[derive(Deserialize, ToSchema)]
struct PreviewQuery {
    /// The running month by default. Any earlier one without a bill will do.
    month: Option<Month>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct BillPreview {
    kind: BillKind,
    subject: Subject,
    month: Month,
    currency: CurrencyCode,
    total: Number,
    /// What has been taken ahead of it: upgrade fees, and its tab.
    paid: Number,
    due_date: NaiveDate,
    lines: Vec<BillLine>,
    /// What cannot be charged yet. A CUSTOMER is not shown any.
    warnings: Vec<String>,
}

impl BillPreview {
    pub(crate) fn new((invoice, warnings): (Invoice, Vec<String>), call: &Call) -> Self {
        let BillView { kind, subject, month, currency, total, paid, due_date, lines, .. } =
            BillView::of(invoice.into(), call);
        let shown = warnings.iter().filter(|_| call.caller.scope.is_none());
        let warnings = shown.map(|warning| call.exchange.translate(warning)).collect();
        Self { kind, subject, month, currency, total, paid, due_date, lines, warnings }
    }
}

async fn preview(call: Call, subject: Subject, query: PreviewQuery) -> Result<Reply<BillPreview>> {
    Ok(Reply::of(BillPreview::new(
        commands::bill::preview(call.app(), call.subject(subject).await?, query.month).await?,
        &call,
    )))
}

pub(super) async fn owned(call: &Call, id: BillId) -> Result<Statement> {
    let bill = projections::bill::get(&call.reads, id).await?;
    Ok(call.caller.owned(bill, |bill| Some(bill.invoice.customer_id), BillNotFound)?)
}

async fn read(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillView>> {
    Ok(Reply::of(BillView::of(owned(&call, id).await?, &call)))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ExplainedLine {
    #[serde(flatten)]
    line: BillLine,
    /// The log position of the event that set the price.
    price_version: Option<i64>,
    /// The log positions of the events behind it, with at most 10,000 usage events for a line.
    positions: Vec<i64>,
    /// How many events there are behind it.
    position_count: usize,
    /// For an ADJUSTMENT, what its month was rated at.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    rerated: Vec<BillLine>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BillExplanation {
    bill_id: BillId,
    subject: Subject,
    month: Month,
    currency: CurrencyCode,
    total: Number,
    lines: Vec<ExplainedLine>,
}

async fn explanation(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillExplanation>> {
    let invoice = owned(&call, id).await?.invoice;
    let evidence = explain(&call.app().log, &invoice).await?;
    let line = |(charge, Evidence { positions, left_out, rerated }): (&Charge, Evidence)| ExplainedLine {
        price_version: charge.price_version,
        line: BillLine::of(charge, &invoice, invoice.month, &call),
        position_count: positions.len() + left_out,
        positions: Vec::from_iter(positions),
        rerated: lines(&rerated, &invoice, charge.corrects.unwrap_or(invoice.month), &call),
    };
    Ok(Reply::of(BillExplanation {
        bill_id: id,
        subject: invoice.subject,
        month: invoice.month,
        currency: invoice.currency,
        total: Number::of(invoice.total),
        lines: invoice.lines.iter().zip(evidence).map(line).collect(),
    }))
}

#[derive(Deserialize, ToSchema)]
struct VoidBill {
    reason: Option<Remark>,
}

async fn void(call: Call, id: BillId, body: VoidBill) -> Result<Reply<BillView>> {
    Ok(Reply::done(commands::bill::void(call.app(), &call.caller, id, body.reason).await?, |bill| {
        BillView::of(bill, &call)
    }))
}

async fn reissue(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillView>> {
    Ok(Reply::done(commands::bill::reissue(call.app(), &call.caller, id).await?, |bill| BillView::of(bill, &call)))
}

async fn preview_reissue(call: Call, id: BillId, _: Nothing) -> Result<Reply<BillPreview>> {
    let invoice = commands::bill::preview_reissue(call.app(), &call.caller, id).await?;
    Ok(Reply::of(BillPreview::new((invoice, Vec::new()), &call)))
}
