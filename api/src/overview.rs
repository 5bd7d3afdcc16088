//! The usage overview: a customer's plan, what is used of it, and a copy of the customer's data.

mod export;
mod gauges;
mod plan;

use domain::Reason::*;
use domain::usage::UsageId;
use domain::{CustomerId, Subject, meter};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::gauges::{AiTokensGauge, StorageGauge, UsersGauge};
use self::plan::{PlanView, Plans};
use crate::web::Access::*;
use crate::web::{Call, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Usage overview");
    routes
        .get("/api/v1/subscriptions/current", Anyone, current)
        .doc("Read a customer's plan")
        .refuses(&[CustomerNotFound]);
    routes
        .get("/api/v1/subscriptions/usage", Anyone, overview)
        .doc("Read this month's users, storage and AI tokens against the plan")
        .refuses(&[CustomerNotFound]);
    routes
        .post("/api/v1/subscriptions/{subscriptionId}/cancel", OwnerOrStaff, plan::cancel)
        .doc("Cancel a subscription with a reason: at once, or a plan in advance at the end of its period")
        .refuses(&[SubscriptionNotFound, SubscriptionEnded, ProductStillNeeded]);
    export::routes(routes);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Whose {
    /// Required of staff; a CUSTOMER's own by default.
    /// For example `1`.
    customer_id: Option<CustomerId>,
}

async fn current(call: Call, (): (), whose: Whose) -> Result<Reply<PlanView>> {
    let customer = call.customer(whose.customer_id).await?;
    Ok(Reply::of(Plans::of(&call, customer.id).await?.view()))
}

#[derive(Serialize, ToSchema)]
struct UsageOverview {
    users: UsersGauge,
    storage: StorageGauge,
    ai_tokens: AiTokensGauge,
    subscription: PlanView,
}

async fn overview(call: Call, (): (), whose: Whose) -> Result<Reply<UsageOverview>> {
    let customer = call.customer(whose.customer_id).await?.id;
    let plans = Plans::of(&call, customer).await?;
    let (reads, subject, month) = (&call.reads, Subject::Customer(customer), plans.month());
    let (users, storage, usage, models, won) = tokio::try_join!(
        projections::usage::level(reads, subject, meter::USERS, month),
        projections::usage::level(reads, subject, meter::STORAGE, month),
        projections::usage::of(reads, UsageId(subject, month)),
        projections::catalog::ai_models(reads),
        projections::catalog::exchange_rate(reads, domain::CurrencyCode::KRW),
    )?;
    Ok(Reply::of(UsageOverview {
        users: UsersGauge::new(users, plans.limit(meter::USERS)),
        storage: StorageGauge::new(storage, plans.limit(meter::STORAGE)),
        ai_tokens: AiTokensGauge::new(&usage, &plans, &models, plans.price(&won.per_usd).copied()),
        subscription: plans.view(),
    }))
}
