//! Customers.

use chrono::NaiveDate;
use commands::customer::{self, ProfileChange};
use domain::Reason::*;
use domain::customer::{Customer, Premises};
use domain::profile::{Address, Gender, IdType, Profile};
use domain::stored::Malformed;
use domain::{CustomerId, Instant, Month, Name, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::mask::{Mask, RevealPageQuery, RevealQuery};
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Customers");
    routes.post("/api/v1/customers/individual", Staff, create).doc("Create a customer").created().refuses(&[
        IdNumberTaken,
        IdentityRejected,
        IdentityUnavailable,
    ]);
    routes.get("/api/v1/customers", StaffOrAuditor, list).doc("List customers");
    routes.get("/api/v1/customers/{customerId}", Anyone, read).doc("Read a customer").refuses(&[CustomerNotFound]);
    routes
        .put("/api/v1/customers/{customerId}/profile", OwnerOrStaff, update)
        .doc("Change a profile; what is left out stays")
        .refuses(&[CustomerNotFound, CustomerErased]);
    routes
        .delete("/api/v1/customers/{customerId}/personal-data", Admin, erase)
        .doc("Erase a customer's personal data, and keep the money history")
        .refuses(&[CustomerNotFound]);
    routes
        .put("/api/v1/customers/{customerId}/premises", Staff, set_premises)
        .doc("Set the premises that fee items are charged on, from this month")
        .refuses(&[CustomerNotFound]);
    routes
        .delete("/api/v1/customers/{customerId}/premises", Staff, vacate)
        .doc("End the premises with this month")
        .refuses(&[CustomerNotFound]);
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct CustomerView {
    customer_id: CustomerId,
    #[schema(example = "INDIVIDUAL")]
    customer_type: &'static str,
    /// ACTIVE or ERASED.
    #[schema(example = "ACTIVE")]
    status: &'static str,
    level: u32,
    points: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<ProfileView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    premises: Option<PremisesBody>,
    created_time: Instant,
    updated_time: Instant,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProfileView {
    name: String,
    id_type: IdType,
    id_number: String,
    gender: Option<Gender>,
    birth_date: Option<NaiveDate>,
    contact_phone: Option<String>,
    email: Option<Remark>,
    address: Option<Address>,
}

impl CustomerView {
    /// The contract has levels and points, and nothing that changes them.
    fn of(customer: &Customer, profile: Option<Profile>, mask: Mask, month: Month) -> Self {
        let premises = customer.premises.at(month).copied().flatten();
        Self {
            customer_id: customer.id,
            customer_type: "INDIVIDUAL",
            status: if customer.erased { "ERASED" } else { "ACTIVE" },
            level: 1,
            points: 0,
            profile: profile.map(|profile| ProfileView {
                name: mask.name(&profile.name),
                id_type: profile.id_type,
                id_number: mask.id_number(&profile.id_number),
                gender: profile.gender,
                birth_date: profile.birth_date,
                contact_phone: profile.contact_phone.map(|phone| mask.phone(&phone)),
                email: profile.email,
                address: profile.address,
            }),
            premises: premises
                .map(|premises| PremisesBody { area: Number::of(premises.area), share: Number::of(premises.share) }),
            created_time: customer.created_at,
            updated_time: customer.updated_at,
        }
    }
}

async fn views(call: &Call, customers: &[Customer], reveal: Option<bool>) -> Result<Vec<CustomerView>> {
    let ids = Vec::from_iter(customers.iter().map(|customer| customer.id));
    let profiles =
        store::personal::profiles(call.app().log.database(), &Vec::from_iter(ids.iter().map(|id| id.0))).await?;
    let (mask, month) = (Mask::for_call(call, reveal, ids, "profile").await?, call.month().await?);
    let view = |customer: &Customer| {
        let profile = profiles.get(&customer.id.0).map(|json| serde_json::from_str(json)).transpose();
        Ok(CustomerView::of(customer, profile.map_err(|_| Malformed::new("a profile", "it is damaged"))?, mask, month))
    };
    customers.iter().map(view).collect()
}

async fn create(call: Call, (): (), profile: Profile) -> Result<Reply<CustomerView>> {
    let done = customer::register(call.app(), &call.caller, profile).await?;
    let location = format!("/api/v1/customers/{}", done.value.0);
    let view = |(id, at)| {
        CustomerView::of(
            &Customer { id, created_at: at, updated_at: at, ..Customer::default() },
            None,
            Mask::ON,
            Month::default(),
        )
    };
    Ok(Reply::done(done, view).location(location))
}

async fn read(call: Call, id: CustomerId, query: RevealQuery) -> Result<Reply<CustomerView>> {
    let customer = call.customer(Some(id)).await?;
    Ok(Reply::of(views(&call, &[customer], query.reveal).await?.pop().ok_or(CustomerNotFound)?))
}

async fn list(call: Call, (): (), query: RevealPageQuery) -> Result<Reply<Paged<CustomerView>>> {
    let page = projections::customer::list(&call.reads, query.page().paging()?).await?;
    Ok(Reply::of(page.paging.page(views(&call, &page.items, query.reveal).await?, page.total).into()))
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

async fn update(call: Call, customer_id: CustomerId, body: ProfileBody) -> Result<Reply<Updated>> {
    let ProfileBody { name, gender, birth_date, contact_phone, email, address } = body;
    let change = ProfileChange { name, gender, birth_date, contact_phone, email, address };
    let done = customer::update_profile(call.app(), &call.caller, customer_id, change).await?;
    Ok(Reply::done(done, |updated_time| Updated { customer_id, updated_time }))
}

async fn erase(call: Call, customer_id: CustomerId, _: Nothing) -> Result<Reply<Updated>> {
    let done = customer::erase(call.app(), &call.caller, customer_id).await?;
    Ok(Reply::done(done, |updated_time| Updated { customer_id, updated_time }))
}

#[derive(Serialize, Deserialize, ToSchema)]
struct PremisesBody {
    area: Number,
    share: Number,
}

async fn set_premises(call: Call, id: CustomerId, body: PremisesBody) -> Result<Reply<PremisesBody>> {
    let premises = Premises { area: body.area.quantity("area")?, share: body.share.quantity("share")? };
    Ok(Reply::done(customer::set_premises(call.app(), &call.caller, id, Some(premises)).await?, |()| body))
}

async fn vacate(call: Call, id: CustomerId, _: Nothing) -> Result<Reply<Nothing>> {
    Ok(Reply::done(customer::set_premises(call.app(), &call.caller, id, None).await?, |()| Nothing {}))
}
