//! Charge rules for customers with premises. They share an aggregate because each name is judged against the others,
//! and because a bill needs them all.

mod definition;
mod split;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::definition::{Definition, Description, Edit, ItemName, Method, Status};
pub use self::split::Split;
use crate::engine::entity::{aggregate, events};
use crate::{Context, Entity, FeeItemId, Instant, Money, Month, Reason, Refusal, Schedule, Version, ensure};

/// Items that are billed now or will be. Each is a line of one event.
pub const MAX_LIVE: usize = 500;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FeeItem {
    pub id: FeeItemId,
    /// As it was last given. What a month is billed by is in `versions`.
    pub definition: Definition,
    pub versions: Schedule<Definition>,
    /// The common totals that were entered, each for its own month alone.
    pub totals: BTreeMap<Month, Version<Money>>,
    pub created_at: Instant,
    pub updated_at: Instant,
}

impl FeeItem {
    /// The version that a month is billed by, if it is billed.
    pub fn in_force(&self, month: Month) -> Option<&Version<Definition>> {
        self.versions.version(month).filter(|version| version.value.applies_in(month))
    }

    /// The active versions that hold in that month or a later one.
    fn active_from(&self, month: Month) -> impl Iterator<Item = &Definition> {
        let later = self.versions.versions().iter().filter(move |version| version.from > month);
        let versions = self.in_force(month).into_iter().chain(later).map(|version| &version.value);
        versions.filter(|definition| definition.status == Status::Active)
    }

    fn was_in_force_by(&self, month: Month) -> bool {
        self.versions.versions().iter().any(|version| version.from <= month && version.value.status == Status::Active)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FeeItems {
    /// Oldest first.
    pub all: Vec<FeeItem>,
}

impl FeeItems {
    pub const ID: &str = "all";

    pub fn get(&self, id: FeeItemId) -> Result<&FeeItem, Refusal> {
        self.all.iter().find(|item| item.id == id).ok_or(Reason::FeeItemNotFound.into())
    }

    pub fn in_force(&self, month: Month) -> impl Iterator<Item = (&FeeItem, &Version<Definition>)> {
        self.all.iter().filter_map(move |item| Some((item, item.in_force(month)?)))
    }

    /// The months before `month` that got a total after a position of the log.
    pub fn restated_since(&self, position: i64, month: Month) -> Vec<Month> {
        let totals = self.all.iter().flat_map(|item| item.totals.values());
        let mut months = Vec::from_iter(totals.filter(|t| t.position > position && t.from < month).map(|t| t.from));
        months.sort();
        months.dedup();
        months
    }

    /// What keeps an item in force from being charged in a month.
    pub fn gaps(&self, month: Month) -> Vec<String> {
        let gap = |(item, version): (&FeeItem, &Version<Definition>)| {
            let missing = match version.value.imposition_method.is_common() {
                true => (!item.totals.contains_key(&month)).then_some("total")?,
                false => version.value.unit_price.is_none().then_some("price")?,
            };
            Some(format!("fee item {} ({}) has no {missing} for {month}", item.id, version.value.item_name))
        };
        self.in_force(month).filter_map(gap).collect()
    }

    /// Checks a definition against the other items.
    fn admit(&self, id: FeeItemId, definition: &Definition, context: &Context) -> Result<(), Refusal> {
        if definition.status == Status::Inactive {
            return Ok(());
        }
        let (others, month) = (self.all.iter().filter(|item| item.id != id), context.month());
        let live = others.clone().filter(|item| item.active_from(month).next().is_some()).count();
        ensure(live < MAX_LIVE, Reason::TooManyFeeItems)?;
        let shown = |item: &FeeItem| item.definition.status == Status::Active && item.definition.clashes(definition);
        let billed = |item: &FeeItem| item.active_from(month.next()).any(|version| version.clashes(definition));
        ensure(!others.clone().any(|item| shown(item) || billed(item)), Reason::FeeItemNameTaken)
    }

    fn change(&self, item: &FeeItem, edit: Edit, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (old, next) = (&item.definition, context.month().next());
        let definition = old.edited(item.id, edit, context.month())?;
        if definition == *old {
            return Ok(Vec::new());
        }
        self.admit(item.id, &definition, context)?;
        let from = definition.first_month(next);
        let replaces_from = match old.status {
            Status::Active if Month::of(old.effective_start_date) >= next => from.min(old.first_month(next)),
            _ => from,
        };
        let (fee_item_id, position, at) = (item.id, context.position, context.now);
        Ok(vec![Event::Changed { fee_item_id, definition, from, replaces_from, position, at }])
    }

    fn with_item(&mut self, id: FeeItemId, change: impl FnOnce(&mut FeeItem)) {
        self.all.iter_mut().find(|item| item.id == id).map(change);
    }
}

pub enum Command {
    Create(Edit),
    Change(FeeItemId, Edit),
    Delete(FeeItemId),
    EnterTotal { id: FeeItemId, month: Month, amount: Money },
}

events! {
    /// A fee item exists, and is billed from this month on.
    Created { fee_item_id: FeeItemId, definition: Definition, from: Month, at: Instant },
    /// A fee item is billed by this definition from `from` on. Versions planned for `replaces_from` or later are gone.
    Changed {
        fee_item_id: FeeItemId,
        definition: Definition,
        from: Month,
        replaces_from: Month,
        position: i64,
        at: Instant,
    },
    /// A fee item that was never in force is gone.
    Deleted { fee_item_id: FeeItemId },
    /// A month's common total was entered, or entered anew.
    TotalEntered { fee_item_id: FeeItemId, month: Month, amount: Money, position: i64 },
}

aggregate!(FeeItems, "fee_item");

impl Entity for FeeItems {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        match command {
            Command::Create(edit) => {
                let fee_item_id = context.position.into();
                let definition = Definition::new(fee_item_id, edit, context.month())?;
                self.admit(fee_item_id, &definition, context).map_err(|refusal| match refusal.reason {
                    Reason::FeeItemNameTaken => Refusal::invalid("itemName", "another item has it in that period"),
                    _ => refusal,
                })?;
                let from = definition.first_month(context.month().next());
                Ok(vec![Event::Created { fee_item_id, definition, from, at: context.now }])
            }
            Command::Change(id, edit) => self.change(self.get(id)?, edit, context),
            Command::Delete(id) => match self.get(id)? {
                item if item.was_in_force_by(context.month()) => {
                    self.change(item, Edit { status: Some(Status::Inactive), ..Edit::default() }, context)
                }
                _ => Ok(vec![Event::Deleted { fee_item_id: id }]),
            },
            Command::EnterTotal { id, month, amount } => {
                let item = self.get(id)?;
                let version = item.in_force(month);
                let version = version.ok_or_else(|| Refusal::invalid("month", "the item is not billed in it"))?;
                let method = version.value.imposition_method;
                if !method.is_common() {
                    return Err(Refusal::invalid("month", format!("the item is {method} in it, and takes no total")));
                }
                let is_new = item.totals.get(&month).is_none_or(|total| total.value != amount);
                let entered = Event::TotalEntered { fee_item_id: id, month, amount, position: context.position };
                Ok(Vec::from_iter(is_new.then_some(entered)))
            }
        }
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Created { fee_item_id: id, definition, from, at } => {
                let (mut versions, totals) = (Schedule::default(), BTreeMap::new());
                versions.set(from, id.0, definition.clone());
                self.all.push(FeeItem { id, definition, versions, totals, created_at: at, updated_at: at });
            }
            Event::Changed { fee_item_id, definition, from, replaces_from, position, at } => {
                self.with_item(fee_item_id, |item| {
                    item.versions.drop_from(replaces_from);
                    item.versions.set(from, position, definition.clone());
                    (item.definition, item.updated_at) = (definition, at);
                });
            }
            Event::Deleted { fee_item_id } => self.all.retain(|item| item.id != fee_item_id),
            Event::TotalEntered { fee_item_id, month, amount, position } => self.with_item(fee_item_id, |item| {
                item.totals.insert(month, Version { from: month, position, value: amount });
            }),
        }
    }
}
