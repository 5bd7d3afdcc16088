//! What answers say of a customer.

use chrono::NaiveDate;
use commands::customer::{Created, Terms};
use domain::customer::{Customer, CustomerLocale, CustomerType, Premises};
use domain::profile::{Address, Gender, IdType, Metadata, PersonalData};
use domain::stored::Malformed;
use domain::{AccountId, Calendar, Code, CurrencyCode, CustomerId, CycleDay, ExternalId, Instant, Remark};
use serde::Serialize;
use utoipa::ToSchema;

use super::body::PremisesBody;
use crate::crm::mask::Mask;
use crate::web::{Call, Number, Result};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CustomerView {
    customer_id: CustomerId,
    customer_type: CustomerType,
    /// ACTIVE or ERASED.
    #[schema(example = "ACTIVE")]
    status: &'static str,
    /// Its first account.
    #[serde(skip_serializing_if = "Option::is_none")]
    account_id: Option<AccountId>,
    #[serde(flatten)]
    terms: TermsView,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<ProfileView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<std::collections::BTreeMap<String, String>>)]
    metadata: Option<Metadata>,
    #[serde(skip_serializing_if = "Option::is_none")]
    premises: Option<PremisesBody>,
    created_time: Instant,
    updated_time: Instant,
}

impl CustomerView {
    fn of(customer: &Customer, terms: Terms, data: Option<PersonalData>, mask: Mask) -> Self {
        Self {
            customer_id: customer.id,
            customer_type: customer.customer_type,
            status: if customer.erased { "ERASED" } else { "ACTIVE" },
            account_id: customer.default_account,
            terms: terms.into(),
            metadata: data.as_ref().map(|data| data.metadata.clone()),
            profile: data.map(|data| ProfileView::of(data, customer.customer_type, mask)),
            premises: None,
            created_time: customer.created_at,
            updated_time: customer.updated_at,
        }
    }

    pub fn of_created(created: Created, customer_type: CustomerType, data: PersonalData) -> Self {
        let Created { customer, account, terms, at } = created;
        let customer = Customer { customer_type, default_account: Some(account), ..new_customer(customer, at) };
        Self::of(&customer, terms, Some(data), Mask::ON)
    }

    pub fn of_registered(call: &Call, id: CustomerId, at: Instant) -> Self {
        let customer = new_customer(id, at);
        Self::of(&customer, terms_of(call, &customer), None, Mask::ON)
    }
}

fn new_customer(id: CustomerId, at: Instant) -> Customer {
    Customer { id, created_at: at, updated_at: at, ..Customer::default() }
}

fn terms_of(call: &Call, customer: &Customer) -> Terms {
    let locale = call.app().locale;
    let (currency, time_zone) = (locale.currency, locale.time_zone);
    Terms::of(customer, CustomerLocale { currency, time_zone, cycle_day: CycleDay::default() })
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TermsView {
    external_id: Option<ExternalId>,
    currency: CurrencyCode,
    /// How many decimals its amounts have.
    #[schema(example = 2)]
    currency_decimals: u32,
    time_zone: Calendar,
    cycle_day: CycleDay,
    /// With null, a bill is due on the next 25th.
    payment_term_days: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tax_code: Option<Code>,
    level: u32,
    points: u32,
}

impl From<Terms> for TermsView {
    fn from(Terms { external_id, locale, payment_term_days, tax_code, level, points }: Terms) -> Self {
        let CustomerLocale { currency, time_zone, cycle_day } = locale;
        Self {
            external_id,
            currency: currency.code,
            currency_decimals: currency.decimals,
            time_zone,
            cycle_day,
            payment_term_days,
            tax_code,
            level,
            points,
        }
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ProfileView {
    name: String,
    /// Every customer from `POST /customers/individual` has this and `idNumber`, and no other has.
    #[serde(skip_serializing_if = "Option::is_none")]
    id_type: Option<IdType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id_number: Option<String>,
    gender: Option<Gender>,
    birth_date: Option<NaiveDate>,
    contact_phone: Option<String>,
    email: Option<Remark>,
    address: Option<Address>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tax_id: Option<String>,
}

impl ProfileView {
    /// An organization's name and tax id are public. An individual's tax id is often its ID number.
    fn of(data: PersonalData, customer_type: CustomerType, mask: Mask) -> Self {
        let is_public = customer_type == CustomerType::Organization;
        Self {
            name: if is_public { data.name.to_string() } else { mask.name(&data.name) },
            id_type: data.id_type,
            id_number: data.id_number.map(|number| mask.id_number(&number)),
            gender: data.gender,
            birth_date: data.birth_date,
            contact_phone: data.contact_phone.map(|phone| mask.phone(&phone)),
            email: data.email,
            address: data.address,
            tax_id: data.tax_id.map(|id| if is_public { id.to_string() } else { mask.id_number(&id) }),
        }
    }
}

impl From<Premises> for PremisesBody {
    fn from(premises: Premises) -> Self {
        Self { area: Number::of(premises.area), share: Number::of(premises.share) }
    }
}

pub async fn views(call: &Call, customers: &[Customer], reveal: Option<bool>) -> Result<Vec<CustomerView>> {
    let ids = Vec::from_iter(customers.iter().map(|customer| customer.id));
    let profiles =
        store::personal::profiles(call.app().log.database(), &Vec::from_iter(ids.iter().map(|id| id.0))).await?;
    let (mask, month) = (Mask::for_call(call, reveal, ids, "profile").await?, call.month().await?);
    let view = |customer: &Customer| {
        let data = profiles.get(&customer.id.0).map(|json| serde_json::from_str(json)).transpose();
        let data = data.map_err(|_| Malformed::new("a profile", "it is damaged"))?;
        let premises = customer.premises.at(month).copied().flatten().map(Into::into);
        Ok(CustomerView { premises, ..CustomerView::of(customer, terms_of(call, customer), data, mask) })
    };
    customers.iter().map(view).collect()
}
