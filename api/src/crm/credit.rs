//! Credits: amounts that staff grant, and that pay before any account does.

use commands::credit::{self, Grant};
use domain::Reason::*;
use domain::credit::{DEFAULT_PRIORITY, Standing, Status};
use domain::{CreditId, CurrencyCode, CustomerId, Instant, Name};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/customers/{customerId}/credits", Staff, grant)
        .named("grant_credit")
        .doc("Grant a credit, which pays bills and real-time usage before any account does")
        .created()
        .refuses(&[CustomerNotFound, CustomerErased, TooManyCredits]);
    routes
        .get("/api/v1/customers/{customerId}/credits", Anyone, list)
        .named("list_credits")
        .doc("List a customer's credits, newest first")
        .refuses(&[CustomerNotFound]);
    routes
        .delete("/api/v1/customers/{customerId}/credits/{creditId}", Staff, withdraw)
        .named("withdraw_credit")
        .doc("Withdraw what is left of a credit")
        .refuses(&[CustomerNotFound, CreditNotFound]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewCredit {
    /// For example `Welcome`.
    name: Name,
    amount: Number,
    /// Never, by default.
    expires_at: Option<Instant>,
    /// The lowest pays first; 50 by default.
    priority: Option<u32>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreditView {
    credit_id: CreditId,
    name: Name,
    status: Status,
    currency: CurrencyCode,
    amount: Number,
    /// What it has paid, less what came back to it.
    used: Number,
    /// 0 once it has expired or was withdrawn.
    remaining: Number,
    priority: u32,
    granted_at: Instant,
    expires_at: Option<Instant>,
}

fn view(credit: Standing, now: Instant) -> CreditView {
    CreditView {
        credit_id: credit.terms.credit_id,
        status: credit.status(now),
        currency: credit.currency,
        amount: Number::of(credit.amount),
        used: Number::of(credit.used),
        remaining: Number::of(credit.remaining(now)),
        priority: credit.terms.priority,
        granted_at: credit.granted_at,
        expires_at: credit.terms.expires_at,
        name: credit.name,
    }
}

async fn grant(call: Call, customer: CustomerId, body: NewCredit) -> Result<Reply<CreditView>> {
    let (amount, priority) = (body.amount.requested_payment("amount")?, body.priority.unwrap_or(DEFAULT_PRIORITY));
    let grant = Grant { name: body.name, amount, priority, expires_at: body.expires_at };
    let done = credit::grant(call.app(), &call.caller, customer, grant).await?;
    Ok(Reply::done(done, |credit| view(credit.clone(), credit.granted_at)))
}

async fn withdraw(call: Call, (customer, id): (CustomerId, CreditId), _: Nothing) -> Result<Reply<Withdrawn>> {
    Ok(Reply::done(credit::withdraw(call.app(), &call.caller, customer, id).await?, |rest| Withdrawn {
        credit_id: id,
        status: Status::Withdrawn,
        withdrawn: Number::of(rest),
    }))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Withdrawn {
    credit_id: CreditId,
    status: Status,
    /// What could still be used of it.
    withdrawn: Number,
}

async fn list(call: Call, id: CustomerId, query: PageQuery) -> Result<Reply<Paged<CreditView>>> {
    let (paging, customer) = (query.paging()?, call.customer(Some(id)).await?.id);
    let (page, now) = (projections::credit::of(&call.reads, customer, paging).await?, call.app().now().await?);
    Ok(Reply::of(page.map(|credit| view(credit, now)).into()))
}
