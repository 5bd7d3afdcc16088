//! The tables that a working system needs, and that cannot be made again from the log.

use super::{Cursor, Frozen};
use crate::Result;

pub struct Companion {
    pub table: &'static str,
    pub(super) columns: &'static str,
    /// Picks the rows that owe nothing to personal data.
    impersonal: &'static str,
    /// Rows to read at a time.
    batch: usize,
}

pub const COMPANIONS: &[Companion] = &[
    // Without it, an imported system would publish its whole past to Kafka again.
    Companion { table: "relay_checkpoints", columns: "name, position", impersonal: "true", batch: 1000 },
    // Without it, a retry that spans the move would be carried out twice.
    Companion {
        table: "idempotency",
        columns: "key, fingerprint, outcome, position, customer_id, created_at",
        impersonal: "customer_id is null",
        batch: 500,
    },
    Companion { table: "personal_data", columns: "customer_id, id_number, profile", impersonal: "false", batch: 1000 },
    Companion {
        table: "former_addressees",
        columns: "customer_id, replaced_at, addressee",
        impersonal: "false",
        batch: 1000,
    },
    Companion { table: "customer_secrets", columns: "customer_id, secret", impersonal: "false", batch: 1000 },
    Companion {
        table: "export_chunks",
        columns: "customer_id, export_id, number, bytes",
        impersonal: "false",
        batch: 8,
    },
];

impl Companion {
    /// Each row has one column: a JSON object, as text.
    pub async fn rows<'a>(&self, log: &'a Frozen, with_personal_data: bool) -> Result<Cursor<'a>> {
        let Self { table, columns, impersonal, batch } = self;
        let condition = if with_personal_data { "true" } else { impersonal };
        let sql = format!("select to_json(kept)::text from (select {columns} from {table} where {condition}) kept");
        log.cursor(table, &sql, *batch).await
    }
}
