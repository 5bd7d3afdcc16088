//! What a read model is made of.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use domain::Entity;
use domain::registry::kind_of;
use domain::stored::{Malformed, STATE_FORMAT, State, decode};
use futures_util::future::BoxFuture;
use store::audit::Scratch;
use store::{Columns, Event, Exclusive, Params, payload};
use tokio_postgres::Row;

use crate::Result;

type Fold = for<'a> fn(&'a Tables<'a>, &'a [&'a Event]) -> BoxFuture<'a, Result<()>>;

/// Its SQL says `{s}` for its schema and names no other, so it can be built beside itself or in another database.
pub struct Projection {
    pub name: &'static str,
    /// Raise it when the tables or the fold change: the read model is then made again from the log.
    pub revision: i32,
    /// The aggregates whose events it gets.
    pub aggregates: &'static [&'static str],
    /// Whether `{s}.states` keeps those aggregates' current states, as JSON by stream.
    pub mirrors: bool,
    pub tables: &'static str,
    /// Fills `tables`. It runs after the states are up to date. The rows must follow from the events alone, however
    /// those are cut into batches, since `audit verify` compares them with a replay.
    pub fold: Option<Fold>,
}

const STATES: &str =
    r#"create table {s}.states (stream text collate "C" primary key, state text not null) with (fillfactor = 80);"#;

impl Projection {
    pub fn schema(&self) -> String {
        format!("read_{}", self.name)
    }

    /// Both parts only ever rise, so their sum changes when either does.
    pub(crate) fn version(&self) -> i32 {
        self.revision + STATE_FORMAT
    }

    pub(crate) async fn create_tables(&self, tables: &Tables<'_>) -> Result<()> {
        let states = if self.mirrors { STATES } else { "" };
        let sql = tables.sql(&format!("{states} {}", self.tables));
        match tables.session {
            Session::Exclusive(transaction) => transaction.run(&sql).await?,
            Session::Scratch(scratch) => scratch.run(&sql).await?,
        }
        Ok(())
    }

    pub(crate) async fn apply(&self, tables: &Tables<'_>, events: &[Arc<Event>]) -> Result<()> {
        let events: Vec<&Event> =
            events.iter().map(Arc::as_ref).filter(|event| self.aggregates.contains(&event.aggregate())).collect();
        if self.mirrors && !events.is_empty() {
            mirror(tables, &events).await?;
        }
        match self.fold {
            Some(fold) if !events.is_empty() => fold(tables, &events).await,
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Session<'a> {
    /// The transaction that also moves the checkpoint.
    Exclusive(&'a Exclusive),
    /// A replay that is only compared.
    Scratch(&'a Scratch),
}

/// One projection's tables.
pub struct Tables<'a> {
    pub(crate) session: Session<'a>,
    pub(crate) schema: String,
}

impl Tables<'_> {
    fn sql(&self, sql: &str) -> String {
        sql.replace("{s}", &self.schema)
    }

    pub async fn query(&self, sql: &str, params: Params<'_>) -> Result<Vec<Row>> {
        Ok(match self.session {
            Session::Exclusive(transaction) => transaction.query(&self.sql(sql), params).await?,
            Session::Scratch(scratch) => scratch.query(&self.sql(sql), params).await?,
        })
    }

    /// Runs a statement over arrays, unless there is no row.
    pub async fn write<R>(&self, sql: &str, columns: Columns<'_, R>) -> Result<()> {
        match self.session {
            Session::Exclusive(transaction) => transaction.write(&self.sql(sql), columns).await?,
            Session::Scratch(scratch) => scratch.write(&self.sql(sql), columns).await?,
        }
        Ok(())
    }
}

fn at(event: &Event) -> impl Fn(Malformed) -> Malformed {
    move |error| Malformed::new(&format!("the event at position {}", event.position), error)
}

/// The events of one aggregate, each beside its stored form.
pub fn decoded<'a, E: Entity>(events: &[&'a Event]) -> Result<Vec<(&'a Event, E::Event)>> {
    let own = events.iter().filter(|stored| stored.aggregate() == E::TYPE);
    own.map(|stored| Ok((*stored, decode::<E>(payload(stored)).map_err(at(stored))?))).collect()
}

async fn mirror(tables: &Tables<'_>, events: &[&Event]) -> Result<()> {
    let streams = Vec::from_iter(events.iter().map(|event| event.stream.as_str()).collect::<HashSet<_>>());
    let rows =
        tables.query("select stream, state, ctid::text from {s}.states where stream = any($1)", &[&streams]).await?;
    let stored: HashMap<&str, (&str, &str)> =
        rows.iter().map(|row| Ok((row.try_get(0)?, (row.try_get(1)?, row.try_get(2)?)))).collect::<Result<_>>()?;

    let mut states: HashMap<&str, Box<dyn State>> = HashMap::new();
    for stream in streams {
        let kind = kind_of(stream)?;
        states.insert(stream, stored.get(stream).map_or_else(|| Ok((kind.blank)()), |(json, _)| (kind.restore)(json))?);
    }
    for event in events {
        if let Some(state) = states.get_mut(event.stream.as_str()) {
            state.replay(payload(event)).map_err(at(event))?;
        }
    }
    let (mut changed, mut new) = (Vec::new(), Vec::new());
    for (stream, state) in &states {
        let json = state.to_json_for_readers()?;
        match stored.get(stream) {
            Some((_, place)) => changed.push((*place, json)),
            None => new.push((*stream, json)),
        }
    }
    // Nobody else writes these rows, so they are still where they were read, and need not be searched for again.
    let sql = "update {s}.states known set state = changed.state
               from unnest($1::text[], $2::text[]) changed(place, state) where known.ctid = changed.place::tid";
    tables.write(sql, Columns::of(&changed).with(|(place, _)| place).with(|(_, state)| state)).await?;
    let sql = "insert into {s}.states select unnest($1::text[]), unnest($2::text[])";
    tables.write(sql, Columns::of(&new).with(|(stream, _)| stream).with(|(_, state)| state)).await
}
