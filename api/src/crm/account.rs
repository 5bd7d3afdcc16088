//! Accounts, their balances, and the lines that they pay for.

use commands::{account, line};
use domain::Reason::*;
use domain::account::AccountType;
use domain::{AccountId, BindingId, Code, CustomerId, Instant, LineId};
use projections::account::Standing;
use rust_decimal::Decimal;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Both, Call, Nothing, Number, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Accounts");
    routes
        .post("/api/v1/accounts", Staff, open)
        .doc("Open an account")
        .created()
        .refuses(&[CustomerNotFound, CustomerErased]);
    routes
        .get("/api/v1/accounts", StaffOrAuditor, list_all)
        .named("list_accounts")
        .doc("List accounts across customers, newest first")
        .refuses(&[CustomerNotFound]);
    routes.get("/api/v1/accounts/{accountId}", Anyone, read).doc("Read an account").refuses(&[AccountNotFound]);
    routes
        .get("/api/v1/customers/{customerId}/accounts", Anyone, list)
        .doc("List a customer's accounts")
        .refuses(&[CustomerNotFound]);
    routes
        .get("/api/v1/accounts/{accountId}/balance", Anyone, balance)
        .doc("Read a balance, now or as of any instant")
        .refuses(&[AccountNotFound]);
    routes
        .put("/api/v1/accounts/{accountId}/credit-limit", Staff, set_credit_limit)
        .doc("Set a postpaid account's credit limit")
        .refuses(&[AccountNotFound, InsufficientBalance]);
    routes
        .post("/api/v1/accounts/{accountId}/bind-user", OwnerOrStaff, bind)
        .doc("Have an account pay for a line; the lower priority pays first")
        .refuses(&[AccountNotFound, LineNotFound, AccountOfAnotherCustomer, TooManyBindings]);
    routes
        .delete("/api/v1/accounts/{accountId}/users/{userId}", OwnerOrStaff, unbind)
        .doc("Stop an account paying for a line")
        .refuses(&[AccountNotFound, LineNotFound, BindingNotFound]);
}

/// An account that the caller may see.
pub(super) async fn standing(call: &Call, id: AccountId, as_of: Option<Instant>) -> Result<Standing> {
    let account = projections::account::standing(&call.reads, id, as_of).await?;
    Ok(call.caller.owned(account, |account| Some(account.customer), AccountNotFound)?)
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Balance {
    account_id: AccountId,
    balance: Number,
    frozen_balance: Number,
    /// Balance − frozen + credit limit.
    available_balance: Number,
    credit_limit: Number,
    currency: domain::CurrencyCode,
}

impl Balance {
    fn of(account: &Standing) -> Self {
        let currency = account.currency;
        let amount = |mut value: Decimal| {
            value.rescale(currency.decimals);
            Number(value)
        };
        Self {
            account_id: account.id,
            balance: amount(account.balance),
            frozen_balance: amount(account.frozen),
            available_balance: amount(account.balance - account.frozen + account.credit_limit),
            credit_limit: amount(account.credit_limit),
            currency: currency.code,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AccountView {
    #[serde(flatten)]
    balance: Balance,
    customer_id: CustomerId,
    account_type: AccountType,
    #[schema(example = "ACTIVE")]
    status: &'static str,
    open_time: Instant,
}

fn view(account: &Standing) -> AccountView {
    AccountView {
        balance: Balance::of(account),
        customer_id: account.customer,
        account_type: account.account_type,
        status: "ACTIVE",
        open_time: account.opened_at,
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewAccount {
    customer_id: CustomerId,
    account_type: AccountType,
    /// For POSTPAID only.
    credit_limit: Option<Number>,
}

async fn open(call: Call, (): (), body: NewAccount) -> Result<Reply<AccountView>> {
    let (customer, account_type) = (body.customer_id, body.account_type);
    let limit = body.credit_limit.unwrap_or_default().requested("creditLimit")?;
    let done = account::open_with_currency(call.app(), &call.caller, customer, account_type, limit).await?;
    let ((id, opened_at, currency), zero) = (done.value, Decimal::ZERO);
    let account = Standing {
        id,
        customer,
        account_type,
        opened_at,
        balance: zero,
        frozen: zero,
        credit_limit: limit.into(),
        transactions: 0,
        currency,
    };
    Ok(Reply::done(done, |_| view(&account)).location(format!("/api/v1/accounts/{id}")))
}

async fn read(call: Call, id: AccountId, _: Nothing) -> Result<Reply<AccountView>> {
    Ok(Reply::of(view(&standing(&call, id, None).await?)))
}

async fn list(call: Call, id: CustomerId, query: PageQuery) -> Result<Reply<Paged<AccountView>>> {
    let customer = call.customer(Some(id)).await?;
    let page = projections::account::of_customer(&call.reads, customer.id, query.paging()?).await?;
    Ok(Reply::of(page.map(|account| view(&account)).into()))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct AccountFilter {
    customer_id: Option<CustomerId>,
}

async fn list_all(
    call: Call,
    (): (),
    Both(filter, query): Both<AccountFilter, PageQuery>,
) -> Result<Reply<Paged<AccountView>>> {
    match filter.customer_id {
        Some(id) => list(call, id, query).await,
        None => {
            Ok(Reply::of(projections::account::list(&call.reads, query.paging()?).await?.map(|it| view(&it)).into()))
        }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BalanceQuery {
    /// Counts what happened up to and at this instant.
    as_of: Option<Instant>,
}

async fn balance(call: Call, id: AccountId, query: BalanceQuery) -> Result<Reply<Balance>> {
    Ok(Reply::of(Balance::of(&standing(&call, id, query.as_of).await?)))
}

#[derive(Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CreditLimit {
    credit_limit: Number,
}

async fn set_credit_limit(call: Call, id: AccountId, body: CreditLimit) -> Result<Reply<CreditLimit>> {
    let limit = body.credit_limit.requested("creditLimit")?;
    let done = account::change_credit_limit(call.app(), &call.caller, id, limit).await?;
    Ok(Reply::done(done, |limit| CreditLimit { credit_limit: Number::of(limit) }))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewBinding {
    user_id: LineId,
    /// PRIMARY by default.
    relationship_type: Option<Code>,
    /// 1 by default.
    priority: Option<u32>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct BindingView {
    relationship_id: BindingId,
    account_id: AccountId,
    user_id: LineId,
    #[schema(example = "PRIMARY")]
    relationship_type: String,
    priority: u32,
    effective_time: Instant,
}

async fn bind(call: Call, account_id: AccountId, body: NewBinding) -> Result<Reply<BindingView>> {
    let relationship = body.relationship_type.map_or("PRIMARY".to_owned(), |kind| kind.to_uppercase());
    let done =
        line::bind(call.app(), &call.caller, (account_id, body.user_id), relationship, body.priority.unwrap_or(1))
            .await?;
    Ok(Reply::done(done, |binding| BindingView {
        relationship_id: binding.relationship_id,
        account_id,
        user_id: body.user_id,
        relationship_type: binding.relationship_type,
        priority: binding.priority,
        effective_time: binding.at,
    }))
}

async fn unbind(call: Call, (account, line): (AccountId, LineId), _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(line::unbind(call.app(), &call.caller, account, line).await?, |()| Nothing {}))
}
