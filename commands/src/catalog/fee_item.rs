//! Fee items and their monthly totals.

use domain::fee_item::{Command, Definition, Edit, FeeItems};
use domain::meter::{self, Aggregation, Meter};
use domain::{FeeItemId, Instant, Money, Month, Refusal};
use serde::{Deserialize, Serialize};

use crate::{App, Caller, Decision, Done, Result, Unit};

/// An item right after a command.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Saved {
    pub id: FeeItemId,
    pub definition: Definition,
    pub created_at: Instant,
    pub updated_at: Instant,
}

/// Without an id, creates an item.
pub async fn save(app: &App, caller: &Caller, id: Option<FeeItemId>, edit: Edit) -> Result<Done<Saved>> {
    app.writer.run(caller, move |unit| save_in(unit, id, edit.clone())).await
}

pub fn save_in(unit: &mut Unit, id: Option<FeeItemId>, edit: Edit) -> Decision<Saved> {
    let new_id = unit.context().position.into();
    let command = match id {
        Some(id) => Command::Change(id, edit),
        None => Command::Create(edit),
    };
    unit.execute::<FeeItems>(FeeItems::ID, command)?;
    let items = unit.load::<FeeItems>(FeeItems::ID)?;
    let item = items.get(id.unwrap_or(new_id))?;
    provide_meter(unit, item.id, &item.definition)?;
    Ok(Saved {
        id: item.id,
        definition: item.definition.clone(),
        created_at: item.created_at,
        updated_at: item.updated_at,
    })
}

fn provide_meter(unit: &mut Unit, id: FeeItemId, definition: &Definition) -> Decision<()> {
    let Some(name) = &definition.meter else { return Ok(()) };
    if unit.find::<Meter>(name)?.is_some() {
        return Ok(());
    }
    match definition.unit.clone().filter(|_| Definition::own_meter(id).as_ref() == Ok(name)) {
        Some(measure) => {
            let meter = Meter { name: name.clone(), unit: measure, aggregation: Aggregation::Sum };
            unit.execute::<Meter>(name, meter::Command::Declare(meter)).map(drop)
        }
        None => Err(Refusal::invalid("meter", "is not a declared meter").into()),
    }
}

pub async fn delete(app: &App, caller: &Caller, id: FeeItemId) -> Result<Done<()>> {
    app.writer.run(caller, move |unit| unit.execute::<FeeItems>(FeeItems::ID, Command::Delete(id)).map(drop)).await
}

/// A total for a month that has been billed is picked up by the next run.
pub async fn enter_total(app: &App, caller: &Caller, id: FeeItemId, month: Month, amount: Money) -> Result<Done<()>> {
    let decide = move |unit: &mut Unit| {
        unit.execute::<FeeItems>(FeeItems::ID, Command::EnterTotal { id, month, amount }).map(drop)
    };
    app.writer.run(caller, decide).await
}
