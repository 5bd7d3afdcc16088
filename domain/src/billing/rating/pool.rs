//! How the month's allowances on a meter that adds up are shared among its spells. Each set of conditions has a pool.

use num_traits::Zero;

use super::timeline::{Held, Timeline};
use crate::{Exact, exact};

/// One spell's part in a pool.
pub(super) struct Stake {
    /// For a whole month.
    pub allowance: Exact,
    pub is_priced: bool,
    pub used: Exact,
}

pub(super) struct Pool<'a> {
    timeline: &'a Timeline<'a>,
    add_ons: Exact,
    /// One for each spell.
    stakes: Vec<Stake>,
    /// For each spell, its allowance as the spells before it count it.
    for_earlier: Vec<Exact>,
}

impl<'a> Pool<'a> {
    pub fn new(timeline: &'a Timeline<'a>, stakes: Vec<Stake>, add_ons: Exact) -> Self {
        let (mut for_earlier, mut last_priced) = (Vec::new(), None);
        for (held, stake) in timeline.spells.iter().zip(&stakes) {
            if stake.is_priced {
                last_priced = Some((held, &stake.allowance));
            }
            let kept =
                last_priced.filter(|_| !stake.is_priced).map(|(priced, allowance)| kept_by(held, priced) * allowance);
            for_earlier.push(kept.unwrap_or_default().max(stake.allowance.clone()));
        }
        Self { timeline, add_ons, stakes, for_earlier }
    }

    /// For each spell, what it used and the pool does not cover.
    pub fn excesses(&self) -> Vec<Exact> {
        let has_allowances = self.stakes.iter().any(|stake| !stake.allowance.is_zero());
        let mut taken = Exact::zero();
        let excess = |(index, Stake { is_priced, used, .. }): (usize, &Stake)| {
            if !is_priced || used.is_zero() {
                return Exact::zero();
            }
            let of_spells = if has_allowances { self.limit(index) } else { Exact::zero() };
            let covered = (of_spells + &self.add_ons - &taken).clamp(Exact::zero(), used.clone());
            taken += &covered;
            used - covered
        };
        self.stakes.iter().enumerate().map(excess).collect()
    }

    /// The allowance as it is for a spell, and what that spell and those before it have left of it.
    pub fn standing(&self, index: usize) -> (Exact, Exact) {
        let earlier = self.stakes[..index].iter().zip(self.excesses()).filter(|(stake, _)| stake.is_priced);
        let covered: Exact = earlier.map(|(stake, excess)| &stake.used - excess).sum();
        let included = self.limit(index) + &self.add_ons;
        let left = (&included - covered - &self.stakes[index].used).max(Exact::zero());
        (included, left)
    }

    /// How far a spell and those before it are covered, add-ons aside: by the pool, and by the pool had its product stayed.
    fn limit(&self, index: usize) -> Exact {
        let Timeline { spells, days, .. } = self.timeline;
        if let [only] = spells.as_slice() {
            let allowance = &self.stakes[index].allowance;
            let has_all_days = only.days as usize == days.len();
            return if has_all_days { allowance.clone() } else { allowance * exact(only.days) / exact(days.len()) };
        }
        let (mut as_it_is, mut had_it_stayed) = (Exact::zero(), Exact::zero());
        for (other, held) in spells.iter().enumerate().filter(|(_, held)| held.days > 0) {
            let allowance = if other <= index { &self.stakes[other].allowance } else { &self.for_earlier[other] };
            let share = allowance * exact(held.days);
            if other < index {
                had_it_stayed += &share;
            }
            as_it_is += share;
        }
        let own_days = days.iter().skip(spells[index].first_day).filter(|holder| holder.is_none_or(|it| it >= index));
        had_it_stayed += &self.stakes[index].allowance * exact(own_days.count());
        as_it_is.min(had_it_stayed) / exact(days.len())
    }
}

/// The share of an earlier spell's allowance that a spell without a price keeps up: as much as it does of the fee.
fn kept_by(unpriced: &Held, earlier: &Held) -> Exact {
    if unpriced.fee() >= earlier.fee() { exact(1) } else { unpriced.fee() / earlier.fee() }
}
