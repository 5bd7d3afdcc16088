//! The tax rates that products and customers can name. They share an aggregate, so that a bill loads them all at once.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Name, Price, Refusal, Remark, exact};

const MAX_CODES: usize = 200;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TaxRate {
    pub name: Name,
    pub rate: Price,
    /// Printed on the bill, such as the ground of an exemption.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<Remark>,
    /// Of the event that set it.
    pub position: i64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct TaxRates {
    /// For each code, its rates by their first day.
    pub codes: BTreeMap<Code, BTreeMap<NaiveDate, TaxRate>>,
}

impl TaxRates {
    pub const ID: &str = "all";

    /// A code's first rate also holds before its first day, so that whatever names the code can be billed.
    pub fn on(&self, code: &str, day: NaiveDate) -> Option<&TaxRate> {
        let rates = self.codes.get(code)?;
        rates.range(..=day).next_back().or(rates.first_key_value()).map(|(_, rate)| rate)
    }

    pub fn check(&self, field: &str, code: Option<&Code>) -> Result<(), Refusal> {
        match code {
            Some(code) if !self.codes.contains_key(code) => Err(Refusal::invalid(field, "there is no such tax rate")),
            _ => Ok(()),
        }
    }
}

#[derive(Clone)]
pub struct Command {
    pub code: Code,
    pub name: Name,
    pub rate: Price,
    pub note: Option<Remark>,
    /// Today by default.
    pub from: Option<NaiveDate>,
}

events! {
    /// Bills that are issued from this day on have this rate for the code, in place of all that was entered from then on.
    Set { code: Code, from: NaiveDate, rate: TaxRate },
}

aggregate!(TaxRates, "tax_rate");

impl Entity for TaxRates {
    type Id = str;

    fn decide(
        &self,
        Command { code, name, rate, note, from }: Command,
        context: &Context,
    ) -> Result<Vec<Event>, Refusal> {
        if exact(rate) > exact(1) {
            return Err(Refusal::invalid("rate", "must be a fraction of at most 1, such as 0.20"));
        }
        if self.codes.len() >= MAX_CODES && !self.codes.contains_key(&code) {
            return Err(Refusal::invalid("code", format!("there are {MAX_CODES} tax rates already")));
        }
        let from = from.unwrap_or(context.calendar.day(context.now));
        Ok(vec![Event::Set { code, from, rate: TaxRate { name, rate, note, position: context.position } }])
    }

    fn evolve(&mut self, Event::Set { code, from, rate }: Event) {
        let rates = self.codes.entry(code).or_default();
        rates.retain(|day, _| *day < from);
        rates.insert(from, rate);
    }
}
