//! How a server is set up, as far as that bears on Ledgerline. Nothing here writes.

pub use crate::connect::Verification;
use crate::{Database, Result};

const SETTINGS: &str = "
    select current_setting('server_version') as version, current_setting('server_encoding') as encoding,
           pg_is_in_recovery() as is_standby, current_setting('transaction_read_only')::bool as is_read_only,
           array(select name from unnest(array['fsync', 'full_page_writes']) name
                 where current_setting(name) = 'off') as safeguards_off,
           current_setting('synchronous_commit') as synchronous_commit,
           current_setting('synchronous_standby_names') <> '' as names_synchronous_standbys,
           current_setting('max_connections')::int as max_connections,
           coalesce((select ssl from pg_stat_ssl where pid = pg_backend_pid()), false) as is_encrypted";

/// `pg_class` has the read models too, wherever they lie. Their owner drops and renames their schemas.
const LACKING_RIGHTS: &str = r"
    select 'CREATE on the database' where not has_database_privilege(current_database(), 'create')
    union all
    select 'CREATE on the schema ' || coalesce(current_schema(), 'public')
    where not coalesce(has_schema_privilege(current_schema(), 'create'), false)
    union all
    (select 'ownership of ' || nspname || '.' || relname from pg_class c join pg_namespace n on n.oid = relnamespace
     where relkind = 'r' and nspname like 'read\_%' and not pg_has_role(relowner, 'usage') order by 1 limit 1)
    union all
    (select right_ || ' on ' || name
     from unnest(array['events', 'event_keys', 'snapshots', 'timers', 'idempotency', 'personal_data', 'customer_secrets',
                       'former_addressees', 'export_chunks', 'relay_checkpoints', 'read_checkpoints']) name,
          unnest(array['SELECT', 'INSERT', 'UPDATE', 'DELETE']) right_
     where not has_table_privilege(to_regclass(name), right_)
       and (name not in ('events', 'event_keys') or right_ in ('SELECT', 'INSERT')) limit 1)";

#[derive(Debug)]
pub struct Server {
    /// Such as `15.18 (Debian 15.18-0+deb12u1)`.
    pub version: String,
    pub encoding: String,
    pub is_standby: bool,
    pub is_read_only: bool,
    /// Those of `fsync` and `full_page_writes` that are off.
    pub safeguards_off: Vec<String>,
    pub synchronous_commit: String,
    pub names_synchronous_standbys: bool,
    pub max_connections: i32,
    /// Behind a pooler, this is about the pooler's own connection.
    pub is_encrypted: bool,
    pub is_pooled: bool,
    /// Whether the URL leads no further than this machine.
    pub is_local: bool,
    pub verification: Verification,
}

impl Server {
    pub async fn of(database: &Database) -> Result<Self> {
        let (row, connector) = (database.query_one(SETTINGS, &[]).await?, database.connector());
        Ok(Self {
            version: row.try_get("version")?,
            encoding: row.try_get("encoding")?,
            is_standby: row.try_get("is_standby")?,
            is_read_only: row.try_get("is_read_only")?,
            safeguards_off: row.try_get("safeguards_off")?,
            synchronous_commit: row.try_get("synchronous_commit")?,
            names_synchronous_standbys: row.try_get("names_synchronous_standbys")?,
            max_connections: row.try_get("max_connections")?,
            is_encrypted: row.try_get("is_encrypted")?,
            is_pooled: database.connection().await?.is_pooled(),
            is_local: connector.is_local(),
            verification: connector.verification(),
        })
    }
}

/// What the user would need to migrate and to serve, and does not have. Of the tables, only the first is named.
pub async fn lacking_rights(database: &Database) -> Result<Vec<String>> {
    database.query(LACKING_RIGHTS, &[]).await?.iter().map(|row| Ok(row.try_get(0)?)).collect()
}

/// The standbys that are connected. Without `pg_monitor`, a user cannot see which of them are synchronous.
pub async fn standbys(database: &Database) -> Result<i64> {
    Ok(database.query_one("select count(*) from pg_stat_replication", &[]).await?.try_get(0)?)
}
