//! What a deployment fixes with its first event, and a sandbox's clock.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{Calendar, Context, CountryCode, Currency, Entity, Instant, Reason, Refusal, ensure};

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Locale {
    pub currency: Currency,
    pub time_zone: Calendar,
    pub country_code: CountryCode,
}

impl Locale {
    pub fn context(self, now: Instant, position: i64) -> Context {
        Context { now, position, currency: self.currency, calendar: self.time_zone, country: self.country_code }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Deployment {
    pub locale: Locale,
    /// Where a sandbox's clock stands. A real deployment has none.
    pub test_clock: Option<Instant>,
}

impl Deployment {
    pub const ID: &str = "main";

    /// Refuses settings that differ from what the log was founded with.
    pub fn admit(&self, locale: Locale, wants_sandbox: bool) -> Result<(), Refusal> {
        let same = |setting: &str, founded: String, wanted: String| match founded == wanted {
            true => Ok(()),
            false => Err(Refusal::invalid(setting, format!("this database was founded with {founded}, not {wanted}"))),
        };
        same("CURRENCY", self.locale.currency.code.to_string(), locale.currency.code.to_string())?;
        same("TIME_ZONE", self.locale.time_zone.to_string(), locale.time_zone.to_string())?;
        same("COUNTRY_CODE", self.locale.country_code.to_string(), locale.country_code.to_string())?;
        if wants_sandbox && self.test_clock.is_none() {
            return Err(Refusal::invalid("TEST_CLOCK", "this database runs on real time, and cannot become a sandbox"));
        }
        Ok(())
    }
}

pub enum Command {
    Found {
        locale: Locale,
        test_clock: Option<Instant>,
    },
    /// The context already has the new time.
    MoveClock {
        from: Instant,
    },
}

events! {
    /// The first event of every log.
    Founded { locale: Locale, test_clock: Option<Instant> },
    /// A sandbox's clock was moved forward.
    ClockMoved { to: Instant },
}

aggregate!(Deployment, "deployment");

impl Entity for Deployment {
    type Id = str;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        match command {
            Command::Found { locale, test_clock } => Ok(vec![Event::Founded { locale, test_clock }]),
            Command::MoveClock { from } => {
                let to = context.now;
                ensure(self.test_clock.is_some(), Reason::NotASandbox)?;
                if to < from {
                    return Err(Reason::ClockGoesBack.because(format!("it stands at {from}")));
                }
                Ok(Vec::from_iter((to > from).then_some(Event::ClockMoved { to })))
            }
        }
    }

    fn evolve(&mut self, event: Event) {
        match event {
            Event::Founded { locale, test_clock } => *self = Self { locale, test_clock },
            Event::ClockMoved { to } => self.test_clock = Some(to),
        }
    }
}
