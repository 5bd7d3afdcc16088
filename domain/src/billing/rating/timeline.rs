//! A month's spells: which product was held when, who has each day, and what was used under each.

use std::collections::BTreeSet;

use chrono::{Days, NaiveDate, TimeDelta};

use super::{RatingInput, Rules};
use crate::allowance::default_limit;
use crate::billing::charge::Stretch;
use crate::product::{Product, Terms};
use crate::usage::Share;
use crate::values::period::Spell;
use crate::{Code, Exact, Instant, Invalid, Quantity, Version, exact};

/// A spell, with all that rating asks of it.
pub(super) struct Held<'a> {
    pub spell: Spell<'a>,
    pub product: &'a Product,
    pub terms: &'a Version<Terms>,
    /// Counted from 0, and 0 too for one that began in an earlier month.
    pub first_day: usize,
    pub days: u32,
    pub usage: Share,
    /// How many of the timeline's pieces begin before it ends.
    pieces_before_end: usize,
    has_default_limits: bool,
}

impl Held<'_> {
    /// The least that a whole month of it costs: the fee for all seats, or the minimum.
    pub fn fee(&self) -> Exact {
        let unit_fee = self.spell.own_fee.unwrap_or(self.terms.value.fee());
        self.terms
            .value
            .at_least(exact(unit_fee) * exact(self.spell.seats) / exact(self.product.listing.interval_months()))
    }

    /// A whole month's allowance.
    pub fn included(&self, meter: &str) -> Option<Exact> {
        self.terms.value.included(meter).or(default_limit(meter).filter(|_| self.has_default_limits)).map(exact)
    }
}

/// The time between two neighbouring changes.
struct Piece {
    stretch: Stretch,
    /// `None` outside any plan.
    spell: Option<usize>,
    usage: Share,
}

pub(super) struct Timeline<'a> {
    /// In time order.
    pub spells: Vec<Held<'a>>,
    /// For each day of the month, the spell that has it.
    pub days: Vec<Option<usize>>,
    pieces: Vec<Piece>,
    first_day: NaiveDate,
}

impl<'a> Timeline<'a> {
    pub fn of(facts: &'a RatingInput) -> Result<Self, Invalid> {
        let spells = facts.spells();
        let pieces = pieces(facts, &spells)?;
        let first_day = facts.calendar.first_day(facts.month);
        let mut timeline =
            Self { spells: Vec::new(), days: vec![None; facts.calendar.days(facts.month) as usize], pieces, first_day };
        for (index, &spell) in spells.iter().enumerate() {
            let product = facts.product(spell.product)?;
            let end = spell.until.filter(|_| facts.line.is_none() || index + 1 < spells.len());
            let begun = timeline.pieces.iter().take_while(|piece| end.is_none_or(|end| piece.stretch.from < end));
            let held = Held {
                spell,
                product,
                terms: facts.version_of(product),
                first_day: timeline.day_of(facts, spell.from),
                days: 0,
                usage: timeline.usage_in(Some(index)),
                pieces_before_end: begun.count(),
                has_default_limits: facts.line.is_none(),
            };
            let end_day = spell.until.map_or(timeline.days.len(), |end| timeline.day_of(facts, end));
            timeline.days.iter_mut().take(end_day).skip(held.first_day).for_each(|day| *day = Some(index));
            timeline.spells.push(held);
        }
        for day in timeline.contested_days(facts) {
            timeline.award(facts, day);
        }
        for index in timeline.days.iter().flatten() {
            timeline.spells[*index].days += 1;
        }
        Ok(timeline)
    }

    /// 0 for any time before the month, and the month's length for any after it.
    fn day_of(&self, facts: &RatingInput, time: Instant) -> usize {
        let since_first = (facts.calendar.day(time) - self.first_day).num_days();
        usize::try_from(since_first).unwrap_or(0).min(self.days.len())
    }

    /// The days on which a spell both begins and ends, and those of every ending but the month's first.
    fn contested_days(&self, facts: &RatingInput) -> BTreeSet<usize> {
        let (month, calendar) = (facts.calendar.span(facts.month), facts.calendar);
        let ended = self.spells.iter().filter_map(|held| Some((held.spell.from, held.spell.until?)));
        let ended = ended.filter(|(_, end)| month.contains(end));
        let short = ended.clone().filter(|(from, end)| calendar.day(*from) == calendar.day(*end));
        let repeated = ended.filter(|(_, end)| *end > month.start).skip(1);
        short.chain(repeated).map(|(_, end)| self.day_of(facts, end)).collect()
    }

    /// Gives a day to the dearest spell that ends on it and has usage on it, if that is dearer than its holder
    /// or it has none.
    fn award(&mut self, facts: &RatingInput, day: usize) {
        let start = facts.calendar.start_of_day(self.first_day + Days::new(day as u64));
        // Seats are used without a record. The hour leaves time to take a typing error back.
        let had_seats = |spell: &Spell| {
            spell.seats > 1 && spell.from >= start && spell.until >= Some(spell.from + TimeDelta::hours(1))
        };
        let contends = |(_, held): &(usize, &Held)| {
            held.spell.until.is_some_and(|end| self.day_of(facts, end) == day)
                && (held.usage.last_used() >= Some(start) || had_seats(&held.spell))
        };
        let dearest = self.spells.iter().enumerate().filter(contends).max_by_key(|(_, held)| held.fee());
        let to_beat = self.days[day].map(|holder| self.spells[holder].fee());
        if let Some((index, _)) = dearest.filter(|(_, held)| Some(held.fee()) > to_beat) {
            self.days[day] = Some(index);
        }
    }

    /// The days that a spell has, after its trial.
    pub fn charged_days(&self, facts: &RatingInput, spell: usize) -> Vec<NaiveDate> {
        let free = self.spells[spell].spell.trial_until.map_or(0, |end| self.day_of(facts, end));
        let held = self.days.iter().zip(self.first_day.iter_days()).skip(free);
        held.filter(|(holder, _)| **holder == Some(spell)).map(|(_, day)| day).collect()
    }

    /// Each product's spells, in the order in which the products were first held.
    pub fn by_product(&self) -> Vec<Vec<usize>> {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (index, held) in self.spells.iter().enumerate() {
            match groups.iter_mut().find(|group| self.spells[group[0]].spell.product == held.spell.product) {
                Some(group) => group.push(index),
                None => groups.push(vec![index]),
            }
        }
        groups
    }

    /// The spell that a record of this time is priced by. An earlier time counts as the month's first instant.
    pub fn spell_at(&self, time: Instant) -> Option<usize> {
        self.pieces.iter().rfind(|piece| piece.stretch.from <= time).or(self.pieces.first())?.spell
    }

    /// What was used in one spell, or outside any.
    pub fn usage_in(&self, spell: Option<usize>) -> Share {
        let mut usage = Share::default();
        self.pieces.iter().filter(|piece| piece.spell == spell).for_each(|piece| usage.append(&piece.usage));
        usage
    }

    /// The times of some spells, or nothing if those are the whole month.
    pub fn stretches(&self, is_wanted: impl Fn(Option<usize>) -> bool) -> Vec<Stretch> {
        let wanted = Vec::from_iter(self.pieces.iter().filter(|piece| is_wanted(piece.spell)).map(|it| it.stretch));
        if wanted.len() == self.pieces.len() { Vec::new() } else { wanted }
    }

    /// What was used from the start of the month until a spell's end.
    pub fn usage_before_end(&self, held: &Held) -> Share {
        let mut usage = Share::default();
        self.pieces[..held.pieces_before_end].iter().for_each(|piece| usage.append(&piece.usage));
        usage
    }

    /// The month's last level on a LATEST meter before a spell's end.
    pub fn level_in(&self, held: &Held, meter: &str) -> Option<Quantity> {
        let mut readings = self.pieces[..held.pieces_before_end].iter().map(|piece| piece.usage.reading(meter));
        readings.rfind(|reading| reading.time.is_some()).map(|reading| reading.quantity)
    }
}

fn pieces(facts: &RatingInput, spells: &[Spell]) -> Result<Vec<Piece>, Invalid> {
    let (month, boundaries) = (facts.calendar.span(facts.month), facts.boundaries_of(spells));
    let shares = facts.usage.shares(&boundaries).ok_or(Invalid::new("needs its usage counted again"))?;
    let starts = [month.start].into_iter().chain(boundaries.iter().copied());
    let ends = boundaries.iter().copied().chain([month.end]);
    let piece = |((from, until), usage): ((Instant, Instant), Share)| {
        let spell = match spells.first().filter(|_| facts.line.is_some()) {
            // A line has no usage before its first spell, and what is dated after its last belongs to that.
            Some(first) => spells.iter().rposition(|spell| spell.from <= from.max(first.from)),
            None => spells.iter().position(|spell| spell.from <= from && spell.until.is_none_or(|end| from < end)),
        };
        Piece { stretch: Stretch { from, until }, spell, usage }
    };
    Ok(starts.zip(ends).zip(shares).map(piece).collect())
}

impl RatingInput {
    pub(super) fn spells(&self) -> Vec<Spell<'_>> {
        let month = self.calendar.span(self.month);
        let Some(line) = &self.line else {
            return self.subscriptions.plan_spells().filter(|spell| spell.touches(&month)).collect();
        };
        let spells = Vec::from_iter(line.spells().filter(|spell| spell.touches(&month)));
        if spells.is_empty() && !self.usage.meters.is_empty() {
            // Records were sent ahead into this month, and the line was then terminated before it.
            return Vec::from_iter(line.spells().filter(|spell| spell.from < month.end).last());
        }
        spells
    }

    /// The instants inside the month from which usage is priced otherwise.
    pub(super) fn boundaries_of(&self, spells: &[Spell]) -> Vec<Instant> {
        let month = self.calendar.span(self.month);
        let mut boundaries = match self.line {
            Some(_) => Vec::from_iter(spells.iter().skip(1).map(|spell| spell.from)),
            None => Vec::from_iter(spells.iter().flat_map(|spell| [Some(spell.from), spell.until]).flatten()),
        };
        boundaries.retain(|boundary| month.start < *boundary && *boundary < month.end);
        boundaries.dedup();
        boundaries
    }

    /// The instants at which the month's usage must be cut by a [`crate::usage::Recount`] before it can be rated.
    /// `None` if it can be as it is.
    pub(super) fn wanted_cuts(&self) -> Option<Vec<Instant>> {
        if self.rules == Rules::ByMonth || self.usage.meters.is_empty() {
            return None;
        }
        let spells = self.spells();
        let boundaries = self.boundaries_of(&spells);
        // A void may have taken the last record of a day that is contested, which the totals do not show.
        let may_be_contested = spells.iter().filter(|spell| spell.until.is_some()).count() > 1
            || spells.iter().any(|it| it.until.is_some_and(|end| self.calendar.day(end) == self.calendar.day(it.from)));
        let is_in_doubt = may_be_contested && self.usage.has_voids();
        (is_in_doubt || self.usage.shares(&boundaries).is_none()).then_some(boundaries)
    }

    /// The meters whose level comes from earlier months, under any of the month's products.
    pub fn carried_meters(&self) -> BTreeSet<Code> {
        let held = self.spells().into_iter().filter(|_| self.rules == Rules::BySpell);
        let products = held.filter_map(|spell| self.products.get(spell.product));
        products.flat_map(|product| self.version_of(product).value.carry_over.iter().cloned()).collect()
    }
}
