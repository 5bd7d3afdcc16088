//! A phone number's membership tier.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::channel::Channel;
use crate::engine::entity::{aggregate, events};
use crate::{
    Calendar, Code, Context, CustomerId, Entity, Forgetful, Instant, LineId, MemberId, Month, Phone, Reason, Refusal,
    codes, ensure,
};

/// The spells that the state keeps.
const MAX_SPELLS: usize = 64;

codes! {
    #[derive(Default)]
    pub enum Tier { #[default] None, Basic, Premium }
}

codes! {
    pub enum Direction { Subscribe, Cancel }
}

/// One step up or down.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Step {
    pub member_id: MemberId,
    pub channel_id: i64,
    pub channel_name: Code,
    pub previous_tier: Tier,
    pub tier: Tier,
    pub at: Instant,
}

/// A tier, from an instant until the next spell or the end of the line.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Spell {
    pub line: Option<LineId>,
    pub tier: Tier,
    pub from: Instant,
}

/// A number that is given out again gets a new `id`, which is what keeps its holders' histories apart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub id: MemberId,
    pub active: bool,
    pub line: Option<LineId>,
    pub customer: Option<CustomerId>,
    pub tier: Tier,
    pub has_subscribed: bool,
    /// The latest, of all the number's lines, for their bills.
    pub spells: Vec<Spell>,
    /// What was held before this instant is no longer among them.
    #[doc(hidden)]
    pub forgotten_until: Option<Instant>,
}

impl Member {
    /// Only a day's last tier is billed, and no time zone's midnight falls inside a quarter of an hour. So steps in
    /// quick succession leave one spell, as do all that come before there is a line to bill.
    fn begin_spell(&mut self, tier: Tier, from: Instant) {
        let quarter = |time: Instant| time.utc().timestamp() / 900;
        let line = self.line;
        self.spells.pop_if(|last| last.line == line && (line.is_none() || quarter(last.from) == quarter(from)));
        self.spells.push(Spell { line, tier, from });
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Joined { member_id, user_id, customer_id } => {
                *self = Self {
                    id: member_id,
                    active: true,
                    line: user_id,
                    customer: customer_id,
                    tier: Tier::None,
                    has_subscribed: false,
                    ..std::mem::take(self)
                };
            }
            Event::Linked { user_id, customer_id } => {
                self.line = Some(user_id);
                self.customer = Some(customer_id);
                self.spells.iter_mut().for_each(|spell| spell.line = spell.line.or(Some(user_id)));
            }
            Event::Subscribed(step) | Event::Cancelled(step) => {
                self.tier = step.tier;
                self.has_subscribed = true;
                self.begin_spell(step.tier, step.at);
            }
            Event::Left {} => {
                self.active = false;
                self.tier = Tier::None;
            }
        }
    }
}

pub enum Command {
    Join,
    /// A line opened on the number. A member without a line keeps tier and history.
    Link {
        line: LineId,
        customer: CustomerId,
    },
    Leave,
    Step {
        direction: Direction,
        channel: Channel,
        tier: Tier,
    },
}

events! {
    /// The number that the stream is named after became a member, at tier NONE.
    Joined { member_id: MemberId, user_id: Option<LineId>, customer_id: Option<CustomerId> },
    /// A member without a line got one.
    Linked { user_id: LineId, customer_id: CustomerId },
    /// The member went up a tier or two.
    Subscribed(Step),
    /// The member went down a tier or two.
    Cancelled(Step),
    /// The member's line was terminated.
    Left {},
}

aggregate!(Member, "member");

impl Entity for Member {
    type Id = Phone;

    fn decide(&self, command: Command, context: &Context) -> Result<Vec<Event>, Refusal> {
        let joined = |user_id, customer_id| Event::Joined { member_id: context.position.into(), user_id, customer_id };
        let event = match command {
            Command::Join if self.active => return Err(Reason::MemberExists.into()),
            Command::Join => joined(None, None),
            Command::Link { line, customer } if self.active => Event::Linked { user_id: line, customer_id: customer },
            Command::Link { line, customer } => joined(Some(line), Some(customer)),
            Command::Leave => Event::Left {},
            Command::Step { direction, channel, tier } => {
                ensure(self.active, Reason::MemberNotFound)?;
                let up = direction == Direction::Subscribe;
                ensure(if up { channel.can_subscribe } else { channel.can_cancel }, Reason::ChannelNotAllowed)?;
                ensure(up || self.has_subscribed, Reason::NeverSubscribed)?;
                if tier == self.tier || up != (tier > self.tier) {
                    return Err(Reason::InvalidTierStep.because(format!("{direction} from {} to {tier}", self.tier)));
                }
                let Channel { channel_id, name: channel_name, .. } = channel;
                let (member_id, previous_tier) = (self.id, self.tier);
                let step = Step { member_id, channel_id, channel_name, previous_tier, tier, at: context.now };
                if up { Event::Subscribed(step) } else { Event::Cancelled(step) }
            }
        };
        Ok(vec![event])
    }

    fn evolve(&mut self, event: Event) {
        self.take_in(event);
        if self.spells.len() > MAX_SPELLS {
            self.spells.remove(0);
            self.forgotten_until = self.spells.first().map(|oldest| oldest.from);
        }
    }

    fn owner(&self) -> Option<CustomerId> {
        self.customer
    }
}

impl Forgetful for Member {
    fn knows(&self, month: Month, calendar: Calendar) -> bool {
        self.forgotten_until.is_none_or(|until| until <= calendar.start(month))
    }

    fn evolve_for(&mut self, event: Event, month: Month, calendar: Calendar) {
        self.take_in(event);
        // Of a line's spells, the last before the month counts, the last of each of its days, and any one after it.
        let (first_day, end) = (calendar.first_day(month), calendar.first_day(month.next()));
        let day = |spell: &Spell| calendar.day(spell.from).clamp(first_day, end);
        if let [.., earlier, later] = self.spells.as_slice()
            && earlier.line == later.line
            && day(earlier) == day(later)
        {
            self.spells.remove(self.spells.len() - 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Direction::{Cancel, Subscribe};
    use super::*;
    use crate::fixture::Story;

    fn step(direction: Direction, tier: Tier) -> Command {
        let channel = Channel { channel_id: 1, name: Code::default(), can_subscribe: true, can_cancel: true };
        Command::Step { direction, channel, tier }
    }

    #[test]
    fn subscribing_only_goes_up_and_cancelling_only_down() {
        let tiers = [Tier::None, Tier::Basic, Tier::Premium];
        let mut allowed = Vec::new();
        for (direction, from, to) in [Subscribe, Cancel]
            .into_iter()
            .flat_map(|direction| tiers.into_iter().flat_map(move |from| tiers.map(|to| (direction, from, to))))
        {
            let mut story = Story::<Member>::at("2027-01-10T12:00:00Z");
            story.then(Command::Join).then(step(Subscribe, Tier::Premium));
            if from != Tier::Premium {
                story.then(step(Cancel, from));
            }
            match story.attempt(step(direction, to)) {
                Ok(_) => allowed.push(format!("{direction} {from} {to}")),
                Err(reason) => assert_eq!(reason, Reason::InvalidTierStep),
            }
        }
        let expected = "SUBSCRIBE NONE BASIC, SUBSCRIBE NONE PREMIUM, SUBSCRIBE BASIC PREMIUM, \
                        CANCEL BASIC NONE, CANCEL PREMIUM NONE, CANCEL PREMIUM BASIC";
        assert_eq!(allowed.join(", "), expected);
    }
}
