//! Bill inquiries: recorded first, answered within the request if that is quick, and sent on to the callback.

mod progress;

use std::sync::Arc;
use std::time::{Duration, Instant};

use domain::inquiry::{BillInfo, Command, Failure, Inquiry, Lookup, Origin, Outcome, Request};
use domain::line::Line;
use domain::{Calendar, InquiryId, LineId, Month, Phone, Reason};

pub use self::progress::{Progress, progress};
use super::bill_info::{bill_info, no_bill};
use crate::outside::{BillSource, Fault};
use crate::{App, Caller, Done, Result, Unit, line};

/// How long a request waits for the outcome before it is told to ask again.
const PATIENCE: Duration = Duration::from_secs(3);

pub(crate) struct BillCache {
    /// Keyed by line, not by number: a number's next holder must not get this one's bill.
    bills: moka::future::Cache<(LineId, Month), BillInfo>,
    /// In a sandbox, when this node first met each inquiry.
    first_seen: moka::sync::Cache<InquiryId, Instant>,
}

impl Default for BillCache {
    fn default() -> Self {
        let hour = Duration::from_secs(3600);
        Self {
            bills: moka::future::Cache::builder().max_capacity(20_000).time_to_live(hour).build(),
            first_seen: moka::sync::Cache::builder().max_capacity(1000).time_to_live(hour).build(),
        }
    }
}

/// Returns the inquiry as it stands after at most three seconds.
pub async fn request(app: &App, caller: &Caller, phone: Phone, month: Option<Month>) -> Result<Done<Arc<Inquiry>>> {
    let decide = move |unit: &mut Unit| {
        let scope = unit.caller.scope;
        let line =
            line::holders(unit, &phone)?.into_iter().rfind(|line| scope.is_none_or(|own| line.customer() == own));
        let line = unit.caller.owned(line, |line| Some(line.customer()), Reason::LineNotFound)?;
        let (customer, phone) = (line.customer(), phone.clone());
        let id = unit.create::<Inquiry>(Command::Request { line: line.id(), customer, phone, month })?;
        Ok(unit.load::<Inquiry>(&id)?.request.clone())
    };
    let requested = app.writer.run(caller, decide).await?;
    let id = requested.value.inquiry_id;
    if app.is_sandbox {
        app.bill_cache.first_seen.get_with(id, Instant::now);
    }
    match tokio::time::timeout(PATIENCE, app.detach(|app| async move { answer(&app, id).await })).await {
        Ok(Ok(answered)) => Ok(Done { replayed: requested.replayed, ..answered }),
        // The request is committed, so a worker finishes it whatever went wrong here.
        _ => Ok(requested.map(|request| Arc::new(Inquiry { request, ..Inquiry::default() }))),
    }
}

/// Looks the bill up and records the outcome, unless there is one already.
pub(crate) async fn answer(app: &App, id: InquiryId) -> Result<Done<Arc<Inquiry>>> {
    let read = move |unit: &mut Unit| {
        let inquiry = unit.load::<Inquiry>(&id)?;
        Ok((line::holders(unit, &inquiry.request.phone)?, inquiry))
    };
    let (holders, inquiry) = app.writer.inspect(read).await?;
    let (request, started) = (&inquiry.request, Instant::now());
    let found = match &app.outside.bill_source {
        _ if inquiry.answer.is_some() => None,
        Some(_) if !is_own_month(&holders, request, app.locale.time_zone) => {
            Some((Origin::OwnBills, Err(no_bill(request))))
        }
        Some(source) => Some(ask(app, source.as_ref(), request).await),
        None => Some((Origin::OwnBills, bill_info(app, request).await?)),
    };
    let (duration_ms, notify) = (started.elapsed().as_millis() as u32, app.outside.callback.is_some());
    let decide = move |unit: &mut Unit| {
        if let Some((origin, outcome)) = found.clone() {
            unit.execute::<Inquiry>(&id, Command::Answer { outcome, lookup: Lookup { origin, duration_ms }, notify })?;
        }
        unit.load::<Inquiry>(&id)
    };
    app.writer.run(&Caller::system(), decide).await
}

/// The source knows numbers, not lines. It is not asked about a month in any part of which the number was someone
/// else's. Between one customer's lines, the month of a handover is the later one's.
fn is_own_month(holders: &[Arc<Line>], request: &Request, calendar: Calendar) -> bool {
    let month = calendar.span(request.month);
    let last = holders.iter().rfind(|line| line.opened_at < month.end).or(holders.first());
    let Some(own) = last.filter(|line| line.id() == request.user_id) else { return false };
    let held_it =
        |line: &&Arc<Line>| line.opened_at < month.end && line.terminated_at.is_none_or(|end| end > month.start);
    holders.iter().filter(held_it).all(|line| line.customer() == own.customer())
}

/// Concurrent misses share one call, and only a bill is cached.
async fn ask(app: &App, source: &dyn BillSource, request: &Request) -> (Origin, Outcome) {
    let call = async {
        match source.bill_for(request).await {
            Ok(bill) => bill.ok_or_else(|| no_bill(request)),
            Err(fault @ Fault::CircuitOpen) => {
                Err((Failure::CircuitOpen, format!("the bill source was not asked: {fault}")))
            }
            Err(fault) => Err((Failure::SourceFailed, format!("the bill source failed: {fault}"))),
        }
    };
    match app.bill_cache.bills.entry((request.user_id, request.month)).or_try_insert_with(call).await {
        Ok(entry) => (if entry.is_fresh() { Origin::BillSource } else { Origin::Cache }, Ok(entry.into_value())),
        Err(failure) => (Origin::BillSource, Err(Arc::unwrap_or_clone(failure))),
    }
}

pub(crate) async fn send_callback(app: &App, id: InquiryId) -> Result<()> {
    let inquiry = app.writer.inspect(move |unit| unit.load::<Inquiry>(&id)).await?;
    let Some(callback) = app.outside.callback.as_ref().filter(|_| inquiry.callback_due) else { return Ok(()) };
    callback.send(&inquiry).await.map_err(|fault| fault.refusal(Reason::ServiceUnavailable))?;
    let accepted = move |unit: &mut Unit| unit.execute::<Inquiry>(&id, Command::CallbackAccepted).map(drop);
    app.writer.run(&Caller::system(), accepted).await.map(drop)
}
