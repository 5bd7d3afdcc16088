//! The books: the journal and the reports that are drawn from it, over HTTP and for the command line.

mod columns;
mod ledger;
mod query;
mod table;

use axum::body::Body;
use axum::http::header::{ACCEPT, CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use domain::Refusal;
use futures_util::stream::{self, BoxStream, StreamExt, TryStreamExt};
use projections::Reads;
use projections::journal::Books;
use serde_json::Value;

use self::columns::{AGEING, JOURNAL, MRR, REVENUE, TAX, TRIAL_BALANCE};
pub use self::query::{AsOf, Bound, Format, Query, Scope};
use self::table::Column;
use crate::web::Access::StaffOrAuditor;
use crate::web::{Call, Raw, Result, Routes};

/// An answer up to this size is sent whole, so that a failure in it still gets its status.
const UNSTREAMED_BYTES: usize = 64 * 1024;

#[derive(Debug, Clone, Copy, PartialEq, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Report {
    Journal,
    TrialBalance,
    Revenue,
    Tax,
    Ageing,
    Mrr,
}

/// A report's text, piece by piece.
pub type Text = BoxStream<'static, projections::Result<String>>;

pub(crate) fn routes(routes: &mut Routes) {
    routes.tag("Reports");
    let journal = |call, (): (), query| answer(call, Report::Journal, query);
    routes
        .get("/api/v1/reports/journal", StaffOrAuditor, journal)
        .named("download_journal")
        .doc("Download the double-entry journal, by default as CSV")
        .streams(table::schema(&JOURNAL))
        .or_produces(&["text/csv", "text/plain"]);

    let mut add = |path, name, report: Report, columns: &[Column], summary| {
        let handler = move |call, (): (), query| answer(call, report, query);
        routes
            .get(path, StaffOrAuditor, handler)
            .named(name)
            .doc(summary)
            .streams(table::schema(columns))
            .or_produces(&["text/csv"]);
    };
    add(
        "/api/v1/reports/trial-balance",
        "get_trial_balance_report",
        Report::TrialBalance,
        &TRIAL_BALANCE,
        "List the journal's balances, debits positive",
    );
    add(
        "/api/v1/reports/revenue",
        "get_revenue_report",
        Report::Revenue,
        &REVENUE,
        "List what is billed and earned, by month, kind and product",
    );
    add("/api/v1/reports/tax", "get_tax_report", Report::Tax, &TAX, "List base and tax by rate");
    add(
        "/api/v1/reports/ageing",
        "get_ageing_report",
        Report::Ageing,
        &AGEING,
        "List what each customer owes, by days overdue",
    );
    add(
        "/api/v1/reports/mrr",
        "get_mrr_report",
        Report::Mrr,
        &MRR,
        "List recurring revenue and paying customers by month",
    );
}

impl Report {
    /// Refuses what this report would have to ignore.
    pub fn check(self, query: &Query) -> Result<(), Refusal> {
        if query.format == Some(Format::Ledger) && self != Self::Journal {
            return Err(Refusal::invalid("format", "must be json or csv; only the journal comes as ledger"));
        }
        let bound = query.from.map(|_| "from").or(query.to.map(|_| "to"));
        match bound.filter(|_| matches!(self, Self::TrialBalance | Self::Ageing)) {
            Some(field) => Err(Refusal::invalid(field, format!("is not for the report {self}, which takes asOf"))),
            None => Ok(()),
        }
    }

    /// As JSON it is one object, without an envelope.
    pub async fn text(self, reads: &Reads, scope: &Scope, format: Format) -> projections::Result<Text> {
        let last = if matches!(self, Self::Journal | Self::Tax) { scope.last } else { scope.position };
        let books = Books::at(reads, last).await?;
        let table = match self {
            Self::Journal if format == Format::Ledger => return Ok(ledger::text(books.entries(scope.after))),
            Self::Journal => columns::journal(books.entries(scope.after)),
            Self::TrialBalance => columns::trial_balance(books.trial_balance().await?),
            Self::Revenue => columns::revenue(books.revenue(scope.months.clone())),
            Self::Tax => columns::tax(books.taxes(scope.after).await?),
            Self::Ageing => columns::ageing(books.ageing(scope.day)),
            Self::Mrr => columns::mrr(books.recurring(scope.months.clone())),
        };
        Ok(if format == Format::Json { table.json(scope) } else { table.csv() })
    }
}

async fn answer(call: Call, report: Report, query: Query) -> Result<Raw> {
    report.check(&query)?;
    let accepts_csv = call.headers.get(ACCEPT).is_some_and(|accepted| accepted.as_bytes().starts_with(b"text/csv"));
    let format =
        query.format.unwrap_or(if accepts_csv || report == Report::Journal { Format::Csv } else { Format::Json });
    let scope = query.scope(call.reads.log()).await?;
    let text = report.text(&call.reads, &scope, format).await?;

    let (media_type, extension, text) = match format {
        Format::Json => ("application/json", None, enveloped(&call, text)),
        Format::Csv => ("text/csv; charset=utf-8", Some("csv"), text),
        Format::Ledger => ("text/plain; charset=utf-8", Some("journal"), text),
    };
    let mut response = ([(CONTENT_TYPE, media_type)], body(text).await?).into_response();
    let download = extension.map(|extension| format!("attachment; filename=\"{report}-{}.{extension}\"", scope.day));
    if let Some(download) = download.and_then(|text| text.try_into().ok()) {
        response.headers_mut().insert(CONTENT_DISPOSITION, download);
    }
    response.headers_mut().insert("x-log-position", scope.position.into());
    Ok(Raw(response))
}

/// The envelope of all answers under `/api/v1`, around data that is never in memory as a whole.
fn enveloped(call: &Call, data: Text) -> Text {
    let (request_id, timestamp) = (Value::from(call.exchange.request_id.as_str()), call.exchange.timestamp());
    let end = format!(r#","requestId":{request_id},"timestamp":"{timestamp}"}}"#);
    between(r#"{"code":0,"message":"success","data":"#.to_owned(), data, end)
}

fn between(start: String, middle: Text, end: String) -> Text {
    stream::iter([Ok(start)]).chain(middle).chain(stream::iter([Ok(end)])).boxed()
}

/// A failure after the start breaks the connection, so that no reader takes part of a report for all of it.
async fn body(mut text: Text) -> Result<Body> {
    let mut start = String::new();
    while start.len() < UNSTREAMED_BYTES {
        match text.try_next().await? {
            Some(piece) => start.push_str(&piece),
            None => return Ok(start.into()),
        }
    }
    let rest = text.inspect_err(|error| tracing::warn!(%error, "a report was cut short"));
    Ok(Body::from_stream(stream::iter([Ok(start)]).chain(rest)))
}
