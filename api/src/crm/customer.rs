//! Customers.

mod body;
mod ids;
mod me;
mod search;
mod view;

use chrono::NaiveDate;
use commands::customer::{self, DetailsChange, ProfileChange};
use domain::Reason::*;
use domain::customer::Premises;
use domain::profile::{Address, Gender, Profile};
use domain::{CustomerId, Instant, Name, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::body::{DetailsBody, NewCustomer, PremisesBody, TermsBody};
pub use self::ids::CustomerIds;
use self::search::Filter;
use self::view::{CustomerView, TermsView, views};
use super::mask::{RevealPageQuery, RevealQuery};
use crate::web::Access::*;
use crate::web::{Both, Call, Nothing, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Customers");
    routes
        .post("/api/v1/customers/individual", Staff, register)
        .doc("Create a customer with an ID number")
        .created()
        .refuses(&[IdNumberTaken, IdentityRejected, IdentityUnavailable]);
    routes
        .post("/api/v1/customers", Staff, create)
        .named("create_customer")
        .doc("Create a customer and its first account, without an ID number")
        .created()
        .also_reads("idNumber")
        .refuses(&[ExternalIdTaken]);
    routes.get("/api/v1/customers", StaffOrAuditor, list).doc("List or search customers");
    routes.get("/api/v1/me", Anyone, me::read).named("get_me").doc("Read the calling customer's id and name");
    routes.get("/api/v1/customers/{customerId}", Anyone, read).doc("Read a customer").refuses(&[CustomerNotFound]);
    routes
        .put("/api/v1/customers/{customerId}", OwnerOrStaff, update)
        .named("update_customer")
        .doc("Change a customer; what is left out stays, and null removes")
        .refuses(&[CustomerNotFound, CustomerErased, TooManyLines, ExternalIdTaken, CurrencyFixed, CycleFixed]);
    routes
        .put("/api/v1/customers/{customerId}/billing", Staff, set_terms)
        .named("set_billing_terms")
        .doc("Set how a customer is billed; what is left out stays")
        .refuses(&[CustomerNotFound, ExternalIdTaken, CurrencyFixed, CycleFixed]);
    routes
        .put("/api/v1/customers/{customerId}/profile", OwnerOrStaff, update_profile)
        .doc("Change a profile; what is left out stays")
        .refuses(&[CustomerNotFound, CustomerErased]);
    routes
        .post("/api/v1/customers/{customerId}/points", Staff, adjust_points)
        .named("adjust_points")
        .doc("Add to a customer's points, or take some away")
        .refuses(&[CustomerNotFound, NotEnoughPoints]);
    routes
        .delete("/api/v1/customers/{customerId}/personal-data", Admin, erase)
        .doc("Erase a customer's personal data, and keep the money history")
        .refuses(&[CustomerNotFound]);
    routes
        .put("/api/v1/customers/{customerId}/premises", Staff, set_premises)
        .doc("Set the premises that fee items are charged on, from this month")
        .refuses(&[CustomerNotFound, CurrencyMismatch]);
    routes
        .delete("/api/v1/customers/{customerId}/premises", Staff, vacate)
        .doc("End the premises with this month")
        .refuses(&[CustomerNotFound]);
}

async fn create(call: Call, (): (), Both(body, terms): Both<NewCustomer, TermsBody>) -> Result<Reply<CustomerView>> {
    let (customer_type, data) = body.read()?;
    let done = customer::create(call.app(), &call.caller, customer_type, data.clone(), terms.read()?).await?;
    let location = format!("/api/v1/customers/{}", done.value.customer);
    let view = |created| CustomerView::of_created(created, customer_type, data);
    Ok(Reply::done(done, view).location(location))
}

async fn register(call: Call, (): (), profile: Profile) -> Result<Reply<CustomerView>> {
    let done = customer::register(call.app(), &call.caller, profile).await?;
    let location = format!("/api/v1/customers/{}", done.value.0);
    Ok(Reply::done(done, |(id, at)| CustomerView::of_registered(&call, id, at)).location(location))
}

async fn read(call: Call, id: CustomerId, query: RevealQuery) -> Result<Reply<CustomerView>> {
    let customer = call.customer(Some(id)).await?;
    Ok(Reply::of(views(&call, &[customer], query.reveal).await?.pop().ok_or(CustomerNotFound)?))
}

async fn list(call: Call, (): (), query: Both<Filter, RevealPageQuery>) -> Result<Reply<Paged<CustomerView>>> {
    let Both(filter, query) = query;
    let page = filter.page(&call, query.page().paging()?).await?;
    Ok(Reply::of(page.paging.page(views(&call, &page.items, query.reveal).await?, page.total).into()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Billed {
    customer_id: CustomerId,
    #[serde(flatten)]
    terms: TermsView,
}

async fn update(call: Call, customer_id: CustomerId, body: Both<DetailsBody, TermsBody>) -> Result<Reply<Billed>> {
    let Both(details, terms) = body;
    let done = customer::update(call.app(), &call.caller, customer_id, details.read()?, terms.read()?).await?;
    Ok(Reply::done(done, |terms| Billed { customer_id, terms: terms.into() }))
}

async fn set_terms(call: Call, customer_id: CustomerId, body: TermsBody) -> Result<Reply<Billed>> {
    let done = customer::update(call.app(), &call.caller, customer_id, DetailsChange::default(), body.read()?).await?;
    Ok(Reply::done(done, |terms| Billed { customer_id, terms: terms.into() }))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProfileBody {
    /// Staff only.
    name: Option<Name>,
    gender: Option<Gender>,
    birth_date: Option<NaiveDate>,
    /// An empty string removes it.
    contact_phone: Option<Remark>,
    /// An empty string removes it.
    /// For example `customer@example.com`.
    email: Option<Remark>,
    address: Option<Address>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Updated {
    customer_id: CustomerId,
    updated_time: Instant,
}

async fn update_profile(call: Call, customer_id: CustomerId, body: ProfileBody) -> Result<Reply<Updated>> {
    let ProfileBody { name, gender, birth_date, contact_phone, email, address } = body;
    let change = ProfileChange { name, gender, birth_date, contact_phone, email, address };
    let done = customer::update_profile(call.app(), &call.caller, customer_id, change).await?;
    Ok(Reply::done(done, |updated_time| Updated { customer_id, updated_time }))
}

#[derive(Deserialize, ToSchema)]
struct PointsAdjustment {
    /// Below 0, it takes points away.
    change: i64,
    reason: Option<Remark>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerPoints {
    customer_id: CustomerId,
    points: u32,
}

async fn adjust_points(call: Call, customer_id: CustomerId, body: PointsAdjustment) -> Result<Reply<CustomerPoints>> {
    let done = customer::adjust_points(call.app(), &call.caller, customer_id, body.change, body.reason).await?;
    Ok(Reply::done(done, |points| CustomerPoints { customer_id, points }))
}

async fn erase(call: Call, customer_id: CustomerId, _: Nothing) -> Result<Reply<Updated>> {
    let done = customer::erase(call.app(), &call.caller, customer_id).await?;
    Ok(Reply::done(done, |updated_time| Updated { customer_id, updated_time }))
}

async fn set_premises(call: Call, id: CustomerId, body: PremisesBody) -> Result<Reply<PremisesBody>> {
    let premises = Premises { area: body.area.quantity("area")?, share: body.share.quantity("share")? };
    Ok(Reply::done(customer::set_premises(call.app(), &call.caller, id, Some(premises)).await?, |()| body))
}

async fn vacate(call: Call, id: CustomerId, _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(customer::set_premises(call.app(), &call.caller, id, None).await?, |()| Nothing {}))
}
