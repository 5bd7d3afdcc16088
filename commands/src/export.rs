//! Building a customer's export.

use domain::Reason;
use domain::export::ExportId;

use crate::{App, Result};

pub(crate) async fn build(_app: &App, _id: ExportId) -> Result<()> {
    Err(Reason::ExportNotFound.into())
}
