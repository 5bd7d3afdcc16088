//! What an export holds. Every table shows the log as it stood when the export was asked for.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use cqrs_es::Aggregate;
use domain::account::{self, Account};
use domain::bill::{self, Bill, DayRange, Statement};
use domain::credit::{self, Credits, Standing};
use domain::customer::Customer;
use domain::export::Export;
use domain::inquiry::Inquiry;
use domain::line::Line;
use domain::member::Member;
use domain::stored::{Malformed, decode, split_stream};
use domain::subscription::{self, Plan, Subscription, Subscriptions};
use domain::usage::{self, Record, Usage};
use domain::{BillId, CreditId, Entity, Instant, SubscriptionId};
use serde_json::{Value, json};
use store::personal::FormerAddressee;
use store::{Digest, Event, Log, digest};

use super::bundle::Bundle;
use super::history::{History, States};
use super::sheet::{Format, Sheet, Table};
use crate::Result;
use crate::writer::payload;

const FORMATS: [Format; 2] = [Format::Json, Format::Csv];

const PROFILE: Table = Table {
    name: "profile",
    columns: "customerId name idType idNumber gender birthDate contactPhone email address.province address.city
              address.district address.street address.detailAddress address.postalCode premises.area premises.share
              createdAt customerType externalId taxId address.country metadata currency timeZone cycleDay
              paymentTermDays taxCode",
};
const FORMER_ADDRESSES: Table = Table {
    name: "former_addresses",
    columns: "replacedAt name taxId address.province address.city address.district address.street address.detailAddress
              address.postalCode address.country",
};
const LINES: Table = Table {
    name: "lines",
    columns: "userId phoneNumber status packageId sim.iccid sim.imsi openedAt activatedAt terminatedAt",
};
const ACCOUNTS: Table =
    Table { name: "accounts", columns: "accountId accountType balance frozen creditLimit openedAt currency" };
const SUBSCRIPTIONS: Table = Table {
    name: "subscriptions",
    columns:
        "subscriptionId subject productId productName productType status from until cancelledAt reason quantity fee
              advanceMonths trialUntil endsAt",
};
const TRANSACTIONS: Table = Table {
    name: "transactions",
    columns: "transactionId accountId time type amount currency balanceAfter purpose.kind description relatedOrderId
              paymentMethod paymentId",
};
const MEMBERSHIP: Table = Table { name: "membership", columns: "time phone change previousTier tier channel" };
const INQUIRIES: Table =
    Table { name: "inquiries", columns: "time inquiryId step requestId userId month bill.totalAmount failure" };
const USAGE: Table = Table {
    name: "usage",
    columns: "time subject meter quantity voided source id call.model call.tokens.prompt call.tokens.completion
              call.tokens.cached call.tokens.cacheWrite dimensions valueHash",
};
const BILLS: Table = Table {
    name: "bills",
    columns: "billId subject month status currency total paid issuedAt dueDate kind number credited writtenOff",
};
const BILL_LINES: Table = Table {
    name: "bill_lines",
    columns: "billId month status kind description meter quantity amount formula productId rate.index periodStart
              periodEnd",
};
const CREDITS: Table = Table {
    name: "credits",
    columns: "terms.creditId name amount used currency terms.priority terms.expiresAt grantedAt isWithdrawn",
};
const EVENTS: Table =
    Table { name: "events", columns: "position time type subject streamversion actor role channel data" };

/// What must be known of the whole history before rows can be written. It grows with the things that the customer
/// has and with voided records, not with transactions or usage.
#[derive(Default)]
pub struct Survey {
    customers: States<Customer>,
    lines: States<Line>,
    accounts: States<Account>,
    subscriptions: BTreeMap<SubscriptionId, Subscription>,
    bills: BTreeMap<BillId, Statement>,
    credits: BTreeMap<CreditId, Standing>,
    member_streams: BTreeSet<String>,
    voided: HashSet<Digest>,
}

fn record_key(record: &Record) -> Digest {
    digest(&[record.source.as_bytes(), record.id.as_bytes()])
}

impl Survey {
    fn notice(&mut self, event: &Event) -> Result<()> {
        if event.aggregate() == Member::TYPE {
            self.member_streams.insert(event.stream.clone());
        }
        if event.event_type == "usage.voided"
            && let usage::Event::Voided { record, .. } = decode::<Usage>(payload(event))?
        {
            self.voided.insert(record_key(&record));
        }
        if event.aggregate() == Bill::TYPE {
            self.notice_bill(decode::<Bill>(payload(event))?);
        }
        if event.aggregate() == Subscriptions::TYPE {
            self.notice_subscription(decode::<Subscriptions>(payload(event))?);
        }
        if event.aggregate() == Credits::TYPE {
            self.notice_credit(decode::<Credits>(payload(event))?);
        }
        self.customers.fold(event)?;
        self.lines.fold(event)?;
        self.accounts.fold(event)
    }

    /// One by one, since their aggregate forgets those that ended long ago.
    fn notice_subscription(&mut self, event: subscription::Event) {
        if let subscription::Event::Ordered(order) = event {
            self.subscriptions.insert(order.subscription_id, order.into());
        } else if let Some(subscription) = self.subscriptions.get_mut(&event.subscription_id()) {
            subscription.evolve(event);
        }
    }

    fn notice_credit(&mut self, event: credit::Event) {
        match self.credits.get_mut(&event.credit_id()) {
            Some(known) => known.follow(&event),
            None => self.credits.extend(Standing::of(event).map(|granted| (granted.terms.credit_id, granted))),
        }
    }

    fn notice_bill(&mut self, event: bill::Event) {
        if let Some((id, ..)) = event.standing() {
            self.bills.entry(id).and_modify(|bill| bill.follow(&event));
        } else if let bill::Event::Issued(invoice) = event {
            self.bills.insert(invoice.bill_id, invoice.into());
        }
    }
}

pub async fn survey<'a>(log: &'a Log, export: &Export) -> Result<(History<'a>, Survey)> {
    let mut survey = Survey::default();
    Ok((History::survey(log, export.customer, export.id.0, |event| survey.notice(event)).await?, survey))
}

pub async fn write(
    bundle: &mut Bundle,
    history: &History<'_>,
    survey: &Survey,
    profile: Option<Value>,
    former: &[FormerAddressee],
) -> Result<()> {
    let customers = survey.customers.all.iter().map(|customer| profile_row(customer, profile.clone()));
    let listed: [(Table, Vec<Value>); _] = [
        (PROFILE, customers.collect()),
        (FORMER_ADDRESSES, former.iter().map(former_row).collect::<Result<_>>()?),
        (LINES, survey.lines.all.iter().filter(|line| line.was_opened()).map(line_row).collect()),
        (ACCOUNTS, survey.accounts.all.iter().map(account_row).collect()),
        (SUBSCRIPTIONS, survey.subscriptions.values().map(subscription_row).collect()),
        (CREDITS, survey.credits.values().map(|credit| json!(credit)).collect()),
        (BILLS, survey.bills.values().map(bill_row).collect()),
        (BILL_LINES, survey.bills.values().flat_map(bill_line_rows).collect()),
    ];
    for format in FORMATS {
        for (table, rows) in &listed {
            let mut sheet = Sheet::start(bundle, table, format).await?;
            sheet.add(rows).await?;
            sheet.finish().await?;
        }
        membership(Sheet::start(bundle, &MEMBERSHIP, format).await?, history, &survey.member_streams).await?;
        let sheet = Sheet::start(bundle, &TRANSACTIONS, format).await?;
        journal(sheet, history, Some(Account::TYPE), transaction_row).await?;
        journal(Sheet::start(bundle, &INQUIRIES, format).await?, history, Some(Inquiry::TYPE), inquiry_row).await?;
        let sheet = Sheet::start(bundle, &USAGE, format).await?;
        journal(sheet, history, Some(Usage::TYPE), |event| usage_row(event, &survey.voided)).await?;
        journal(Sheet::start(bundle, &EVENTS, format).await?, history, None, event_row).await?;
    }
    Ok(())
}

/// A table with at most one row for each event of an aggregate, or of all.
async fn journal(
    mut sheet: Sheet<'_>,
    history: &History<'_>,
    aggregate: Option<&str>,
    row: impl Fn(&Event) -> Result<Option<Value>>,
) -> Result<()> {
    for start in history.starts(aggregate) {
        let mut rows = Vec::new();
        for event in history.page(start).await? {
            if aggregate.is_none_or(|name| event.aggregate() == name) {
                rows.extend(row(&event)?);
            }
        }
        sheet.add(&rows).await?;
    }
    sheet.finish().await
}

/// A member's steps from before it had a line are the customer's too; those of a number's other holders are not.
async fn membership(mut sheet: Sheet<'_>, history: &History<'_>, streams: &BTreeSet<String>) -> Result<()> {
    for stream in streams {
        let (mut member, mut version, mut unclaimed) = (Member::default(), 0, Vec::new());
        while let page = history.stream_page(stream, version).await?
            && !page.is_empty()
        {
            let mut rows = Vec::new();
            for event in page {
                let (was, previous_tier) = (member.id, member.tier);
                member.evolve(decode::<Member>(payload(&event))?);
                if member.id != was {
                    unclaimed.clear();
                }
                unclaimed.push(json!({
                    "time": time(&event), "phone": split_stream(stream).1, "change": step(&event),
                    "previousTier": previous_tier, "tier": member.tier, "channel": event.origin.channel,
                }));
                if member.customer == Some(history.customer) {
                    rows.append(&mut unclaimed);
                }
                version = event.version;
            }
            sheet.add(&rows).await?;
        }
    }
    sheet.finish().await
}

fn time(event: &Event) -> Instant {
    event.time.into()
}

/// `RECHARGED`, for `account.recharged`.
fn step(event: &Event) -> String {
    event.event_type.rsplit('.').next().unwrap_or_default().to_uppercase()
}

fn stream_id(event: &Event) -> Option<i64> {
    split_stream(&event.stream).1.parse().ok()
}

fn parsed(json: &str) -> Result<Value> {
    Ok(serde_json::from_str(json).map_err(|error| Malformed::new("an event", error))?)
}

fn with(mut row: Value, more: Value) -> Value {
    if let (Some(fields), Value::Object(more)) = (row.as_object_mut(), more) {
        fields.extend(more);
    }
    row
}

fn profile_row(customer: &Customer, profile: Option<Value>) -> Value {
    let premises = customer.premises.versions().last().and_then(|version| version.value);
    // What is null is the deployment's.
    let own = customer.locale;
    let row = json!({
        "customerId": customer.id, "createdAt": customer.created_at, "premises": premises,
        "customerType": customer.customer_type, "externalId": customer.external_id,
        "currency": own.map(|it| it.currency.code), "timeZone": own.map(|it| it.time_zone),
        "cycleDay": own.map(|it| it.cycle_day), "paymentTermDays": customer.payment_term_days, "taxCode": customer.tax_code,
    });
    with(row, profile.unwrap_or_default())
}

/// `replacedAt` is the log position of the change.
fn former_row(former: &FormerAddressee) -> Result<Value> {
    let row =
        serde_json::from_str(&former.addressee).map_err(|_| Malformed::new("a former address", "it is damaged"))?;
    Ok(with(row, json!({"replacedAt": former.replaced_at})))
}

fn line_row(line: &Line) -> Value {
    json!({
        "userId": line.id(), "phoneNumber": line.application.dialled, "status": line.status,
        "packageId": line.package(), "sim": line.application.sim, "accounts": line.bindings,
        "openedAt": line.opened_at, "activatedAt": line.activated_at, "terminatedAt": line.terminated_at,
    })
}

fn account_row(account: &Account) -> Value {
    json!({
        "accountId": account.id, "accountType": account.account_type, "balance": account.balance,
        "frozen": account.frozen, "creditLimit": account.credit_limit, "openedAt": account.opened_at,
        "currency": account.currency.code,
    })
}

fn subscription_row(subscription: &Subscription) -> Value {
    let Subscription { order, status, until, cancelled_at, reason, ends_at, plan, .. } = subscription;
    let state =
        json!({"status": status, "until": until, "cancelledAt": cancelled_at, "reason": reason, "endsAt": ends_at});
    with(with(json!(order), json!(plan.as_ref().map(Plan::choice))), state)
}

fn bill_row(bill: &Statement) -> Value {
    let number = bill.invoice.number.as_ref().map(ToString::to_string);
    with(json!(bill), json!({"kind": bill.invoice.kind(), "number": number}))
}

fn bill_line_rows(Statement { invoice, status, .. }: &Statement) -> impl Iterator<Item = Value> {
    invoice.lines.iter().map(move |line| {
        let DayRange { first, last } = invoice.period_of(line, invoice.month);
        let more = json!({
            "billId": invoice.bill_id, "month": invoice.month, "status": status, "periodStart": first, "periodEnd": last,
        });
        with(json!(line), more)
    })
}

/// Money that went out is negative, so that an account's column adds up to its balance.
fn transaction_row(event: &Event) -> Result<Option<Value>> {
    let (kind, amount, entry) = match decode::<Account>(payload(event))? {
        account::Event::Recharged(entry) => ("RECHARGE", entry.amount, entry),
        account::Event::Refunded(entry) => ("REFUND", entry.amount, entry),
        account::Event::Deducted(entry) => ("DEDUCTION", -entry.amount, entry),
        _ => return Ok(None),
    };
    let more = json!({"accountId": stream_id(event), "time": time(event), "type": kind, "amount": amount});
    Ok(Some(with(json!(entry), more)))
}

fn inquiry_row(event: &Event) -> Result<Option<Value>> {
    let more = json!({"time": time(event), "inquiryId": stream_id(event), "step": step(event)});
    Ok(Some(with(parsed(&event.data)?, more)))
}

fn usage_row(event: &Event, voided: &HashSet<Digest>) -> Result<Option<Value>> {
    let usage::Event::Recorded { record, .. } = decode::<Usage>(payload(event))? else { return Ok(None) };
    Ok(Some(with(json!(record), json!({"voided": voided.contains(&record_key(&record))}))))
}

fn event_row(event: &Event) -> Result<Option<Value>> {
    Ok(Some(with(parsed(&event.cloud_event())?, json!({"position": event.position}))))
}
