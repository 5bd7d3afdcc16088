//! Customers and their personal data.

use chrono::NaiveDate;
use domain::account::AccountType;
use domain::card::{self, Card, UnlinkCause};
use domain::customer::{Command, Customer, CustomerType, Premises};
use domain::profile::{Address, Gender, PersonalData, Profile};
use domain::{AccountId, CustomerId, Instant, Money, Name, Reason, Remark, Subject, ensure};
use serde::{Deserialize, Serialize};

use super::details::today;
pub use super::details::{Addressee, DetailsChange, addressee_at};
pub use super::external_id::{customer_with_external_id, find_by_external_id, set_external_id};
pub use super::locale::LocaleChange;
pub use super::terms::{Terms, TermsChange};
use crate::engine::recall;
use crate::unbilled::enrol;
use crate::{App, Caller, Decision, Done, Result, Unit, account};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Created {
    pub customer: CustomerId,
    pub account: AccountId,
    pub terms: Terms,
    pub at: Instant,
}

/// A customer without an ID number, and its first account. Nobody's identity is checked.
pub async fn create(
    app: &App,
    caller: &Caller,
    customer_type: CustomerType,
    data: PersonalData,
    terms: TermsChange,
) -> Result<Done<Created>> {
    let decide = move |unit: &mut Unit| {
        let customer = create_in(unit, customer_type, &data, &terms)?;
        let account = account::open_in(unit, customer, AccountType::Prepaid, Money::ZERO)?;
        Ok(Created { customer, account, terms: Terms::load(unit, customer)?, at: unit.now() })
    };
    app.writer.run(caller, decide).await
}

/// The customer alone, without an account.
pub fn create_in(
    unit: &mut Unit,
    customer_type: CustomerType,
    data: &PersonalData,
    terms: &TermsChange,
) -> Decision<CustomerId> {
    let data =
        PersonalData { id_type: None, id_number: None, external_id: None, ..data.clone() }.checked(today(unit))?;
    let customer = unit.create::<Customer>(Command::Register)?;
    unit.keep_personal_data(customer, &data)?;
    unit.execute::<Customer>(&customer, Command::SetType(customer_type))?;
    terms.apply_to_new(unit, customer).map(|()| customer)
}

/// Makes all of the changes, or none. Returns the terms as they are afterwards.
pub async fn update(
    app: &App,
    caller: &Caller,
    id: CustomerId,
    details: DetailsChange,
    terms: TermsChange,
) -> Result<Done<Terms>> {
    if caller.scope.is_some() && !terms.is_empty() {
        return Err(Reason::Forbidden.because("only staff change how a customer is billed").into());
    }
    recall::run(app, caller, move |unit, recall| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        if !details.is_empty() {
            details.apply(unit, id)?;
        }
        terms.apply(unit, recall, id)?;
        Terms::load(unit, id)
    })
    .await
}

/// An individual with an ID number. Returns the id and the time of creation.
pub async fn register(app: &App, caller: &Caller, profile: Profile) -> Result<Done<(CustomerId, Instant)>> {
    let asked = profile.clone();
    let check = app.outside.identity.as_ref().map(|identity| async move {
        let verified = identity.verifies(&asked).await.map_err(|fault| fault.refusal(Reason::IdentityUnavailable))?;
        Ok(ensure(verified, Reason::IdentityRejected)?)
    });
    app.writer.run_after(caller, check, move |unit| Ok((register_in(unit, &profile)?, unit.now()))).await
}

pub fn register_in(unit: &mut Unit, profile: &Profile) -> Decision<CustomerId> {
    let profile = profile.clone().checked(today(unit))?;
    ensure(unit.id_number_holder(&profile)?.is_none(), Reason::IdNumberTaken)?;
    let id = unit.create::<Customer>(Command::Register)?;
    unit.keep_profile(id, &profile)?;
    Ok(id)
}

/// What is left out stays as it is. The ID number never changes.
#[derive(Clone)]
pub struct ProfileChange {
    pub name: Option<Name>,
    pub gender: Option<Gender>,
    pub birth_date: Option<NaiveDate>,
    pub contact_phone: Option<Remark>,
    pub email: Option<Remark>,
    pub address: Option<Address>,
}

pub async fn update_profile(
    app: &App,
    caller: &Caller,
    id: CustomerId,
    change: ProfileChange,
) -> Result<Done<Instant>> {
    let change = DetailsChange {
        name: change.name,
        gender: change.gender.map(Some),
        birth_date: change.birth_date.map(Some),
        contact_phone: change.contact_phone.map(Some),
        email: change.email.map(Some),
        address: change.address.map(Some),
        ..DetailsChange::default()
    };
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        change.apply(unit, id)?;
        Ok(unit.now())
    };
    app.writer.run(caller, decide).await
}

/// Returns the points afterwards.
pub async fn adjust_points(
    app: &App,
    caller: &Caller,
    id: CustomerId,
    change: i64,
    reason: Option<Remark>,
) -> Result<Done<u32>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        unit.execute::<Customer>(&id, Command::AdjustPoints { change, reason: reason.clone() })?;
        Ok(unit.load::<Customer>(&id)?.points)
    };
    app.writer.run(caller, decide).await
}

/// Records that the caller is about to see these customers' data unmasked.
pub async fn reveal(app: &App, caller: &Caller, mut customers: Vec<CustomerId>, what: &'static str) -> Result<()> {
    customers.sort();
    customers.dedup();
    let decide = move |unit: &mut Unit| {
        unit.all(&customers, |unit, id| unit.execute::<Customer>(id, Command::Reveal { what })).map(drop)
    };
    app.writer.run(caller, decide).await.map(drop)
}

pub async fn erase(app: &App, caller: &Caller, id: CustomerId) -> Result<Done<Instant>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        unit.execute::<Customer>(&id, Command::Erase)?;
        unit.execute::<Card>(&id, card::Command::Unlink(UnlinkCause::Erasure))?;
        unit.erase_profile(id);
        Ok(unit.load::<Customer>(&id)?.updated_at)
    };
    app.writer.run(caller, decide).await
}

/// New premises hold from this month. With none, the customer moves out at the end of this month.
pub async fn set_premises(app: &App, caller: &Caller, id: CustomerId, premises: Option<Premises>) -> Result<Done<()>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        unit.execute::<Customer>(&id, premises.map_or(Command::VacatePremises, Command::SetPremises))?;
        let month = unit.context_of(id)?.month();
        enrol(unit, Subject::Customer(id), id, month)
    };
    app.writer.run(caller, decide).await
}
