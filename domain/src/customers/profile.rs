//! A customer's personal data. It never enters an event, and has no `Debug`, so it cannot reach a log line.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use utoipa::ToSchema;

use crate::{Code, Name, Phone, Refusal, Remark, codes};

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
}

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
        self.id_number.nfkc().filter(|c| c.is_alphanumeric()).flat_map(char::to_uppercase).collect()
    }

    /// Drops blank contact details and checks the rest. No error repeats a value.
    pub fn checked(mut self, today: NaiveDate) -> Result<Self, Refusal> {
        self.contact_phone.take_if(|phone| phone.is_empty());
        self.email.take_if(|email| email.is_empty());
        if self.id_key().is_empty() {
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
        Ok(self)
    }
}

fn is_email(text: &str) -> bool {
    let parts = text.rsplit_once('@').filter(|_| !text.contains(char::is_whitespace));
    parts.is_some_and(|(mailbox, host)| !mailbox.is_empty() && host.trim_matches('.').contains('.'))
}
