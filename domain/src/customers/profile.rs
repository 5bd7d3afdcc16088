//! A customer's personal data. It never enters an event, and has no `Debug`, so it cannot reach a log line.

pub mod mask;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

use crate::{Code, ExternalId, Name, Phone, Refusal, Remark, codes};

const MAX_METADATA: usize = 20;

/// An integrator's own notes on a customer.
pub type Metadata = BTreeMap<Code, Remark>;

codes! {
    pub enum IdType { IdCard, Passport, Other }
}

codes! {
    pub enum Gender { Male, Female, Other, Unknown }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Address {
    pub province: Option<Remark>,
    pub city: Option<Remark>,
    pub district: Option<Remark>,
    pub street: Option<Remark>,
    pub detail_address: Option<Remark>,
    pub postal_code: Option<Remark>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<Remark>,
}

/// A person with an identity document.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Profile {
    /// For example `Example Customer`.
    pub name: Name,
    pub id_type: IdType,
    /// For example `X0000001`.
    pub id_number: Code,
    pub gender: Option<Gender>,
    pub birth_date: Option<NaiveDate>,
    /// For example `010-0000-0000`.
    pub contact_phone: Option<Remark>,
    /// For example `customer@example.com`.
    pub email: Option<Remark>,
    pub address: Option<Address>,
}

impl Profile {
    /// The form in which ID numbers compare: capitals and digits, without separators.
    pub fn id_key(&self) -> String {
        id_key(&self.id_number)
    }

    /// Drops blank contact details and checks the rest. No error repeats a value.
    pub fn checked(self, today: NaiveDate) -> Result<Self, Refusal> {
        let PersonalData { contact_phone, email, .. } = PersonalData::from(self.clone()).checked(today)?;
        Ok(Self { contact_phone, email, ..self })
    }
}

/// What is kept beside the log for any customer. A [`Profile`] is a part of it, in the same JSON.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PersonalData {
    pub name: Name,
    pub id_type: Option<IdType>,
    pub id_number: Option<Code>,
    pub gender: Option<Gender>,
    pub birth_date: Option<NaiveDate>,
    pub contact_phone: Option<Remark>,
    pub email: Option<Remark>,
    pub address: Option<Address>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_id: Option<Code>,
    #[serde(default, skip_serializing_if = "Metadata::is_empty")]
    pub metadata: Metadata,
    /// A copy of the one in the log, so that one index serves a search.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub external_id: Option<ExternalId>,
}

impl From<Profile> for PersonalData {
    fn from(profile: Profile) -> Self {
        let Profile { name, id_type, id_number, gender, birth_date, contact_phone, email, address } = profile;
        let (id_type, id_number) = (Some(id_type), Some(id_number));
        Self { name, id_type, id_number, gender, birth_date, contact_phone, email, address, ..Self::default() }
    }
}

impl PersonalData {
    /// `None` for a customer without an ID number.
    pub fn into_profile(self) -> Option<Profile> {
        let Self { name, id_type, id_number, gender, birth_date, contact_phone, email, address, .. } = self;
        Some(Profile {
            name,
            id_type: id_type?,
            id_number: id_number?,
            gender,
            birth_date,
            contact_phone,
            email,
            address,
        })
    }

    /// See [`Profile::id_key`].
    pub fn id_key(&self) -> Option<String> {
        self.id_number.as_ref().map(id_key)
    }

    /// Drops blank contact details and checks the rest. No error repeats a value.
    pub fn checked(mut self, today: NaiveDate) -> Result<Self, Refusal> {
        self.contact_phone.take_if(|phone| phone.is_empty());
        self.email.take_if(|email| email.is_empty());
        if self.id_key().is_some_and(|key| key.is_empty()) {
            return Err(Refusal::invalid("idNumber", "must have a letter or a digit"));
        }
        if self.birth_date.is_some_and(|born| born > today) {
            return Err(Refusal::invalid("birthDate", "must not be in the future"));
        }
        if let Some(phone) = &self.contact_phone {
            Phone::compact(phone).map_err(|problem| problem.at("contactPhone"))?;
        }
        if self.email.as_deref().is_some_and(|email| !is_email(email)) {
            return Err(Refusal::invalid("email", "must be an address, such as name@example.com"));
        }
        if self.metadata.len() > MAX_METADATA {
            return Err(Refusal::invalid("metadata", format!("must have at most {MAX_METADATA} entries")));
        }
        Ok(self)
    }
}

fn id_key(id_number: &Code) -> String {
    id_number.nfkc().filter(|c| c.is_alphanumeric()).flat_map(char::to_uppercase).collect()
}

fn is_email(text: &str) -> bool {
    let parts = text.rsplit_once('@').filter(|_| !text.contains(char::is_whitespace));
    parts.is_some_and(|(mailbox, host)| !mailbox.is_empty() && host.trim_matches('.').contains('.'))
}
