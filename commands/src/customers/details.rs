//! Who a customer is: its type and its personal data.

use chrono::NaiveDate;
use domain::customer::{Command, Customer, CustomerType};
use domain::profile::{Address, Gender, Metadata, PersonalData, mask};
use domain::stored::Malformed;
use domain::{Code, CustomerId, Name, Reason, Refusal, Remark};
use serde::{Deserialize, Serialize};

use crate::{App, Decision, Unit};

/// The part of a customer's personal data that its documents show, in the same JSON.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Addressee {
    pub name: Name,
    pub address: Option<Address>,
    pub tax_id: Option<Code>,
}

impl Addressee {
    fn of(data: &PersonalData) -> Self {
        Self { name: data.name.clone(), address: data.address.clone(), tax_id: data.tax_id.clone() }
    }
}

/// As it was at a log position. `None` once the customer is erased.
pub async fn addressee_at(app: &App, id: CustomerId, position: i64) -> crate::Result<Option<Addressee>> {
    let stored = store::personal::addressee_at(app.log.database(), id.0, position).await?;
    let addressee = stored.map(|json| serde_json::from_str(&json)).transpose();
    Ok(addressee.map_err(|_| Malformed::new("a profile", "it is damaged"))?)
}

/// What is `None` stays as it is, and so does what is given as it is shown, masked. `Some(None)` removes. The ID number never changes.
#[derive(Clone, Default, PartialEq)]
pub struct DetailsChange {
    pub customer_type: Option<CustomerType>,
    pub name: Option<Name>,
    pub gender: Option<Option<Gender>>,
    pub birth_date: Option<Option<NaiveDate>>,
    pub contact_phone: Option<Option<Remark>>,
    pub email: Option<Option<Remark>>,
    pub address: Option<Option<Address>>,
    pub tax_id: Option<Option<Code>>,
    /// Replaces all of it.
    pub metadata: Option<Metadata>,
}

impl DetailsChange {
    pub(super) fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Refuses what a customer may not change for itself.
    fn check_for_owner(&self) -> Result<(), Refusal> {
        if self.name.is_some() {
            return Err(Reason::Forbidden.because("only staff change a name, since it was verified"));
        }
        if self.customer_type.is_some() || self.tax_id.is_some() || self.metadata.is_some() {
            return Err(Reason::Forbidden.because("only staff change customerType, taxId and metadata"));
        }
        Ok(())
    }

    pub(super) fn apply(&self, unit: &mut Unit, id: CustomerId) -> Decision<()> {
        unit.execute::<Customer>(&id, Command::UpdateProfile)?;
        let old = unit.personal_data(id)?.ok_or(Reason::CustomerErased)?;
        let change = self.clone().without_masked(&old)?;
        if unit.caller.scope.is_some() {
            change.check_for_owner()?;
        }
        if self.customer_type == Some(CustomerType::Organization) && old.id_number.is_some() {
            return Err(Refusal::invalid("customerType", "a customer with an ID number is an INDIVIDUAL").into());
        }
        let former = Addressee::of(&old);
        let data = change.applied_to(old).checked(today(unit))?;
        if Addressee::of(&data) != former {
            unit.keep_former_addressee(id, &former)?;
        }
        unit.keep_personal_data(id, &data)?;
        if let Some(customer_type) = self.customer_type {
            unit.execute::<Customer>(&id, Command::SetType(customer_type))?;
        }
        Ok(())
    }

    fn without_masked(mut self, old: &PersonalData) -> Result<Self, Refusal> {
        if is_shown("name", self.name.as_deref(), Some(&old.name), mask::name)? {
            self.name = None;
        }
        let phone = self.contact_phone.as_ref().and_then(Option::as_deref);
        if is_shown("contactPhone", phone, old.contact_phone.as_deref(), mask::phone)? {
            self.contact_phone = None;
        }
        if is_shown("taxId", self.tax_id.as_ref().and_then(Option::as_deref), old.tax_id.as_deref(), mask::id_number)? {
            self.tax_id = None;
        }
        Ok(self)
    }

    fn applied_to(self, old: PersonalData) -> PersonalData {
        PersonalData {
            name: self.name.unwrap_or(old.name),
            gender: self.gender.unwrap_or(old.gender),
            birth_date: self.birth_date.unwrap_or(old.birth_date),
            contact_phone: self.contact_phone.unwrap_or(old.contact_phone),
            email: self.email.unwrap_or(old.email),
            address: self.address.unwrap_or(old.address),
            tax_id: self.tax_id.unwrap_or(old.tax_id),
            metadata: self.metadata.unwrap_or(old.metadata),
            ..old
        }
    }
}

/// Whether a value is the mask of the one that is kept. The mask of any other is refused, and never kept in its place.
fn is_shown(field: &str, given: Option<&str>, kept: Option<&str>, mask: fn(&str) -> String) -> Result<bool, Refusal> {
    let Some(given) = given.filter(|given| given.contains('*')) else { return Ok(false) };
    if kept.is_some_and(|kept| mask(kept) == given) {
        return Ok(true);
    }
    match mask(given) == given {
        true => Err(Refusal::invalid(field, "is masked, and is not what the customer has now")),
        false => Ok(false),
    }
}

pub(super) fn today(unit: &Unit) -> NaiveDate {
    unit.context().calendar.day(unit.now())
}
