//! The list of all aggregates.

use std::sync::LazyLock;

use crate::stored::{Malformed, State, restore, split_stream};
use crate::*;

pub trait Visitor {
    fn visit<E: Entity>(&mut self);
}

/// A new aggregate goes here. That gives it a topic, timers, replay and published schemas.
pub fn visit_all(visitor: &mut impl Visitor) {
    visitor.visit::<account::Account>();
    visitor.visit::<agreement::Agreements>();
    visitor.visit::<ai_price::AiModel>();
    visitor.visit::<api_key::ApiKeys>();
    visitor.visit::<bill::Bill>();
    visitor.visit::<bill_run::BillRun>();
    visitor.visit::<billing::BillingSetup>();
    visitor.visit::<cap::Cap>();
    visitor.visit::<card::Card>();
    visitor.visit::<card_charge::CardCharge>();
    visitor.visit::<channel::Channels>();
    visitor.visit::<claim::Claim>();
    visitor.visit::<credit::Credits>();
    visitor.visit::<customer::Customer>();
    visitor.visit::<deployment::Deployment>();
    visitor.visit::<billing::enrolment::Enrolment>();
    visitor.visit::<exchange_rate::ExchangeRate>();
    visitor.visit::<export::Export>();
    visitor.visit::<fee_item::FeeItems>();
    visitor.visit::<inquiry::Inquiry>();
    visitor.visit::<billing::receivables::Receivables>();
    visitor.visit::<line::Line>();
    visitor.visit::<member::Member>();
    visitor.visit::<meter::Meter>();
    visitor.visit::<payment::Payment>();
    visitor.visit::<billing::policy::Policy>();
    visitor.visit::<product::Product>();
    visitor.visit::<billing::review::Review>();
    visitor.visit::<session::Session>();
    visitor.visit::<subscription::Subscriptions>();
    visitor.visit::<tax_rate::TaxRates>();
    visitor.visit::<usage::Usage>();
    visitor.visit::<webhook::Webhooks>();
}

/// One aggregate, without its Rust type.
pub struct Kind {
    pub name: &'static str,
    /// Its events' names, without its own and the dot.
    pub(crate) events: &'static [&'static str],
    pub blank: fn() -> Box<dyn State>,
    pub restore: fn(&str) -> Result<Box<dyn State>, Malformed>,
}

impl Visitor for Vec<Kind> {
    fn visit<E: Entity>(&mut self) {
        self.push(Kind {
            name: E::TYPE,
            events: <E::Event as strum::VariantNames>::VARIANTS,
            blank: || Box::new(E::default()),
            restore: |json| Ok(Box::new(restore::<E>(json)?)),
        });
    }
}

pub fn kinds() -> &'static [Kind] {
    static KINDS: LazyLock<Vec<Kind>> = LazyLock::new(|| {
        let mut kinds = Vec::new();
        visit_all(&mut kinds);
        kinds
    });
    &KINDS
}

/// Such as `account.recharged`.
pub fn event_types() -> impl Iterator<Item = String> {
    kinds().iter().flat_map(|kind| kind.events.iter().map(|event| format!("{}.{event}", kind.name)))
}

pub fn kind_of(stream: &str) -> Result<&'static Kind, Malformed> {
    let (name, _) = split_stream(stream);
    kinds().iter().find(|kind| kind.name == name).ok_or_else(|| Malformed::new(name, "there is no such aggregate"))
}
