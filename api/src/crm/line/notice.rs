//! The notices that the network has refused, and telling it a line's state again.

use commands::provisioning;
use domain::LineId;
use domain::Reason::*;
use domain::line::FailedNotice;
use serde::Serialize;
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, PageQuery, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/admin/failed-notices", StaffOrAuditor, failed)
        .named("list_failed_notices")
        .doc("List the notices that the network refused for good, newest first");
    routes
        .post("/api/v1/users/{userId}/notices", Staff, retell)
        .named("retell_network")
        .doc("Tell the network a line's present package and status")
        .refuses(&[LineNotFound, NetworkBehind]);
}

async fn failed(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<FailedNotice>>> {
    Ok(Reply::of(projections::line::failed_notices(&call.reads, query.paging()?).await?.into()))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct QueuedNotices {
    user_id: LineId,
    /// The line's notices that are yet to be delivered; none without a provisioning system.
    waiting: usize,
}

async fn retell(call: Call, user_id: LineId, _: Nothing) -> Result<Reply<QueuedNotices>> {
    let done = provisioning::retell(call.app(), &call.caller, user_id).await?;
    Ok(Reply::done(done, |waiting| QueuedNotices { user_id, waiting }))
}
