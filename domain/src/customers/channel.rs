//! The channels through which members subscribe and cancel.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::engine::entity::{aggregate, events};
use crate::{Code, Context, Entity, Reason, Refusal, ensure};

const MAX_CHANNELS: usize = 1000;

/// Channels 1 to 9 of every deployment: name, whether it subscribes, whether it cancels.
pub const FIRST_CHANNELS: [(&str, bool, bool); 9] = [
    ("HOMEPAGE", true, true),
    ("MOBILE_APP", true, true),
    ("NAVER", true, false),
    ("SKT", true, false),
    ("KT", true, false),
    ("LGU_PLUS", true, false),
    ("CALL_CENTER", false, true),
    ("CHAT", false, true),
    ("EMAIL", false, true),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct Channel {
    pub channel_id: i64,
    pub name: Code,
    pub can_subscribe: bool,
    pub can_cancel: bool,
}

/// All channels: they are few, and their names and numbers are judged together.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Channels {
    pub all: Vec<Channel>,
}

impl Channels {
    pub const ID: &str = "all";

    pub fn get(&self, id: i64) -> Option<&Channel> {
        self.all.iter().find(|channel| channel.channel_id == id)
    }

    pub fn next_id(&self) -> i64 {
        self.all.len() as i64 + 1
    }
}

pub enum Command {
    Add(Channel),
    Change(Channel),
}

events! {
    /// There is a new channel.
    Added(Channel),
    /// A channel has a new name or new rights.
    Changed(Channel),
}

aggregate!(Channels, "channel");

impl Entity for Channels {
    type Id = str;

    fn decide(&self, command: Command, _: &Context) -> Result<Vec<Event>, Refusal> {
        let (Command::Add(wanted) | Command::Change(wanted)) = &command;
        let clash =
            |other: &Channel| other.channel_id != wanted.channel_id && other.name.eq_ignore_ascii_case(&wanted.name);
        let name_is_free = ensure(!self.all.iter().any(clash), Reason::ChannelNameTaken);
        let event = match command {
            Command::Add(_) if self.all.len() >= MAX_CHANNELS => {
                return Err(Refusal::invalid("name", format!("there are {MAX_CHANNELS} channels already")));
            }
            Command::Add(channel) => Event::Added(channel),
            Command::Change(channel) => {
                ensure(self.get(channel.channel_id).is_some(), Reason::ChannelNotFound)?;
                Event::Changed(channel)
            }
        };
        name_is_free.map(|()| vec![event])
    }

    fn evolve(&mut self, event: Event) {
        let (Event::Added(channel) | Event::Changed(channel)) = event;
        match self.all.iter_mut().find(|known| known.channel_id == channel.channel_id) {
            Some(known) => *known = channel,
            None => self.all.push(channel),
        }
    }
}
