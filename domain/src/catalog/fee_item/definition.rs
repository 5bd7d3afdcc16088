//! What a fee item says, and the rules for its dates.

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{Code, FeeItemId, Invalid, Month, Price, Refusal, codes, text};

text! {
    pub struct ItemName(1..=50);
}

text! {
    pub struct Description(0..=200);
}

codes! {
    #[schema(as = ImpositionMethod)]
    pub enum Method { FixedAmount, PerArea, PerUsage, CommonTotalPerArea, CommonTotalPerShare }
}

impl Method {
    /// Whether a month's total is split among all premises.
    pub fn is_common(self) -> bool {
        matches!(self, Self::CommonTotalPerArea | Self::CommonTotalPerShare)
    }
}

codes! {
    #[schema(as = FeeItemStatus)]
    pub enum Status { Active, Inactive }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
#[schema(as = FeeItemDefinition)]
pub struct Definition {
    pub item_name: ItemName,
    pub imposition_method: Method,
    pub unit_price: Option<Price>,
    pub unit: Option<Code>,
    pub vat_applicable: bool,
    pub description: Option<Description>,
    /// What a PER_USAGE item's quantity is read from.
    pub meter: Option<Code>,
    pub effective_start_date: NaiveDate,
    /// The last day.
    pub effective_end_date: Option<NaiveDate>,
    pub status: Status,
}

/// What is `None` stays as it is; `Some(None)` clears.
#[derive(Debug, Clone, Default)]
pub struct Edit {
    pub item_name: Option<ItemName>,
    pub imposition_method: Option<Method>,
    pub unit_price: Option<Option<Price>>,
    pub unit: Option<Option<Code>>,
    pub vat_applicable: Option<bool>,
    pub description: Option<Option<Description>>,
    pub meter: Option<Code>,
    pub effective_start_date: Option<NaiveDate>,
    pub effective_end_date: Option<Option<NaiveDate>>,
    pub status: Option<Status>,
}

const START: &str = "effectiveStartDate";
const END: &str = "effectiveEndDate";

impl Definition {
    pub(super) fn new(id: FeeItemId, edit: Edit, now: Month) -> Result<Self, Refusal> {
        let required = |field| Refusal::invalid(field, "is required");
        let blank = Self {
            item_name: edit.item_name.clone().ok_or_else(|| required("itemName"))?,
            imposition_method: edit.imposition_method.ok_or_else(|| required("impositionMethod"))?,
            unit_price: None,
            unit: None,
            vat_applicable: false,
            description: None,
            meter: None,
            effective_start_date: now.next().first_day(),
            effective_end_date: None,
            status: Status::Active,
        };
        blank.edited(id, edit, now)
    }

    pub(super) fn edited(&self, id: FeeItemId, edit: Edit, now: Month) -> Result<Self, Refusal> {
        let old = self.clone();
        let mut new = Self {
            item_name: edit.item_name.unwrap_or(old.item_name),
            imposition_method: edit.imposition_method.unwrap_or(old.imposition_method),
            unit_price: edit.unit_price.unwrap_or(old.unit_price),
            unit: edit.unit.unwrap_or(old.unit),
            vat_applicable: edit.vat_applicable.unwrap_or(old.vat_applicable),
            description: edit.description.unwrap_or(old.description),
            meter: edit.meter.or(old.meter),
            effective_start_date: edit.effective_start_date.unwrap_or(old.effective_start_date),
            effective_end_date: edit.effective_end_date.unwrap_or(old.effective_end_date),
            status: edit.status.unwrap_or(old.status),
        };
        let earliest = now.next().first_day();
        let comes_back = self.is_over(now) && !new.is_over(now);
        if comes_back && edit.effective_start_date.is_none() {
            new.effective_start_date = new.effective_start_date.max(earliest);
        }
        if (comes_back || new.effective_start_date != self.effective_start_date) && new.effective_start_date < earliest
        {
            return Err(Refusal::invalid(START, format!("must be {earliest} or later")));
        }
        if new.effective_end_date != self.effective_end_date && new.has_ended(now) {
            return Err(Refusal::invalid(END, format!("must be {} or later", now.first_day())));
        }
        if new.imposition_method == Method::PerUsage && new.meter.is_none() {
            new.meter = Some(Self::own_meter(id).map_err(|problem| problem.at("meter"))?);
        }
        new.check().map(|()| new)
    }

    /// The meter that is made for a PER_USAGE item that names none.
    pub fn own_meter(id: FeeItemId) -> Result<Code, Invalid> {
        format!("fee-item-{id}").parse()
    }

    fn check(&self) -> Result<(), Refusal> {
        let (start, end, method) = (self.effective_start_date, self.effective_end_date, self.imposition_method);
        for (field, day) in [(START, Some(start)), (END, end)] {
            if day.is_some_and(|day| day.year() > 9999) {
                return Err(Refusal::invalid(field, "must be in the year 9999 or before"));
            }
        }
        if start.year() >= 9000 {
            return Err(Refusal::invalid(START, "must be before the year 9000"));
        }
        if end.is_some_and(|end| end < start) {
            return Err(Refusal::invalid(END, format!("must not be before the start, {start}")));
        }
        for (field, is_given) in [("unitPrice", self.unit_price.is_some()), ("unit", self.unit.is_some())] {
            if !is_given && method != Method::FixedAmount {
                return Err(Refusal::invalid(field, format!("is required for {method}")));
            }
        }
        Ok(())
    }

    fn has_ended(&self, month: Month) -> bool {
        self.effective_end_date.is_some_and(|end| end < month.first_day())
    }

    fn is_over(&self, month: Month) -> bool {
        self.status == Status::Inactive || self.has_ended(month)
    }

    pub(super) fn applies_in(&self, month: Month) -> bool {
        !self.is_over(month) && Month::of(self.effective_start_date) <= month
    }

    pub fn is_effective_on(&self, day: NaiveDate) -> bool {
        self.effective_start_date <= day && self.effective_end_date.is_none_or(|end| day <= end)
    }

    /// The month from which it replaces the version before.
    pub(super) fn first_month(&self, earliest: Month) -> Month {
        match self.status {
            Status::Active => earliest.max(Month::of(self.effective_start_date)),
            Status::Inactive => earliest,
        }
    }

    pub(super) fn clashes(&self, other: &Self) -> bool {
        let overlaps =
            self.is_effective_on(other.effective_start_date) || other.is_effective_on(self.effective_start_date);
        overlaps && self.item_name.to_lowercase() == other.item_name.to_lowercase()
    }
}
