//! Short ways to write values and scenarios in tests.

use cqrs_es::test::TestFramework;

use crate::*;

pub fn at(text: &str) -> Instant {
    text.parse().unwrap()
}

pub fn month(text: &str) -> Month {
    text.parse().unwrap()
}

pub fn money(text: &str) -> Money {
    Currency::default().amount(parse_decimal(text).unwrap()).unwrap()
}

pub fn quantity(text: &str) -> Quantity {
    Quantity::new(parse_decimal(text).unwrap()).unwrap()
}

pub fn price(text: &str) -> Price {
    Price::new(parse_decimal(text).unwrap()).unwrap()
}

pub fn context(now: &str) -> Context {
    let country = "82".parse().unwrap();
    Context { now: at(now), position: 100, currency: Currency::default(), calendar: Calendar::default(), country }
}

/// An aggregate's history, grown one command at a time through cqrs-es's test framework.
pub struct Story<E: Entity> {
    pub context: Context,
    pub events: Vec<E::Event>,
}

impl<E: Entity> Story<E> {
    pub fn at(now: &str) -> Self {
        Self { context: context(now), events: Vec::new() }
    }

    pub fn attempt(&mut self, command: E::Command) -> Result<Vec<E::Event>, Reason> {
        let given = TestFramework::<E>::with(self.context).given(self.events.clone());
        let events = given.when(command).inspect_result().map_err(|refusal| refusal.reason)?;
        self.context.position += events.len() as i64;
        self.events.extend(events.clone());
        Ok(events)
    }

    pub fn then(&mut self, command: E::Command) -> &mut Self {
        self.attempt(command).unwrap();
        self
    }

    /// Moves the clock, and applies what falls due.
    pub fn later(&mut self, now: &str) -> &mut Self {
        self.context.now = at(now);
        while let Some((_, command)) = self.state().next_lapse().filter(|(due, _)| *due <= self.context.now) {
            self.then(command);
        }
        self
    }

    pub fn state(&self) -> E {
        let mut state = E::default();
        self.events.iter().for_each(|event| state.apply(event.clone()));
        state
    }
}
