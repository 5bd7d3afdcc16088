//! Exports: asking for one, watching it, and downloading it.

use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::IntoResponse;
use domain::Reason::*;
use domain::export::{Export, ExportId};
use domain::{CustomerId, Instant, codes};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Whose;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Raw, Reply, Result, Routes, Segment};

impl Segment for ExportId {}

pub fn routes(routes: &mut Routes) {
    routes
        .post("/api/v1/subscriptions/export", OwnerOrStaff, request)
        .doc("Ask for a copy of all of a customer's data")
        .query("customerId", "Required of staff; a CUSTOMER's own by default.")
        .costly()
        .refuses(&[CustomerNotFound, CustomerErased]);
    routes
        .get("/api/v1/subscriptions/export/{exportId}", Anyone, status)
        .doc("Read an export's status")
        .refuses(&[ExportNotFound]);
    routes
        .get("/api/v1/subscriptions/export/{exportId}/download", Anyone, download)
        .doc("Download an export: a zip of JSON and CSV. A download by staff is recorded")
        .produces("application/zip")
        .refuses(&[ExportNotFound, ExportNotReady]);
}

codes! {
    enum ExportType { All }
}

#[derive(Deserialize, ToSchema)]
struct NewExport {
    /// In any letter case.
    #[allow(dead_code, reason = "reading it refuses every other type")]
    export_type: Option<ExportType>,
}

#[derive(Serialize, ToSchema)]
struct ExportView {
    id: ExportId,
    customer_id: CustomerId,
    /// `pending`, `completed`, `failed` or `expired`.
    #[schema(example = "pending")]
    status: String,
    requested_at: Instant,
    finished_at: Option<Instant>,
    /// When the archive is deleted.
    expires_at: Option<Instant>,
    /// The next two are set while there is an archive.
    bytes: Option<u64>,
    download_url: Option<String>,
    failure: Option<String>,
}

fn path(id: ExportId) -> String {
    format!("/api/v1/subscriptions/export/{id}")
}

fn view(export: Export) -> ExportView {
    let has_archive = export.status == domain::export::Status::Completed;
    ExportView {
        id: export.id,
        customer_id: export.customer,
        status: export.status.to_string().to_lowercase(),
        requested_at: export.requested_at,
        finished_at: export.finished_at,
        expires_at: export.expires_at,
        bytes: has_archive.then_some(export.bytes),
        download_url: has_archive.then(|| format!("{}/download", path(export.id))),
        failure: export.failure,
    }
}

async fn request(call: Call, (): (), _: NewExport) -> Result<Reply<ExportView>> {
    let customer = call.customer(call.query::<Whose>()?.customer_id).await?;
    let done = commands::export::request(call.app(), &call.caller, customer.id).await?;
    let location = path(done.value.id);
    Ok(Reply::done(done, view).location(location))
}

async fn find(call: &Call, id: ExportId) -> Result<Export> {
    let export = projections::export::get(&call.reads, id).await?;
    let export = call.caller.owned(export, |export| Some(export.customer), ExportNotFound)?;
    if call.customer(Some(export.customer)).await?.erased {
        return Err(ExportNotFound.because("it was erased with the customer's personal data").into());
    }
    Ok(export)
}

async fn status(call: Call, id: ExportId, _: Nothing) -> Result<Reply<ExportView>> {
    Ok(Reply::of(view(find(&call, id).await?)))
}

async fn download(call: Call, id: ExportId, _: Nothing) -> Result<Raw> {
    let export = find(&call, id).await?;
    let chunks = commands::export::download(call.app(), &call.caller, &export).await?;
    let headers = [
        (CONTENT_TYPE, "application/zip".to_owned()),
        (CONTENT_LENGTH, export.bytes.to_string()),
        (CONTENT_DISPOSITION, format!("attachment; filename=\"customer-{}-export-{id}.zip\"", export.customer)),
    ];
    Ok(Raw((headers, Body::from_stream(chunks)).into_response()))
}
