//! The bill-inquiry contract: menu, request, status and history.

mod wording;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use axum::http::StatusCode;
use chrono::NaiveDate;
use domain::Reason::*;
use domain::inquiry::{BillInfo, Failure, Inquiry, Origin, Request, Status};
use domain::line::{self, Line};
use domain::{Code, CustomerId, Instant, Month, Refusal};
use projections::Paging;
use projections::inquiry::Filter;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::wording::translated_inquiry;
use crate::web::Access::*;
use crate::web::{Call, Language, Nothing, Problem, Reply, Result, Routes, paging};

const MENU_MONTHS: i32 = 12;

pub fn routes(routes: &mut Routes) {
    routes.tag("Bill inquiry");
    routes
        .get("/bills/menu", Anyone, menu)
        .doc("A customer's line and the months to ask about")
        .refuses(&[CustomerNotFound, LineNotFound]);
    routes
        .post("/bills/inquiry", OwnerOrStaff, request)
        .doc("Ask for a month's bill: 200 with the outcome within 3 s, else 202")
        .or_status(StatusCode::ACCEPTED)
        .refuses(&[LineNotFound]);
    routes
        .get("/bills/inquiry/{requestId}", Anyone, status)
        .doc("Read an inquiry's outcome")
        .refuses(&[InquiryNotFound]);
    routes
        .get("/bills/history", Anyone, history)
        .doc("List inquiries, newest first")
        .refuses(&[CustomerNotFound, LineNotFound]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MenuQuery {
    /// Required of staff.
    customer_id: Option<CustomerId>,
    /// By default the oldest live line, or else the last one.
    line_number: Option<Code>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Menu {
    customer_info: CustomerInfo,
    /// The last twelve months of the line's life, oldest first.
    available_months: Vec<Month>,
    current_month: Month,
    /// All of the customer's numbers.
    line_numbers: Vec<String>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerInfo {
    customer_id: String,
    #[schema(example = "010-0000-0001")]
    line_number: String,
}

async fn menu(call: Call, (): (), query: MenuQuery) -> Result<Reply<Menu>> {
    let (customer, locale) = (call.customer(query.customer_id).await?, call.app().locale);
    let context = call.context_of(customer.id).await?;
    let current_month = context.month();
    let lines = projections::line::of_customer(&call.reads, customer.id, Paging { index: 0, size: 100 }).await?.items;
    let line = match query.line_number.map(|number| call.phone("lineNumber", &number)).transpose()? {
        Some(phone) => lines.iter().find(|line| line.application.phone == phone),
        None => lines.iter().rfind(|line| line.status != line::Status::Terminated).or(lines.first()),
    };
    let line = line.ok_or(LineNotFound)?;
    let last = line.terminated_at.map_or(current_month, |end| context.calendar.month(end));
    let months = (1 - MENU_MONTHS..=0).map(|offset| last.plus(offset));
    let dashed = |line: &Line| line.application.phone.dashed(locale.country_code);
    let menu = Menu {
        customer_info: CustomerInfo { customer_id: customer.id.to_string(), line_number: dashed(line) },
        available_months: months.filter(|month| *month >= context.calendar.month(line.opened_at)).collect(),
        current_month,
        line_numbers: lines.iter().rev().map(dashed).collect(),
    };
    Ok(Reply::of(menu)
        .saying(true, call.exchange.say(["Here is the menu", "요금조회 메뉴입니다", "已获取账单查询菜单"])))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct InquiryBody {
    /// For example `010-0000-0001`.
    line_number: Code,
    /// This month by default.
    inquiry_month: Option<Month>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct InquiryView {
    #[schema(example = "REQ_20270110_42")]
    request_id: String,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    bill_info: Option<BillInfo>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_message: Option<String>,
    /// While PROCESSING. The time that has passed, in percent of what such inquiries take.
    #[serde(skip_serializing_if = "Option::is_none")]
    progress: Option<u8>,
    /// While PROCESSING: the time that is likely left, such as `7 s`.
    #[serde(skip_serializing_if = "Option::is_none")]
    estimated_time: Option<String>,
}

async fn view(call: &Call, inquiry: &Inquiry) -> Result<InquiryView> {
    let inquiry = translated_inquiry(inquiry.clone(), call.exchange.language);
    let progress = match inquiry.status() {
        Status::Processing => Some(commands::inquiry::progress(call.app(), &inquiry).await?),
        Status::Completed | Status::Failed => None,
    };
    let seconds = call.exchange.say([" s", "초", "秒"]);
    Ok(InquiryView {
        request_id: inquiry.request.request_id.clone(),
        status: inquiry.status(),
        bill_info: inquiry.bill().cloned(),
        error_message: inquiry.failure().map(|(_, message)| message.to_owned()),
        progress: progress.as_ref().map(|progress| progress.percent),
        estimated_time: progress.map(|progress| format!("{}{seconds}", progress.left.as_millis().div_ceil(1000))),
    })
}

fn announced(call: &Call, status: Status, reply: Reply<InquiryView>) -> Reply<InquiryView> {
    let message = call.exchange.say(match status {
        Status::Completed => ["The inquiry is complete", "요금조회가 완료되었습니다", "账单查询已完成"],
        Status::Processing => ["The inquiry is being worked on", "요금조회를 처리중입니다", "账单查询处理中"],
        Status::Failed => ["The inquiry failed", "요금조회에 실패했습니다", "账单查询失败"],
    });
    reply.saying(status != Status::Failed, message)
}

async fn request(call: Call, (): (), body: InquiryBody) -> Result<Reply<InquiryView>> {
    let phone = call.phone("lineNumber", &body.line_number)?;
    let done = commands::inquiry::request(call.app(), &call.caller, phone, body.inquiry_month).await?;
    if let Some((Failure::CircuitOpen, message)) = done.value.failure() {
        call.app().writer.forget_through(&call.caller, done.position).await?;
        return Err(Problem::from(ServiceUnavailable.because(message)).retry_after(5));
    }
    let (status, location) = (done.value.status(), format!("/bills/inquiry/{}", done.value.request.request_id));
    let shown = view(&call, &done.value).await?;
    let reply = announced(&call, status, Reply::done(done, |_| shown));
    Ok(if status == Status::Processing { reply.status(StatusCode::ACCEPTED).location(location) } else { reply })
}

async fn status(call: Call, request_id: Code, _: Nothing) -> Result<Reply<InquiryView>> {
    let inquiry = projections::inquiry::get(&call.reads, Request::id_in(&request_id).unwrap_or_default()).await?;
    let inquiry = inquiry.filter(|inquiry| inquiry.request.request_id == *request_id);
    let inquiry = call.caller.owned(inquiry, |inquiry| Some(inquiry.request.customer_id), InquiryNotFound)?;
    Ok(announced(&call, inquiry.status(), Reply::of(view(&call, &inquiry).await?)))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HistoryQuery {
    /// By default all of a CUSTOMER's lines, and for staff everyone's.
    line_number: Option<Code>,
    customer_id: Option<CustomerId>,
    /// The first local day.
    start_date: Option<NaiveDate>,
    /// The last local day.
    end_date: Option<NaiveDate>,
    status: Option<Status>,
    /// From 1.
    page: Option<i64>,
    size: Option<i64>,
}

#[derive(Serialize, ToSchema)]
struct InquiryHistory {
    items: Vec<InquiryRow>,
    pagination: InquiryPagination,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct InquiryRow {
    request_id: String,
    line_number: String,
    inquiry_month: Month,
    request_time: Instant,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    process_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result_summary: Option<String>,
    /// Where the outcome came from.
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<Origin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_duration_ms: Option<u32>,
    /// Whether the outcome has yet to reach the callback.
    callback_pending: bool,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct InquiryPagination {
    current_page: i64,
    total_pages: i64,
    total_items: i64,
    page_size: i64,
    has_next: bool,
    has_previous: bool,
}

fn row(inquiry: Inquiry, currency: domain::Currency, language: Language) -> InquiryRow {
    let inquiry = translated_inquiry(inquiry, language);
    let summary =
        |bill: &BillInfo| format!("{}, {}", bill.product_name, wording::amount(bill.total_amount, currency, language));
    let (status, answer) = (inquiry.status(), inquiry.answer.as_ref());
    InquiryRow {
        result_summary: inquiry
            .bill()
            .map(summary)
            .or_else(|| inquiry.failure().map(|(_, message)| message.to_owned())),
        process_time: answer.map(|answer| answer.at),
        source: answer.map(|answer| answer.lookup.origin),
        source_duration_ms: answer.map(|answer| answer.lookup.duration_ms),
        request_id: inquiry.request.request_id,
        line_number: inquiry.request.line_number,
        inquiry_month: inquiry.request.month,
        request_time: inquiry.request.at,
        status,
        callback_pending: inquiry.callback_due,
    }
}

async fn history(call: Call, (): (), query: HistoryQuery) -> Result<Reply<InquiryHistory>> {
    let paging = paging(query.page, 1, query.size, "size")?;
    if query.start_date.zip(query.end_date).is_some_and(|(start, end)| start > end) {
        return Err(Refusal::invalid("endDate", "must not be before startDate").into());
    }
    let whose = match (query.line_number, query.customer_id.or(call.caller.scope)) {
        (Some(number), _) => {
            let line = call.line_with(&call.phone("lineNumber", &number)?).await?;
            Some((line.customer(), Some(line.id())))
        }
        (None, Some(customer)) => Some((call.customer(Some(customer)).await?.id, None)),
        (None, None) => None,
    };
    let filter = Filter { whose, from: query.start_date, to: query.end_date, status: query.status };
    let page = projections::inquiry::history(&call.reads, &filter, paging).await?;
    let (current_page, total_pages) = (paging.index + 1, page.pages());
    let pagination = InquiryPagination {
        current_page,
        total_pages,
        total_items: page.total,
        page_size: paging.size,
        has_next: current_page < total_pages,
        has_previous: current_page > 1,
    };
    let (mut items, mut currencies) = (Vec::new(), HashMap::new());
    for inquiry in page.items {
        let currency = match currencies.entry(inquiry.request.customer_id) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => *new.insert(call.context_of(inquiry.request.customer_id).await?.currency),
        };
        items.push(row(inquiry, currency, call.exchange.language));
    }
    let history = InquiryHistory { items, pagination };
    Ok(Reply::of(history)
        .saying(true, call.exchange.say(["Here is the history", "요금조회 이력입니다", "已获取账单查询记录"])))
}
