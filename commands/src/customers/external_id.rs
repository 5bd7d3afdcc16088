//! The ids by which other systems know customers. Each is a claim, so it is one customer's at a time.

use domain::claim::{self, Claim, Resource};
use domain::customer::{Command, Customer};
use domain::profile::PersonalData;
use domain::stored::decode;
use domain::{CustomerId, Entity, ExternalId};
use store::payload;

use crate::{App, Decision, Result, Unit};

pub fn customer_with_external_id(unit: &mut Unit, id: &ExternalId) -> Decision<Option<CustomerId>> {
    Ok(unit.load::<Claim>(&Resource::External(id.clone()))?.customer())
}

/// The same outside a unit of work. It reads the log itself, so an id that has moved never leads to its last holder.
pub async fn find_by_external_id(app: &App, id: &ExternalId) -> Result<Option<CustomerId>> {
    let stream = Claim::stream(&Resource::External(id.clone()));
    let mut claim = Claim::default();
    for last in app.log.select("where stream = $1 order by version desc limit 1", &[&stream]).await? {
        claim.evolve(decode::<Claim>(payload(&last))?);
    }
    Ok(claim.customer())
}

/// The id that the customer had is free again.
pub fn set_external_id(unit: &mut Unit, customer: CustomerId, new: Option<&ExternalId>) -> Decision<()> {
    let old = unit.load::<Customer>(&customer)?.external_id.clone();
    if old.as_ref() == new {
        return Ok(());
    }
    if let Some(new) = new {
        unit.execute::<Claim>(&Resource::External(new.clone()), claim::Command::Assign(customer))?;
    }
    if let Some(old) = old {
        unit.execute::<Claim>(&Resource::External(old), claim::Command::Release)?;
    }
    unit.execute::<Customer>(&customer, Command::SetExternalId(new.cloned()))?;
    match unit.personal_data(customer)? {
        Some(data) => unit.keep_personal_data(customer, &PersonalData { external_id: new.cloned(), ..data }),
        None => Ok(()),
    }
}
