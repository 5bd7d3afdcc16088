//! Who sells, and how bills are numbered, fall due and are followed up.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bill::CREDIT_NOTE_PREFIX;
use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Name, Refusal, text};

const MAX_DAYS: u32 = 365;
const MAX_PREFIX: usize = 20;

text! {
    /// Some lines of text for a document.
    pub struct Paragraph(1..=1000);
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Seller {
    pub name: Option<Name>,
    pub address: Option<Paragraph>,
    pub tax_id: Option<Code>,
    pub payment_instructions: Option<Paragraph>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct PolicyTerms {
    pub seller: Seller,
    /// `INV-` without one.
    pub number_prefix: Option<Code>,
    pub payment_term_days: Option<u32>,
    pub auto_resume: bool,
    pub cancel_after_days: Option<u32>,
}

impl PolicyTerms {
    pub fn prefix(&self) -> &str {
        self.number_prefix.as_deref().unwrap_or("INV-")
    }

    fn check(&self) -> Result<(), Refusal> {
        for (field, days) in [("paymentTermDays", self.payment_term_days), ("cancelAfterDays", self.cancel_after_days)]
        {
            if days > Some(MAX_DAYS) {
                return Err(Refusal::invalid(field, format!("must be from 0 to {MAX_DAYS}")));
            }
        }
        let problem = match self.prefix() {
            CREDIT_NOTE_PREFIX => "is that of credit notes".to_owned(),
            prefix if prefix.chars().count() > MAX_PREFIX => format!("must have at most {MAX_PREFIX} characters"),
            prefix if prefix.ends_with(|last: char| last.is_ascii_digit()) => {
                "must not end in a digit, or two bills could get one number".to_owned()
            }
            _ => return Ok(()),
        };
        Err(Refusal::invalid("numberPrefix", problem))
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Policy {
    pub terms: PolicyTerms,
    /// Of the event that set them, if one has.
    pub position: Option<i64>,
}

impl Policy {
    pub const ID: &str = "main";
}

pub struct Command(pub PolicyTerms);

events! {
    /// The whole policy, from now on.
    Set { terms: PolicyTerms, position: i64 },
}

aggregate!(Policy, "policy");

impl Entity for Policy {
    type Id = str;

    fn decide(&self, Command(terms): Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        terms.check()?;
        Ok(Vec::from_iter((terms != self.terms).then_some(Event::Set { terms, position: context.position })))
    }

    fn evolve(&mut self, Event::Set { terms, position }: Event) {
        *self = Self { terms, position: Some(position) };
    }
}
