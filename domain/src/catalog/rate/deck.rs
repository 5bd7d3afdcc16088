//! A product's rates on one meter, indexed so that finding a record's rate takes a few look-ups however many there are.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, OnceLock};

use serde::Serialize;
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Conditions, Increments, Rate};
use crate::product::Terms;
use crate::usage::Dimensions;
use crate::values::code::stored_as_text;
use crate::{Code, Invalid, Quantity};

/// Stands for a rate's conditions, or for all that decides how a meter's records are matched and rounded.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, ToSchema)]
#[schema(value_type = String, example = "9f86d081884c7d65")]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// That of no conditions.
    pub const PLAIN: Self = Self(0);

    fn of(value: &impl Serialize) -> Self {
        let hash = Sha256::digest(serde_json::to_vec(value).unwrap_or_default());
        Self(u64::from_be_bytes(std::array::from_fn(|index| hash[index])))
    }

    fn of_conditions(conditions: &Conditions) -> Self {
        if conditions.is_empty() { Self::PLAIN } else { Self::of(conditions) }
    }
}

impl fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:x}", self.0)
    }
}

impl FromStr for Fingerprint {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        u64::from_str_radix(text, 16).map(Self).map_err(|_| Invalid::new("must be up to 16 hexadecimal digits"))
    }
}

stored_as_text!(Fingerprint);

/// A meter has one only if one of its rates looks at each record. A rate's *place* is its number among the meter's.
#[derive(Debug)]
pub struct Deck {
    pub meter: Code,
    /// Two decks with the same one put every record in the same place, with the same quantity. Prices play no part.
    pub fingerprint: Fingerprint,
    entries: Vec<Entry>,
    by_dimension: HashMap<Code, Lookup>,
}

#[derive(Debug)]
struct Entry {
    /// In the product's rates.
    index: usize,
    pool: Fingerprint,
    conditions: usize,
    increments: Option<Increments>,
}

/// The places of the rates whose condition on one dimension a string meets.
#[derive(Debug, Default)]
struct Lookup {
    equal: HashMap<Code, Vec<usize>>,
    prefix: HashMap<Code, Vec<usize>>,
    /// In bytes.
    longest_prefix: usize,
}

/// How well a record fits one rate.
#[derive(Clone, Copy, Default)]
struct Fit {
    met: u8,
    prefix_length: u16,
    /// The last dimension, counted from 1, that met a prefix. A shorter prefix of it adds nothing.
    prefixed: u8,
}

impl Deck {
    fn new(meter: &Code, rates: &[Rate]) -> Self {
        let (mut entries, mut by_dimension) = (Vec::new(), HashMap::<Code, Lookup>::new());
        for (place, (index, rate)) in rates.iter().enumerate().filter(|(_, rate)| rate.meter == *meter).enumerate() {
            for (dimension, strings) in &rate.conditions.equal {
                let lookup = by_dimension.entry(dimension.clone()).or_default();
                strings.iter().for_each(|string| lookup.equal.entry(string.clone()).or_default().push(place));
            }
            for (dimension, prefixes) in &rate.conditions.prefix {
                let lookup = by_dimension.entry(dimension.clone()).or_default();
                for prefix in prefixes {
                    lookup.prefix.entry(prefix.clone()).or_default().push(place);
                    lookup.longest_prefix = lookup.longest_prefix.max(prefix.len());
                }
            }
            let pool = Fingerprint::of_conditions(&rate.conditions);
            entries.push(Entry { index, pool, conditions: rate.conditions.len(), increments: rate.increments });
        }
        let shape = Vec::from_iter(entries.iter().map(|entry| (entry.pool, entry.increments)));
        Self { meter: meter.clone(), fingerprint: Fingerprint::of(&(meter, shape)), entries, by_dimension }
    }

    pub fn has_conditions(&self) -> bool {
        !self.by_dimension.is_empty()
    }

    /// The place of a record's rate: of those that match, the one with the most conditions, then the longest prefix,
    /// then the first.
    pub fn place_of(&self, dimensions: Option<&Dimensions>) -> Option<usize> {
        let mut fits = vec![Fit::default(); self.entries.len()];
        for (number, (dimension, value)) in (1..).zip(dimensions.into_iter().flat_map(Dimensions::iter)) {
            let Some(lookup) = self.by_dimension.get(dimension) else { continue };
            for &place in lookup.equal.get(value).into_iter().flatten() {
                fits[place].met += 1;
            }
            let longest_first = (1..=value.len().min(lookup.longest_prefix)).rev().filter_map(|end| value.get(..end));
            for (prefix, places) in longest_first.filter_map(|prefix| lookup.prefix.get_key_value(prefix)) {
                let length = prefix.chars().count() as u16;
                for &place in places {
                    let Fit { met, prefix_length, prefixed } = fits[place];
                    if prefixed != number {
                        fits[place] = Fit { met: met + 1, prefix_length: prefix_length + length, prefixed: number };
                    }
                }
            }
        }
        let matching = (0..fits.len()).filter(|place| usize::from(fits[*place].met) == self.entries[*place].conditions);
        matching.max_by_key(|place| (fits[*place].met, fits[*place].prefix_length, Reverse(*place)))
    }

    /// The index of a record's rate in the product's rates.
    pub fn index_of(&self, dimensions: Option<&Dimensions>) -> Option<usize> {
        self.place_of(dimensions).map(|place| self.entries[place].index)
    }

    /// Rates with the same conditions share an allowance, whatever product they are in.
    pub fn pool_at(&self, place: usize) -> Option<Fingerprint> {
        self.entries.get(place).map(|entry| entry.pool)
    }

    pub(crate) fn round(&self, place: usize, quantity: Quantity) -> Quantity {
        let increments = self.entries.get(place).and_then(|entry| entry.increments);
        increments.map_or(quantity, |increments| increments.round(quantity))
    }
}

/// The decks of one version of a product's terms, built when they are first asked for. They are no part of its value,
/// and a copy, which may be changed, starts without them.
#[derive(Debug, Default)]
pub struct Decks(OnceLock<BTreeMap<Code, Arc<Deck>>>);

impl Clone for Decks {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Decks {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// A rate, with its index in the product's rates and its pool.
#[derive(Debug, Clone, Copy)]
pub struct Listed<'a> {
    pub index: usize,
    pub pool: Fingerprint,
    pub rate: &'a Rate,
}

impl Terms {
    pub fn deck(&self, meter: &str) -> Option<&Arc<Deck>> {
        self.all_decks().get(meter)
    }

    pub(crate) fn all_decks(&self) -> &BTreeMap<Code, Arc<Deck>> {
        self.decks.0.get_or_init(|| {
            let mut decks = BTreeMap::new();
            for Rate { meter, .. } in self.rates.iter().filter(|rate| rate.looks_at_each_record()) {
                decks.entry(meter.clone()).or_insert_with(|| Arc::new(Deck::new(meter, &self.rates)));
            }
            decks
        })
    }

    /// In the order of the list.
    pub fn rates_on(&self, meter: &str) -> impl Iterator<Item = Listed<'_>> {
        let deck = self.deck(meter);
        let of_deck = deck.into_iter().flat_map(|deck| &deck.entries).map(|entry| (entry.index, entry.pool));
        let only = deck.is_none().then(|| self.rates.iter().position(|rate| *rate.meter == *meter)).flatten();
        let all = of_deck.chain(only.map(|index| (index, Fingerprint::PLAIN)));
        all.filter_map(|(index, pool)| Some(Listed { index, pool, rate: self.rates.get(index)? }))
    }

    pub fn rate_in(&self, meter: &str, pool: Fingerprint) -> Option<Listed<'_>> {
        self.rates_on(meter).find(|listed| listed.pool == pool)
    }

    /// A whole month's allowance in one of a meter's pools.
    pub fn included_in(&self, meter: &str, pool: Fingerprint) -> Option<Quantity> {
        if pool == Fingerprint::PLAIN { self.included(meter) } else { self.rate_in(meter, pool)?.rate.included }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn code(text: &str) -> Code {
        text.parse().unwrap()
    }

    /// The rule as the manual states it.
    fn by_the_book(rates: &[Rate], record: &BTreeMap<Code, Code>) -> Option<usize> {
        let rank = |(index, rate): (usize, &Rate)| {
            let mut length = 0;
            for (dimension, strings) in &rate.conditions.equal {
                strings.get(record.get(dimension)?)?;
            }
            for (dimension, prefixes) in &rate.conditions.prefix {
                let value = record.get(dimension)?;
                length += prefixes.iter().filter(|it| value.starts_with(&***it)).map(|it| it.chars().count()).max()?;
            }
            Some((rate.conditions.len(), length, Reverse(index)))
        };
        rates.iter().enumerate().filter_map(rank).max().map(|(.., Reverse(index))| index)
    }

    fn text(pattern: &'static str) -> impl Strategy<Value = Code> {
        pattern.prop_map(|text| code(&text))
    }

    fn conditions() -> impl Strategy<Value = Conditions> {
        let kind =
            || prop::collection::btree_map(text("[ab]"), prop::collection::btree_set(text("[1가]{1,3}"), 1..5), 0..3);
        (kind(), kind()).prop_map(|(equal, prefix)| Conditions { equal, prefix })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_index_finds_what_trying_every_rate_would(
            all in prop::collection::vec(conditions(), 1..12),
            record in prop::collection::btree_map(text("[abc]"), text("[1가]{1,4}"), 0..4),
        ) {
            let rates = Vec::from_iter(all.into_iter().map(|conditions| Rate { conditions, ..Rate::default() }));
            let dimensions = Dimensions::new(record.clone()).unwrap();
            prop_assert_eq!(Deck::new(&Code::default(), &rates).index_of(dimensions.as_ref()), by_the_book(&rates, &record));
        }
    }
}
