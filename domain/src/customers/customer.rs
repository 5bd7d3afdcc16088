//! Who pays. The personal data lies beside the log (see [`crate::profile`]), under the customer's id.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, Context, CustomerId, Entity, Instant, LineId, Month, Quantity, Reason, Refusal, Schedule, ensure,
};

pub const MAX_LINES: usize = 5;

/// What fee items are charged on.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Premises {
    pub area: Quantity,
    pub share: Quantity,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Customer {
    pub id: CustomerId,
    pub created_at: Instant,
    pub updated_at: Instant,
    pub erased: bool,
    /// Lines that are open or being opened.
    pub lines: Vec<LineId>,
    /// The oldest account. It pays for the customer, and for lines that are bound to none.
    pub default_account: Option<AccountId>,
    /// `None` from the month after the customer moved out.
    pub premises: Schedule<Option<Premises>>,
}

pub enum Command {
    Register,
    UpdateProfile,
    Reveal { what: &'static str },
    Erase,
    AddLine(LineId),
    RemoveLine(LineId),
    AddAccount(AccountId),
    SetPremises(Premises),
    VacatePremises,
}

events! {
    /// A customer was created. The id is the reference to the personal data, which no event holds.
    Registered { customer_id: CustomerId, at: Instant },
    /// The personal data was changed.
    ProfileUpdated { at: Instant },
    /// The event's actor saw personal data unmasked: the `profile`, a `phone_number`, or an `export`.
    Revealed { what: String },
    /// The personal data was deleted.
    Erased { at: Instant },
    /// A line took one of the customer's five places.
    LineAdded { user_id: LineId },
    /// A line gave its place up.
    LineRemoved { user_id: LineId },
    /// The customer's first account was opened.
    DefaultAccountSet { account_id: AccountId },
    /// From this month on the customer has these premises, or none.
    PremisesSet { from: Month, position: i64, premises: Option<Premises> },
}

aggregate!(Customer, "customer");

impl Entity for Customer {
    type Id = CustomerId;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let (at, position) = (context.now, context.position);
        let event = match command {
            Command::Register => Event::Registered { customer_id: position.into(), at },
            Command::UpdateProfile => {
                ensure(!self.erased, Reason::CustomerErased)?;
                Event::ProfileUpdated { at }
            }
            Command::Reveal { what } => Event::Revealed { what: what.to_owned() },
            Command::Erase if self.erased => return Ok(Vec::new()),
            Command::Erase => Event::Erased { at },
            Command::AddLine(user_id) => {
                ensure(!self.erased, Reason::CustomerErased)?;
                ensure(self.lines.len() < MAX_LINES, Reason::TooManyLines)?;
                Event::LineAdded { user_id }
            }
            Command::RemoveLine(user_id) => Event::LineRemoved { user_id },
            Command::AddAccount(_) if self.default_account.is_some() => return Ok(Vec::new()),
            Command::AddAccount(account_id) => Event::DefaultAccountSet { account_id },
            Command::SetPremises(premises) => {
                Event::PremisesSet { from: context.month(), position, premises: Some(premises) }
            }
            Command::VacatePremises => Event::PremisesSet { from: context.month().next(), position, premises: None },
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Registered { customer_id, at } => {
                (self.id, self.created_at, self.updated_at) = (customer_id, at, at)
            }
            Event::ProfileUpdated { at } => self.updated_at = at,
            Event::Revealed { .. } => {}
            Event::Erased { at } => (self.erased, self.updated_at) = (true, at),
            Event::LineAdded { user_id } => self.lines.push(user_id),
            Event::LineRemoved { user_id } => self.lines.retain(|line| *line != user_id),
            Event::DefaultAccountSet { account_id } => self.default_account = Some(account_id),
            Event::PremisesSet { from, position, premises } => self.premises.set_onward(from, position, premises),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.id)
    }
}
