//! What every aggregate is: a pure `decide` and `evolve`, joined into a `cqrs_es::Aggregate`.

use std::fmt::{Debug, Display, Write};
use std::pin::pin;
use std::task::{self, Poll, Waker};

use cqrs_es::Aggregate;
use cqrs_es::event_sink::EventSink;

use crate::{Calendar, CountryCode, Currency, CustomerId, Instant, Job, Month, Reason, Refusal, Timer};

/// All that a decision may know besides its state and its command.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Context {
    pub now: Instant,
    /// The log position that the decision's first event will get.
    pub position: i64,
    /// These two are the customer's where the decision is about one (see [`Entity::decides_for`]), and otherwise the
    /// deployment's.
    pub currency: Currency,
    pub calendar: Calendar,
    pub country: CountryCode,
}

impl Context {
    pub fn month(&self) -> Month {
        self.calendar.month(self.now)
    }

    pub fn end_of_month(&self) -> Instant {
        self.calendar.end_of_month(self.now)
    }
}

pub trait Entity:
    Aggregate<Error = Refusal, Services = Context, Event: utoipa::ToSchema + strum::VariantNames + 'static>
    + Clone
    + Debug
    + PartialEq
    + 'static
{
    type Id: Display + ?Sized;

    /// Its stream gets a snapshot after so many events, so a cold load replays fewer.
    const SNAPSHOT_EVERY: i32 = crate::stored::SNAPSHOT_EVERY;

    fn decide(&self, command: Self::Command, context: &Context) -> Result<Vec<Self::Event>, Refusal>;

    /// Cannot fail and asks nothing: whatever it needs is in the event.
    fn evolve(&mut self, event: Self::Event);

    /// The customer whose history the aggregate's events belong to.
    fn owner(&self) -> Option<CustomerId> {
        None
    }

    /// The customer in whose currency and calendar a command is decided.
    fn decides_for(&self, _command: &Self::Command) -> Option<CustomerId> {
        None
    }

    /// For a stream that is named after a line or a customer, the position of the event that made that. The stream can
    /// have no event before it, which spares looking for one.
    fn not_before(_id: &Self::Id) -> Option<i64> {
        None
    }

    /// When time alone next changes the state, and the command that does it.
    fn next_lapse(&self) -> Option<(Instant, Self::Command)> {
        None
    }

    /// Work for a worker, other than lapses.
    fn jobs(&self) -> Vec<Timer> {
        Vec::new()
    }

    /// The key under which later decisions find this event. A newer event with the same key hides an older one.
    fn key(_event: &Self::Event) -> Option<String> {
        None
    }

    /// The state without what only decisions need, if that is worth leaving out of a read model, which writes it again
    /// for nearly every event. What is left must evolve the same without it.
    fn for_readers(&self) -> Option<Self> {
        None
    }

    fn timers(&self) -> Vec<Timer> {
        let mut timers = self.jobs();
        timers.extend(self.next_lapse().map(|(due, _)| Job::Lapse.at(due)));
        timers
    }

    fn stream(id: &Self::Id) -> String {
        // A command names dozens of streams, and `format!` would grow each name several times.
        let mut name = String::with_capacity(48);
        let _ = write!(name, "{}-{id}", Self::TYPE);
        name
    }
}

/// An aggregate whose state drops what ended long ago, so that no history makes it large. To rate a month that it no
/// longer knows, replay its stream with [`Self::evolve_for`].
pub trait Forgetful: Entity {
    /// Whether the state still holds all that was in force in a month.
    fn knows(&self, month: Month, calendar: Calendar) -> bool;

    /// Whether it holds all the contracts that were ever entered through it.
    fn knows_contracts(&self) -> bool {
        true
    }

    /// Like [`Entity::evolve`], but it keeps what one month needs, and the contracts, instead of what is recent.
    fn evolve_for(&mut self, event: Self::Event, month: Month, calendar: Calendar);
}

/// How long a [`Forgetful`] state keeps what has ended: the longest month, and some days for its run.
pub(crate) const MEMORY: chrono::TimeDelta = chrono::TimeDelta::days(35);

/// Declares a module's `Event` enum. `Recharged { balance_after }` of `account` is stored as type
/// `account.recharged` with data `{"balanceAfter": …}`. A variant without fields is written `Variant {}`.
macro_rules! events {
    ($($(#[$meta:meta])* $variant:ident $fields:tt,)+) => {
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        #[derive(strum::IntoStaticStr, strum::VariantNames)]
        #[serde(rename_all = "snake_case")]
        #[strum(serialize_all = "snake_case")]
        #[allow(clippy::large_enum_variant, reason = "events are short-lived, and boxes would litter every match")]
        pub enum Event {
            $($(#[$meta])* #[serde(rename_all = "camelCase")] $variant $fields,)+
        }
    };
}
pub(crate) use events;

/// Makes an [`Entity`], with the `Command` and `Event` of its module, a `cqrs_es::Aggregate` of the given type name.
macro_rules! aggregate {
    ($state:ident, $name:literal) => {
        impl cqrs_es::Aggregate for $state {
            const TYPE: &'static str = $name;
            type Command = Command;
            type Event = Event;
            type Error = $crate::Refusal;
            type Services = $crate::Context;

            async fn handle(
                &mut self,
                command: Command,
                context: &$crate::Context,
                sink: &cqrs_es::event_sink::EventSink<Self>,
            ) -> Result<(), $crate::Refusal> {
                for event in $crate::Entity::decide(self, command, context)? {
                    sink.write(event, self).await;
                }
                Ok(())
            }

            fn apply(&mut self, event: Event) {
                $crate::Entity::evolve(self, event);
            }
        }

        impl cqrs_es::DomainEvent for Event {
            fn event_type(&self) -> String {
                [concat!($name, "."), self.into()].concat()
            }

            fn event_version(&self) -> String {
                $crate::stored::SCHEMA_VERSION.to_string()
            }
        }
    };
}
pub(crate) use aggregate;

/// Handles a command, leaving `state` as it is after the events. Those events must not be applied again:
/// the sink has done so already.
///
/// `handle` is async only in name, so it is polled once. On a tokio task, call this under
/// `tokio::task::unconstrained`, or the sink's mutex yields when the task's budget runs out.
pub fn perform<E: Entity>(state: &mut E, command: E::Command, context: &Context) -> Result<Vec<E::Event>, Refusal> {
    let handled = pin!(async {
        let sink = EventSink::default();
        state.handle(command, context, &sink).await?;
        Ok(sink.collect().await)
    });
    match handled.poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(outcome) => outcome,
        Poll::Pending => Err(Reason::InternalServerError.because("a decision tried to wait")),
    }
}
