//! Customers and their personal data.

use chrono::NaiveDate;
use domain::customer::{Command, Customer, Premises};
use domain::profile::{Address, Gender, Profile};
use domain::{CustomerId, Instant, Name, Reason, Remark, Subject, ensure};

use crate::unbilled::enrol;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Returns the id and the time of creation.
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

fn today(unit: &Unit) -> NaiveDate {
    unit.context().calendar.day(unit.now())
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
    if caller.scope.is_some() && change.name.is_some() {
        return Err(Reason::Forbidden.because("only staff change a name, since it was verified").into());
    }
    let decide = move |unit: &mut Unit| {
        unit.owned::<Customer>(&id, Reason::CustomerNotFound)?;
        unit.execute::<Customer>(&id, Command::UpdateProfile)?;
        let (old, change) = (unit.profile(id)?.ok_or(Reason::CustomerErased)?, change.clone());
        let profile = Profile {
            name: change.name.unwrap_or(old.name),
            gender: change.gender.or(old.gender),
            birth_date: change.birth_date.or(old.birth_date),
            contact_phone: change.contact_phone.or(old.contact_phone),
            email: change.email.or(old.email),
            address: change.address.or(old.address),
            ..old
        };
        unit.keep_profile(id, &profile.checked(today(unit))?)?;
        Ok(unit.now())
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
        enrol(unit, Subject::Customer(id), id, unit.context().month())
    };
    app.writer.run(caller, decide).await
}
