//! The tax within the adjustments of format 1, which only the corrected bill's own stream shows.

use std::collections::HashMap;

use domain::Entity;
use domain::bill::{Bill, BillRef, Event, Invoice, TaxBook};
use domain::billing::tax::Taxes;
use serde::{Deserialize, Serialize};
use store::Columns;

use super::{from_json, to_json};
use crate::{Result, Tables};

#[derive(Default, Serialize, Deserialize)]
struct Book {
    billed: TaxBook,
    /// In the latest correction. The bill that carries it is issued by the same command.
    corrected: Taxes,
}

/// The books that a batch of events needs, by stream.
pub(super) struct UntoldTax(HashMap<String, Book>);

/// Whether the event bears on a book. Format 1 has no event after the first of a later format, so those are left out.
fn is_followed(event: &Event) -> bool {
    matches!(
        event,
        Event::Issued(Invoice { number: None, .. })
            | Event::Corrected { taxes: None, .. }
            | Event::CorrectionWithdrawn { taxes: None, .. }
            | Event::Voided { .. }
    )
}

impl UntoldTax {
    pub async fn load(tables: &Tables<'_>, events: &[(&store::Event, Event)]) -> Result<Self> {
        let mut streams = Vec::new();
        for (stored, event) in events.iter().filter(|(_, event)| is_followed(event)) {
            streams.push(stored.stream.clone());
            if let Event::Issued(invoice) = event {
                let corrected = invoice.lines.iter().filter_map(|line| line.corrected_bill());
                streams.extend(corrected.map(|slot| Bill::stream(&BillRef(invoice.subject, slot))));
            }
        }
        let mut books = HashMap::new();
        if !streams.is_empty() {
            for row in tables.query("select * from {s}.tax_books where stream = any($1)", &[&streams]).await? {
                books.insert(row.try_get("stream")?, from_json(row.try_get("book")?)?);
            }
        }
        Ok(Self(books))
    }

    /// Takes an event in, and has the adjustments on a bill of format 1 say their tax, as later ones do.
    pub fn follow(&mut self, stream: &str, event: &mut Event) {
        if !is_followed(event) || (matches!(event, Event::Voided { .. }) && !self.0.contains_key(stream)) {
            return;
        }
        let book = self.0.entry(stream.to_owned()).or_default();
        let change = book.billed.evolve(event);
        match event {
            Event::Corrected { .. } => book.corrected = change,
            Event::Issued(invoice) => self.tell(invoice),
            _ => {}
        }
    }

    fn tell(&self, invoice: &mut Invoice) {
        let BillRef(subject, own) = invoice.reference();
        for line in invoice.lines.iter_mut().filter(|line| line.taxes.is_none()) {
            let Some(slot) = line.corrected_bill() else { continue };
            let Some(book) = self.0.get(&Bill::stream(&BillRef(subject, slot))) else { continue };
            line.taxes = Some(if slot == own { book.billed.adjusted().negated() } else { book.corrected.clone() });
        }
    }

    pub async fn store(&self, tables: &Tables<'_>) -> Result<()> {
        let rows = self.0.iter().map(|(stream, book)| Ok((stream, to_json(book)?))).collect::<Result<Vec<_>>>()?;
        let sql = "insert into {s}.tax_books select unnest($1::text[]), unnest($2::text[])
                   on conflict (stream) do update set book = excluded.book";
        tables.write(sql, Columns::of(&rows).with(|row| row.0).with(|row| &row.1)).await
    }
}
