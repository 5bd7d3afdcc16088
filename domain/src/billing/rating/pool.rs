//! How the month's allowances on a meter that adds up are shared among its spells.

use num_traits::Zero;

use super::timeline::{Held, Timeline};
use crate::{Exact, exact};

pub(super) struct Pool<'a> {
    timeline: &'a Timeline<'a>,
    meter: &'a str,
    add_ons: Exact,
    /// For each spell, whether it has a price on the meter.
    is_priced: Vec<bool>,
    /// For each spell, its allowance for a whole month: its own, and as the spells before it count it.
    own: Vec<Exact>,
    for_earlier: Vec<Exact>,
}

impl<'a> Pool<'a> {
    pub fn new(timeline: &'a Timeline<'a>, meter: &'a str, add_ons: Exact, is_priced: impl Fn(&Held) -> bool) -> Self {
        let is_priced = Vec::from_iter(timeline.spells.iter().map(is_priced));
        let own = Vec::from_iter(timeline.spells.iter().map(|held| held.included(meter).unwrap_or_default()));
        let (mut for_earlier, mut last_priced) = (own.clone(), None);
        for (index, held) in timeline.spells.iter().enumerate() {
            if is_priced[index] {
                last_priced = Some(index);
            } else if let Some(priced) = last_priced {
                let kept = kept_by(held, &timeline.spells[priced]) * &own[priced];
                for_earlier[index] = kept.max(own[index].clone());
            }
        }
        Self { timeline, meter, add_ons, is_priced, own, for_earlier }
    }

    /// For each spell, what it used and the pool does not cover.
    pub fn excesses(&self) -> Vec<Exact> {
        let mut taken = Exact::zero();
        let excess = |(index, held): (usize, &Held)| {
            let used = exact(held.usage.reading(self.meter).quantity);
            if !self.is_priced[index] || used.is_zero() {
                return Exact::zero();
            }
            let covered = (self.limit(index) - &taken).clamp(Exact::zero(), used.clone());
            taken += &covered;
            used - covered
        };
        self.timeline.spells.iter().enumerate().map(excess).collect()
    }

    /// How far a spell and those before it are covered: by the pool, and by the pool had its product stayed.
    fn limit(&self, index: usize) -> Exact {
        let (mut as_it_is, mut had_it_stayed) = (Exact::zero(), Exact::zero());
        for (day, holder) in self.timeline.days.iter().enumerate() {
            match *holder {
                Some(other) if other <= index => as_it_is += &self.own[other],
                Some(later) => as_it_is += &self.for_earlier[later],
                None => {}
            }
            match *holder {
                Some(earlier) if earlier < index => had_it_stayed += &self.own[earlier],
                _ if day >= self.timeline.spells[index].first_day => had_it_stayed += &self.own[index],
                _ => {}
            }
        }
        as_it_is.min(had_it_stayed) / exact(self.timeline.days.len()) + &self.add_ons
    }
}

/// The share of an earlier spell's allowance that a spell without a price keeps up: as much as it does of the fee.
fn kept_by(unpriced: &Held, earlier: &Held) -> Exact {
    if unpriced.fee() >= earlier.fee() { exact(1) } else { unpriced.fee() / earlier.fee() }
}
