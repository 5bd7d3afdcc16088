//! Who pays. The personal data lies beside the log (see [`crate::profile`]), under the customer's id.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{
    AccountId, Calendar, Code, Context, Currency, CustomerId, CycleDay, Entity, ExternalId, Instant, LineId, Month,
    Quantity, Reason, Refusal, Remark, Schedule, codes, ensure,
};

/// An individual's.
pub const MAX_LINES: usize = 5;
/// A customer's state lists its lines, so an organization has a bound too.
const MAX_ORGANIZATION_LINES: usize = 1000;
const MAX_PAYMENT_TERM_DAYS: u32 = 365;
const MAX_LEVEL: u32 = 100;
/// The contract has them as a 32-bit integer.
const MAX_POINTS: u32 = 2_000_000_000;

codes! {
    #[derive(Default)]
    pub enum CustomerType { #[default] Individual, Organization }
}

/// A customer's own currency and cycles.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct CustomerLocale {
    pub currency: Currency,
    pub time_zone: Calendar,
    pub cycle_day: CycleDay,
}

impl CustomerLocale {
    pub fn of(context: &Context) -> Self {
        let (currency, cycle_day) = (context.currency, context.calendar.cycle_day());
        Self { currency, time_zone: context.calendar.with_cycle_day(CycleDay::default()), cycle_day }
    }

    pub fn calendar(&self) -> Calendar {
        self.time_zone.with_cycle_day(self.cycle_day)
    }
}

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
    #[serde(default)]
    pub customer_type: CustomerType,
    pub external_id: Option<ExternalId>,
    /// Lines that are open or being opened.
    pub lines: Vec<LineId>,
    /// The oldest account. It pays for the customer, and for lines that are bound to none.
    pub default_account: Option<AccountId>,
    /// `None` from the month after the customer moved out.
    pub premises: Schedule<Option<Premises>>,
    /// `None` while it has the deployment's.
    pub locale: Option<CustomerLocale>,
    /// Days from a bill's issue to its due date.
    pub payment_term_days: Option<u32>,
    /// Replaces the tax rate of all its taxed lines.
    pub tax_code: Option<Code>,
    /// The account that was opened last. A log of format 1 names only the first.
    pub newest_account: Option<AccountId>,
    /// `None` until staff set one.
    #[doc(hidden)]
    pub level: Option<u32>,
    #[serde(default)]
    pub points: u32,
}

impl Customer {
    pub fn level(&self) -> u32 {
        self.level.unwrap_or(1)
    }

    fn adjust_points(&self, change: i64, reason: Option<Remark>, at: Instant) -> Result<Event, Refusal> {
        match u32::try_from(i64::from(self.points).saturating_add(change)) {
            Ok(points_after) if points_after <= MAX_POINTS => {
                Ok(Event::PointsAdjusted { change, points_after, reason, at })
            }
            Err(_) if change < 0 => Err(Reason::NotEnoughPoints.because(format!("{} is left", self.points))),
            _ => Err(Refusal::invalid("points", format!("must be at most {MAX_POINTS}"))),
        }
    }

    /// The deployment's context, in this customer's currency and calendar.
    pub fn context(&self, deployment: Context) -> Context {
        match self.locale {
            Some(own) => Context { currency: own.currency, calendar: own.calendar(), ..deployment },
            None => deployment,
        }
    }

    fn check_room_for_line(&self) -> Result<(), Refusal> {
        match self.customer_type {
            CustomerType::Individual => ensure(self.lines.len() < MAX_LINES, Reason::TooManyLines),
            CustomerType::Organization if self.lines.len() < MAX_ORGANIZATION_LINES => Ok(()),
            CustomerType::Organization => {
                Err(Reason::TooManyLines.because(format!("an organization has at most {MAX_ORGANIZATION_LINES}")))
            }
        }
    }
}

pub enum Command {
    Register,
    UpdateProfile,
    Reveal {
        what: &'static str,
    },
    Erase,
    AddLine(LineId),
    RemoveLine(LineId),
    AddAccount(AccountId),
    SetPremises(Premises),
    VacatePremises,
    /// It takes on trust that nothing rests on the old one.
    SetLocale(CustomerLocale),
    SetPaymentTerm(Option<u32>),
    /// It takes on trust that there is such a tax rate.
    SetTaxCode(Option<Code>),
    SetType(CustomerType),
    /// It takes on trust that the id's claim is this customer's.
    SetExternalId(Option<ExternalId>),
    SetLevel(u32),
    AdjustPoints {
        change: i64,
        reason: Option<Remark>,
    },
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
    /// A line took one of the customer's places.
    LineAdded { user_id: LineId },
    /// A line gave its place up.
    LineRemoved { user_id: LineId },
    /// The customer's first account was opened.
    DefaultAccountSet { account_id: AccountId },
    /// A further account was opened.
    AccountAdded { account_id: AccountId },
    /// The customer is billed in this currency, for cycles that start at this zone's midnight on this day of the month.
    LocaleSet(CustomerLocale),
    /// Its bills are due so many days after their issue, or without `days` on the next 25th.
    PaymentTermSet { days: Option<u32> },
    /// Its taxed lines have this tax rate from now on, or without `taxCode` their own.
    TaxCodeSet { tax_code: Option<Code> },
    /// The customer is of this type. Until this event it is an INDIVIDUAL.
    TypeSet { customer_type: CustomerType, at: Instant },
    /// Another system knows the customer by this id, or without `externalId` by none.
    ExternalIdSet { external_id: Option<ExternalId>, at: Instant },
    /// The customer has this level. Until this event it has level 1.
    LevelSet { level: u32, at: Instant },
    /// The customer got points, or below 0 lost some. They are no money, and no bill counts them.
    PointsAdjusted { change: i64, points_after: u32, reason: Option<Remark>, at: Instant },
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
                self.check_room_for_line()?;
                Event::LineAdded { user_id }
            }
            Command::RemoveLine(user_id) => Event::LineRemoved { user_id },
            Command::AddAccount(account_id) if self.default_account.is_some() => Event::AccountAdded { account_id },
            Command::AddAccount(account_id) => Event::DefaultAccountSet { account_id },
            Command::SetLocale(locale) if locale == CustomerLocale::of(&self.context(*context)) => {
                return Ok(Vec::new());
            }
            Command::SetLocale(locale) => Event::LocaleSet(locale),
            Command::SetPaymentTerm(days) if days == self.payment_term_days => return Ok(Vec::new()),
            Command::SetPaymentTerm(days) if days > Some(MAX_PAYMENT_TERM_DAYS) => {
                return Err(Refusal::invalid("paymentTermDays", format!("must be from 0 to {MAX_PAYMENT_TERM_DAYS}")));
            }
            Command::SetPaymentTerm(days) => Event::PaymentTermSet { days },
            Command::SetTaxCode(tax_code) if tax_code == self.tax_code => return Ok(Vec::new()),
            Command::SetTaxCode(tax_code) => Event::TaxCodeSet { tax_code },
            Command::SetType(customer_type) if customer_type == self.customer_type => return Ok(Vec::new()),
            Command::SetType(CustomerType::Individual) if self.lines.len() > MAX_LINES => {
                return Err(Reason::TooManyLines.into());
            }
            Command::SetType(customer_type) => Event::TypeSet { customer_type, at },
            Command::SetExternalId(external_id) => Event::ExternalIdSet { external_id, at },
            Command::SetLevel(level) if level == self.level() => return Ok(Vec::new()),
            Command::SetLevel(level) if !(1..=MAX_LEVEL).contains(&level) => {
                return Err(Refusal::invalid("level", format!("must be from 1 to {MAX_LEVEL}")));
            }
            Command::SetLevel(level) => Event::LevelSet { level, at },
            Command::AdjustPoints { change: 0, .. } => return Ok(Vec::new()),
            Command::AdjustPoints { change, reason } => self.adjust_points(change, reason, at)?,
            Command::SetPremises(_) if CustomerLocale::of(&self.context(*context)) != CustomerLocale::of(context) => {
                return Err(Reason::CurrencyMismatch
                    .because("premises need the deployment's currency, time zone and cycle day"));
            }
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
            Event::DefaultAccountSet { account_id } => {
                self.default_account = Some(account_id);
                self.newest_account = Some(account_id);
            }
            Event::AccountAdded { account_id } => self.newest_account = Some(account_id),
            Event::LocaleSet(locale) => self.locale = Some(locale),
            Event::PaymentTermSet { days } => self.payment_term_days = days,
            Event::TaxCodeSet { tax_code } => self.tax_code = tax_code,
            Event::TypeSet { customer_type, at } => {
                self.customer_type = customer_type;
                self.updated_at = at;
            }
            Event::ExternalIdSet { external_id, at } => {
                self.external_id = external_id;
                self.updated_at = at;
            }
            Event::LevelSet { level, at } => {
                self.level = Some(level);
                self.updated_at = at;
            }
            Event::PointsAdjusted { points_after, at, .. } => {
                self.points = points_after;
                self.updated_at = at;
            }
            Event::PremisesSet { from, position, premises } => self.premises.set_onward(from, position, premises),
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        Some(self.id)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixture::context;

    #[test]
    fn an_individual_has_five_lines_and_an_organization_a_thousand() {
        let refusal = |customer_type, lines: i64, command| {
            let customer = Customer { customer_type, lines: (0..lines).map(LineId).collect(), ..Customer::default() };
            customer.decide(command, &context("2027-01-10T12:00:00Z")).err().map(|refusal| refusal.reason)
        };
        for (customer_type, most) in [(CustomerType::Individual, 5), (CustomerType::Organization, 1000)] {
            assert_eq!(refusal(customer_type, most - 1, Command::AddLine(LineId(5000))), None);
            assert_eq!(refusal(customer_type, most, Command::AddLine(LineId(5000))), Some(Reason::TooManyLines));
        }
        let as_individual =
            |lines| refusal(CustomerType::Organization, lines, Command::SetType(CustomerType::Individual));
        assert_eq!([as_individual(5), as_individual(6)], [None, Some(Reason::TooManyLines)]);
    }
}
