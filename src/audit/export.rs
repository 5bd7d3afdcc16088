//! `audit export`.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use store::Head;
use store::audit::{COMPANIONS, Frozen};
use tempfile::NamedTempFile;
use tokio_postgres::Row;

use super::chain::Chain;
use super::file::Rows;
use crate::progress;
use crate::settings::Settings;

pub async fn run(settings: &Settings, path: &Path, with_personal_data: bool) -> Result<()> {
    let failed = || format!("cannot write {}", path.display());
    ensure!(path.symlink_metadata().map_or(true, |found| found.is_file()), "{}: it is not a plain file", failed());
    let log = Frozen::begin(settings.checked_log().await?.database()).await?;

    // A temporary file has mode 0600, and gets its name only when it is complete.
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut out = BufWriter::with_capacity(1 << 18, NamedTempFile::new_in(folder).with_context(failed)?);
    let head = write(&log, &mut out, with_personal_data).await?;
    let file = out.into_inner().map_err(|error| error.into_error()).with_context(failed)?;
    file.as_file().sync_all().with_context(failed)?;
    file.persist(path).with_context(failed)?;

    let with = if with_personal_data { "with" } else { "without" };
    println!("exported {} events, {with} personal data, up to hash {}", head.position, hex::encode(head.hash));
    Ok(())
}

async fn write(log: &Frozen, out: &mut impl Write, with_personal_data: bool) -> Result<Head> {
    let mut line = |text: String| writeln!(out, "{text}").context("cannot write the export");
    let (bar, mut chain) = (progress::bar(log.last_position().await?, "events"), Chain::default());
    let take = async |page: Vec<Row>| -> Result<()> {
        for row in &page {
            let event = chain.read(row)?;
            chain.link(&event)?;
            line(event.cloud_event())?;
        }
        bar.inc(page.len() as u64);
        Ok(())
    };
    log.each_page(take).await?;

    let mut rows = Rows::default();
    for companion in COMPANIONS {
        let cursor = companion.rows(log, with_personal_data).await?;
        while let batch @ [_, ..] = cursor.fetch().await?.as_slice() {
            for row in batch {
                line(rows.line(companion, row.try_get(0)?))?;
            }
        }
    }
    line(rows.end(chain.head()))?;
    Ok(chain.head())
}
