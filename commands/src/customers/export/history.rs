//! A customer's events up to one position, read a page at a time.

use std::collections::BTreeMap;

use domain::stored::decode;
use domain::{CustomerId, Entity};
use store::{Event, Log};

use crate::Result;
use crate::writer::payload;

const PAGE: usize = 1000;
const ENVELOPE_BYTES: u64 = 512;

pub struct History<'a> {
    log: &'a Log,
    pub customer: CustomerId,
    until: i64,
    /// About how long the events are as text.
    pub bytes: u64,
    /// Where each page starts, and the aggregates on it: a table then reads only the pages that bear on it.
    pages: Vec<(i64, Vec<String>)>,
}

impl<'a> History<'a> {
    /// Reads it all once, showing each event to `notice`.
    pub async fn survey(
        log: &'a Log,
        customer: CustomerId,
        until: i64,
        mut notice: impl FnMut(&Event) -> Result<()>,
    ) -> Result<Self> {
        let (mut history, mut start) = (Self { log, customer, until, bytes: 0, pages: Vec::new() }, 0);
        loop {
            let page = history.page(start).await?;
            let Some(last) = page.last() else { return Ok(history) };
            page.iter().try_for_each(&mut notice)?;
            history.bytes += page.iter().map(|event| event.data.len() as u64 + ENVELOPE_BYTES).sum::<u64>();
            let mut aggregates = Vec::from_iter(page.iter().map(Event::aggregate));
            aggregates.sort_unstable();
            aggregates.dedup();
            history.pages.push((start, aggregates.into_iter().map(str::to_owned).collect()));
            start = last.position;
        }
    }

    /// The starts of the pages that have events of an aggregate, or of all pages.
    pub fn starts(&self, aggregate: Option<&str>) -> Vec<i64> {
        let has = |names: &[String]| aggregate.is_none_or(|wanted| names.iter().any(|name| name == wanted));
        self.pages.iter().filter(|(_, names)| has(names)).map(|(start, _)| *start).collect()
    }

    pub async fn page(&self, start: i64) -> Result<Vec<Event>> {
        let mut page = self.log.of_customer_after(self.customer.0, start, PAGE).await?;
        page.retain(|event| event.position <= self.until);
        Ok(page)
    }

    /// A page of one stream, whoever owned it at the time.
    pub async fn stream_page(&self, stream: &str, version: i32) -> Result<Vec<Event>> {
        let mut page = self.log.stream_after(stream, version, PAGE).await?;
        page.retain(|event| event.position <= self.until);
        Ok(page)
    }
}

/// The states of one aggregate's streams, oldest first.
#[derive(Default)]
pub struct States<E> {
    places: BTreeMap<String, usize>,
    pub all: Vec<E>,
}

impl<E: Entity> States<E> {
    /// Passes over the events of other aggregates.
    pub fn fold(&mut self, event: &Event) -> Result<()> {
        if event.aggregate() == E::TYPE {
            let place = *self.places.entry(event.stream.clone()).or_insert(self.all.len());
            self.all.resize_with(self.places.len(), E::default);
            self.all[place].evolve(decode::<E>(payload(event))?);
        }
        Ok(())
    }
}
