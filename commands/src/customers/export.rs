//! A copy of all of a customer's data: asking for it, building it, and fetching it.

mod bundle;
mod contents;
mod history;
mod sheet;

use domain::customer::Customer;
use domain::export::{Command, Export, ExportId, Status};
use domain::stored::Malformed;
use domain::{CustomerId, Reason, ensure};
use futures_util::Stream;
use futures_util::stream::try_unfold;
use store::archive::Archive;

use self::bundle::Bundle;
pub use self::sheet::{BYTE_ORDER_MARK, inert};
use crate::{App, Caller, Done, Result, Unit, customer};

pub async fn request(app: &App, caller: &Caller, customer: CustomerId) -> Result<Done<Export>> {
    let decide = move |unit: &mut Unit| {
        ensure(!unit.owned::<Customer>(&customer, Reason::CustomerNotFound)?.erased, Reason::CustomerErased)?;
        let id = unit.create::<Export>(Command::Request(customer))?;
        Ok(Export::clone(&*unit.load::<Export>(&id)?))
    };
    app.writer.run(caller, decide).await
}

fn archive(export: &Export) -> Archive {
    Archive { customer_id: export.customer.0, export_id: export.id.0 }
}

/// The worker's job: builds an archive that is awaited, and deletes one whose time is up.
pub(crate) async fn build(app: &App, id: ExportId) -> Result<()> {
    let (export, now) = app.writer.inspect(move |unit| Ok((unit.load::<Export>(&id)?, unit.now()))).await?;
    match export.status {
        Status::Pending => {
            let outcome = match write(app, &export).await {
                Err(error) if error.is_transient() => return Err(error),
                outcome => outcome.map_err(|error| tracing::error!(export = id.0, %error, "an export has failed")),
            };
            settle(app, &export, outcome.ok()).await
        }
        Status::Completed if export.expires_at <= Some(now) => {
            archive(&export).delete(app.log.database()).await?;
            let expire = move |unit: &mut Unit| unit.execute::<Export>(&id, Command::Expire).map(drop);
            app.writer.run(&Caller::system(), expire).await.map(drop)
        }
        _ => Ok(()),
    }
}

/// Returns the size of the archive, whoever wrote it.
async fn write(app: &App, export: &Export) -> Result<u64> {
    let (database, archive) = (app.log.database(), archive(export));
    let (history, survey) = contents::survey(&app.log, export).await?;
    let profile = store::personal::profiles(database, &[export.customer.0]).await?.into_values().next();
    let former = store::personal::former_addressees(database, export.customer.0).await?;
    if let Some(draft) = archive.create(database).await? {
        let profile = profile.map(|json| serde_json::from_str(&json)).transpose();
        let profile = profile.map_err(|_| Malformed::new("a profile", "it is damaged"))?;
        let mut bundle = Bundle::new(draft, export.requested_at, history.bytes > 1 << 30);
        contents::write(&mut bundle, &history, &survey, profile, &former).await?;
        bundle.commit().await?;
    }
    Ok(archive.size(database).await?)
}

async fn settle(app: &App, export: &Export, size: Option<u64>) -> Result<()> {
    let (id, customer) = (export.id, export.customer);
    let decide = move |unit: &mut Unit| {
        let command = match size {
            _ if unit.load::<Customer>(&customer)?.erased => {
                // An erasure that overlapped the archive's commit could not see its chunks.
                unit.erase_profile(customer);
                Command::Fail { cause: "the customer's personal data was erased".into() }
            }
            Some(bytes) if bytes > 0 => Command::Complete { bytes },
            _ => Command::Fail { cause: "the archive could not be written".into() },
        };
        unit.execute::<Export>(&id, command).map(drop)
    };
    app.writer.run(&Caller::system(), decide).await.map(drop)
}

/// The archive's bytes, a chunk at a time. For anyone but the customer this is a reveal, and is recorded first.
pub async fn download(
    app: &App,
    caller: &Caller,
    export: &Export,
) -> Result<impl Stream<Item = store::Result<Vec<u8>>> + Send + use<>> {
    let (database, archive) = (app.log.database().clone(), archive(export));
    ensure(export.status != Status::Pending, Reason::ExportNotReady)?;
    if export.status != Status::Completed || archive.size(&database).await? != export.bytes {
        return Err(Reason::ExportNotFound.because("it has no archive; ask for a new export").into());
    }
    if caller.scope.is_none() {
        customer::reveal(app, caller, vec![export.customer], "export").await?;
    }
    Ok(try_unfold((database, 1, export.bytes), move |(database, number, left)| async move {
        if left == 0 {
            return Ok(None);
        }
        // An error breaks the connection off, so a client cannot take a part for the whole.
        let chunk = archive.chunk(&database, number).await?;
        let chunk = chunk.ok_or_else(|| store::Error::failed("the archive was deleted during its download"))?;
        let left = left.saturating_sub(chunk.len() as u64);
        Ok(Some((chunk, (database, number + 1, left))))
    }))
}
