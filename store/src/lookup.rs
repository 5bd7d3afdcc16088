//! What a batch of commands needs to read, fetched with at most one statement for each kind of thing.

use std::collections::{HashMap, HashSet};

use futures_util::FutureExt;
use tokio_postgres::Row;

use crate::exclusive::Pipeline;
use crate::session::Statement;
use crate::{Connection, Digest, EVENT_COLUMNS, Error, Event, Exclusive, Result, idempotency, personal};

#[derive(Debug, Default)]
pub struct Wants {
    pub streams: HashSet<String>,
    pub keys: HashSet<Digest>,
    pub positions: HashSet<i64>,
    pub idempotency: HashSet<Digest>,
    pub profiles: HashSet<i64>,
    pub id_numbers: HashSet<String>,
    pub secrets: HashSet<i64>,
}

/// A stream's snapshot, if it has one, and the events after it.
#[derive(Debug, Default)]
pub struct History {
    pub version: i32,
    pub snapshot: Option<String>,
    /// Type, schema version and data.
    pub events: Vec<(String, i16, String)>,
}

/// An entry for everything that was wanted, `None` or empty where the database has nothing.
#[derive(Default)]
pub struct Found {
    pub streams: HashMap<String, History>,
    /// The position of the newest event with each key. That event is in `events`.
    pub keys: HashMap<Digest, Option<i64>>,
    pub events: HashMap<i64, Option<Event>>,
    pub idempotency: HashMap<Digest, Option<idempotency::Record>>,
    pub profiles: HashMap<i64, Option<String>>,
    pub id_numbers: HashMap<String, Option<i64>>,
    pub secrets: HashMap<i64, Option<personal::Secret>>,
}

// `limit` inside each lateral subquery keeps the planner to one index probe for each wanted thing.
const STREAMS: &str = "
    select wanted.stream, part.* from unnest($1::text[]) wanted(stream)
    left join lateral (select * from snapshots where stream = wanted.stream and format = $2 limit 1) snapshot on true
    cross join lateral (
        select snapshot.version, null::text, 0::smallint, snapshot.state where snapshot.version is not null
        union all
        (select version, type, schema_version, data from events
         where stream = wanted.stream and version > coalesce(snapshot.version, 0) order by version)
    ) part
    order by part.version";

// As a range, the first condition can only be answered from the index that is meant. All that `event_keys` has is older
// than any key in `events`, and a deployment that was neither upgraded nor imported has nothing there.
const NEWEST_WITH_KEY: &str = "
    select coalesce(
        (select position from events
         where substr(key, 1, 7) between substr(wanted.key, 1, 7) and substr(wanted.key, 1, 7) and key = wanted.key
         order by substr(key, 1, 7) desc, position desc limit 1),
        case when exists (select from event_keys) then
            (select position from event_keys where key = wanted.key order by position desc limit 1)
        end) as newest
    offset 0";

const IDEMPOTENCY: &str =
    "select key, fingerprint, outcome, position, customer_id from idempotency where key = any($1)";

const PERSONAL: &str =
    "select customer_id, id_number, profile from personal_data where customer_id = any($1) or id_number = any($2)";

const SECRETS: &str = "select customer_id, secret from customer_secrets where customer_id = any($1)";

/// The statements for one set of wants, prepared before the lock is taken.
pub(crate) struct Lookup<'a> {
    wants: &'a Wants,
    format: i32,
    statements: [Option<Statement>; 6],
}

impl Wants {
    pub fn is_empty(&self) -> bool {
        self.needed() == [false; 6]
    }

    /// Whether two logs with the same head would answer them alike.
    pub fn follow_from_events(&self) -> bool {
        self.idempotency.is_empty() && !self.has_personal_data()
    }

    pub fn has_personal_data(&self) -> bool {
        !(self.profiles.is_empty() && self.id_numbers.is_empty() && self.secrets.is_empty())
    }

    fn needed(&self) -> [bool; 6] {
        let personal = self.profiles.len() + self.id_numbers.len();
        [
            self.streams.len(),
            self.keys.len(),
            self.positions.len(),
            self.idempotency.len(),
            self.secrets.len(),
            personal,
        ]
        .map(|n| n > 0)
    }
}

impl<'a> Lookup<'a> {
    pub async fn prepare(transaction: &Exclusive, wants: &'a Wants, format: i32) -> Result<Self> {
        let keys = format!(
            "select found.*, wanted.key from unnest($1::bytea[]) wanted(key) cross join lateral ({NEWEST_WITH_KEY}) keyed
             cross join lateral (select {EVENT_COLUMNS} from events where position = newest limit 1) found"
        );
        let positions = format!("select {EVENT_COLUMNS} from events where position = any($1)");
        let mut statements = [const { None }; 6];
        let texts = [STREAMS, &keys, &positions, IDEMPOTENCY, SECRETS, PERSONAL];
        for ((statement, sql), needed) in statements.iter_mut().zip(texts).zip(wants.needed()) {
            if needed {
                *statement = Some(transaction.prepare(sql).await?);
            }
        }
        Ok(Self { wants, format, statements })
    }

    /// One result for each of the six statements, sent or not.
    pub fn send<'c>(&'c self, connection: &'c Connection) -> Pipeline<'c> {
        let (wants, format) = (self.wants, self.format);
        let digests = |set: &'c HashSet<Digest>| set.iter().map(Digest::as_slice).collect::<Vec<_>>();
        let send = |(index, statement): (usize, &'c Option<Statement>)| {
            async move {
                let Some(statement) = statement else { return Ok(Vec::new()) };
                match index {
                    0 => connection.rows(statement, &[&Vec::from_iter(&wants.streams), &format]).await,
                    1 => connection.rows(statement, &[&digests(&wants.keys)]).await,
                    2 => connection.rows(statement, &[&Vec::from_iter(&wants.positions)]).await,
                    3 => connection.rows(statement, &[&digests(&wants.idempotency)]).await,
                    4 => connection.rows(statement, &[&Vec::from_iter(&wants.secrets)]).await,
                    _ => {
                        let (profiles, numbers) = (Vec::from_iter(&wants.profiles), Vec::from_iter(&wants.id_numbers));
                        connection.rows(statement, &[&profiles, &numbers]).await
                    }
                }
            }
            .boxed()
        };
        self.statements.iter().enumerate().map(send).collect()
    }

    pub fn read(&self, results: &[Vec<Row>]) -> Result<Found> {
        let [streams, keys, positions, idempotency, secrets, personal] = results else {
            return Err(Error::failed("a look-up lost a result"));
        };
        let wants = self.wants;
        let mut found = Found {
            streams: wants.streams.iter().map(|stream| (stream.clone(), History::default())).collect(),
            keys: wants.keys.iter().map(|key| (*key, None)).collect(),
            events: wants.positions.iter().map(|position| (*position, None)).collect(),
            idempotency: wants.idempotency.iter().map(|key| (*key, None)).collect(),
            profiles: wants.profiles.iter().map(|customer| (*customer, None)).collect(),
            id_numbers: wants.id_numbers.iter().map(|number| (number.clone(), None)).collect(),
            secrets: wants.secrets.iter().map(|customer| (*customer, None)).collect(),
        };
        for row in streams {
            let Some(history) = found.streams.get_mut(row.try_get::<_, &str>(0)?) else { continue };
            history.version = row.try_get(1)?;
            match row.try_get(2)? {
                None => history.snapshot = row.try_get(4)?,
                Some(event_type) => history.events.push((event_type, row.try_get(3)?, row.try_get(4)?)),
            }
        }
        for row in keys {
            found.keys.insert(digest_at(row, 13)?, row.try_get(0)?);
        }
        for row in keys.iter().chain(positions) {
            found.events.insert(row.try_get(0)?, Some(Event::from_row(row)?));
        }
        for row in idempotency {
            let (fingerprint, outcome) = (digest_at(row, 1)?, row.try_get(2)?);
            let record =
                idempotency::Record { fingerprint, outcome, position: row.try_get(3)?, personal_to: row.try_get(4)? };
            found.idempotency.insert(digest_at(row, 0)?, Some(record));
        }
        for row in secrets {
            let secret = row.try_get::<_, &[u8]>(1)?.try_into();
            found.secrets.insert(row.try_get(0)?, Some(secret.map_err(|_| Error::failed("a secret is damaged"))?));
        }
        for row in personal {
            found.profiles.insert(row.try_get(0)?, row.try_get(2)?);
            if let Some(id_number) = row.try_get(1)? {
                found.id_numbers.insert(id_number, row.try_get(0)?);
            }
        }
        Ok(found)
    }
}

fn digest_at(row: &Row, column: usize) -> Result<Digest> {
    row.try_get::<_, &[u8]>(column)?.try_into().map_err(|_| Error::failed("a stored digest is not 16 bytes long"))
}
