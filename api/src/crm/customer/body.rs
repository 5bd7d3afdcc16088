//! What requests say of a customer.

use chrono::NaiveDate;
use commands::customer::{DetailsChange, LocaleChange, TermsChange};
use domain::customer::CustomerType;
use domain::profile::{Address, Gender, Metadata, PersonalData};
use domain::{Code, CurrencyCode, CycleDay, ExternalId, Name, Refusal, Remark};
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::web::{Number, present};

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct NewCustomer {
    /// For example `Example Trading`.
    name: Name,
    /// ORGANIZATION by default.
    customer_type: Option<CustomerType>,
    /// For example `billing@example.com`.
    email: Option<Remark>,
    contact_phone: Option<Remark>,
    /// A string is taken as its `detailAddress`.
    #[schema(value_type = Option<Address>)]
    address: Option<AnyAddress>,
    tax_id: Option<Remark>,
    /// Up to 20 strings of your own.
    #[schema(value_type = Option<std::collections::BTreeMap<String, Remark>>)]
    metadata: Option<Metadata>,
    gender: Option<Gender>,
    birth_date: Option<NaiveDate>,
    #[schema(ignore, value_type = Option<String>)]
    id_number: Option<IgnoredAny>,
}

impl NewCustomer {
    pub fn read(self) -> Result<(CustomerType, PersonalData), Refusal> {
        if self.id_number.is_some() {
            return Err(Refusal::invalid("idNumber", "is taken only by POST /customers/individual"));
        }
        let data = PersonalData {
            name: self.name,
            email: self.email.filter(|email| !email.is_empty()),
            contact_phone: self.contact_phone.filter(|phone| !phone.is_empty()),
            address: self.address.and_then(AnyAddress::unless_blank),
            tax_id: tax_id(self.tax_id)?,
            metadata: self.metadata.unwrap_or_default(),
            gender: self.gender,
            birth_date: self.birth_date,
            ..PersonalData::default()
        };
        Ok((self.customer_type.unwrap_or(CustomerType::Organization), data))
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct DetailsBody {
    /// Staff only.
    name: Option<Name>,
    /// Staff only.
    customer_type: Option<CustomerType>,
    /// For example `billing@example.com`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Remark>)]
    email: Option<Option<Remark>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Remark>)]
    contact_phone: Option<Option<Remark>>,
    /// Replaces the whole address. A string is taken as its `detailAddress`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Address>)]
    address: Option<Option<AnyAddress>>,
    /// Staff only.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Remark>)]
    tax_id: Option<Option<Remark>>,
    /// Staff only. Replaces all of it.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<std::collections::BTreeMap<String, Remark>>)]
    metadata: Option<Option<Metadata>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Gender>)]
    gender: Option<Option<Gender>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<NaiveDate>)]
    birth_date: Option<Option<NaiveDate>>,
}

impl DetailsBody {
    pub fn read(self) -> Result<DetailsChange, Refusal> {
        Ok(DetailsChange {
            customer_type: self.customer_type,
            name: self.name,
            gender: self.gender,
            birth_date: self.birth_date,
            contact_phone: self.contact_phone,
            email: self.email,
            address: self.address.map(|address| address.and_then(AnyAddress::unless_blank)),
            tax_id: self.tax_id.map(tax_id).transpose()?,
            metadata: self.metadata.map(Option::unwrap_or_default),
        })
    }
}

/// A blank one, as a form sends it, is none.
fn tax_id(text: Option<Remark>) -> Result<Option<Code>, Refusal> {
    let parsed = text.filter(|text| !text.is_empty()).map(|text| text.parse::<Code>());
    parsed.transpose().map_err(|problem| problem.at("taxId"))
}

/// An address in parts, or as one string.
struct AnyAddress(Address);

impl AnyAddress {
    fn unless_blank(self) -> Option<Address> {
        Some(self.0).filter(|address| *address != Address::default())
    }
}

impl<'de> Deserialize<'de> for AnyAddress {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = Address;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("an object or a string")
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Address, E> {
                let text: Remark = text.parse().map_err(E::custom)?;
                Ok(Address { detail_address: Some(text).filter(|text| !text.is_empty()), ..Address::default() })
            }

            fn visit_map<M: MapAccess<'de>>(self, parts: M) -> Result<Address, M::Error> {
                Address::deserialize(MapAccessDeserializer::new(parts))
            }
        }

        deserializer.deserialize_any(Either).map(Self)
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct TermsBody {
    /// Your own id for the customer: unique, and compared exactly. It stays in the log, so it must not be personal
    /// data. Null removes it.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<String>, min_length = 1, max_length = 100)]
    external_id: Option<Option<ExternalId>>,
    /// The deployment's at first. The customer's first money, order or usage fixes it.
    #[schema(value_type = Option<String>)]
    currency: Option<CurrencyCode>,
    /// An IANA name, such as Asia/Seoul; the deployment's at first. The customer's first fee or usage fixes it.
    time_zone: Option<Code>,
    /// The day of the month on which its cycles start, 1 to 31; 1 at first. It is fixed with the time zone.
    cycle_day: Option<CycleDay>,
    /// Days from a bill's issue to its due date, 0 to 365. With null, a bill is due on the next 25th.
    /// For example `30`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    payment_term_days: Option<Option<u32>>,
    /// Names a tax rate.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Code>)]
    tax_code: Option<Option<Code>>,
    /// 1 to 100; 1 at first.
    level: Option<u32>,
    /// Replaces its points. To add or take some, use `POST /customers/{customerId}/points`.
    points: Option<u32>,
}

impl TermsBody {
    pub fn read(self) -> Result<TermsChange, Refusal> {
        let currency = self.currency.map(|code| code.to_string().parse::<domain::Currency>()).transpose();
        let time_zone = self.time_zone.map(|zone| zone.parse::<domain::Calendar>()).transpose();
        let locale = LocaleChange {
            currency: currency.map_err(|problem| problem.at("currency"))?,
            time_zone: time_zone.map_err(|problem| problem.at("timeZone"))?,
            cycle_day: self.cycle_day,
        };
        let Self { external_id, payment_term_days, tax_code, level, points, .. } = self;
        Ok(TermsChange { external_id, locale, payment_term_days, tax_code, level, points })
    }
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct PremisesBody {
    pub area: Number,
    pub share: Number,
}
