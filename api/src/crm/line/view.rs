//! A line as the contract shows it.

use commands::provisioning::Opened;
use domain::line::{Application, Line, Status};
use domain::product::Terms;
use domain::{AccountId, Code, CustomerId, Instant, LineId, Name, Reason, meter};
use serde::Serialize;
use utoipa::ToSchema;

use crate::crm::mask::Mask;
use crate::web::{Call, Number, Result};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct LineView {
    user_id: LineId,
    #[schema(example = "010****0001")]
    phone_number: String,
    customer_id: CustomerId,
    #[schema(example = "INDIVIDUAL")]
    user_type: String,
    /// For example `ACTIVE`.
    status: Status,
    sim_card: SimView,
    service_package: PackageView,
    /// A change of package that takes effect on the next 1st.
    #[serde(skip_serializing_if = "Option::is_none")]
    scheduled_package: Option<ScheduledPackage>,
    /// The accounts that pay for the line, in order.
    bound_account_ids: Vec<AccountId>,
    open_time: Instant,
    active_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    terminate_time: Option<Instant>,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SimView {
    /// A line has one SIM, so this is the line's id.
    sim_card_id: LineId,
    iccid: String,
    imsi: String,
    card_type: Option<Code>,
    /// NORMAL, or CANCELLED once the line is terminated.
    #[schema(example = "NORMAL")]
    status: &'static str,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PackageView {
    package_id: Code,
    package_name: Name,
    monthly_fee: Number,
    included_traffic_mb: Number,
    included_voice_min: Number,
    included_sms: Number,
    /// The meters of which all is included.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    unlimited: Vec<Code>,
    effective_time: Instant,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ScheduledPackage {
    package_id: Code,
    effective_time: Instant,
}

impl LineView {
    pub fn opened(Opened { application, package_name, terms, at }: Opened) -> Self {
        let mut line = Line::default();
        (line.application, line.status, line.opened_at) = (application, Status::PreActive, at);
        Self::of(line, package_name, &terms, Mask::ON)
    }

    fn of(line: Line, package_name: Name, terms: &Terms, mask: Mask) -> Self {
        let included = |meter| Number::of(terms.included(meter).unwrap_or_default());
        let service_package = PackageView {
            package_id: line.package().clone(),
            package_name,
            monthly_fee: Number::of(terms.monthly_fee),
            included_traffic_mb: included(meter::DATA),
            included_voice_min: included(meter::VOICE),
            included_sms: included(meter::SMS),
            unlimited: terms
                .rates
                .iter()
                .filter(|it| it.unlimited && it.is_plain())
                .map(|it| it.meter.clone())
                .collect(),
            effective_time: line.tenures.last().map_or(line.opened_at, |tenure| tenure.from),
        };
        let Application { user_id, customer_id, dialled, user_type, sim, .. } = line.application;
        let status = if line.status == Status::Terminated { "CANCELLED" } else { "NORMAL" };
        Self {
            user_id,
            phone_number: mask.phone(&dialled),
            customer_id,
            user_type,
            status: line.status,
            sim_card: SimView {
                sim_card_id: user_id,
                iccid: sim.iccid,
                imsi: sim.imsi,
                card_type: sim.card_type,
                status,
            },
            service_package,
            scheduled_package: line
                .scheduled
                .map(|next| ScheduledPackage { package_id: next.package, effective_time: next.from }),
            bound_account_ids: line.bindings.iter().map(|binding| binding.account_id).collect(),
            open_time: line.opened_at,
            active_time: line.activated_at,
            terminate_time: line.terminated_at,
        }
    }
}

pub async fn views(call: &Call, lines: Vec<Line>, reveal: Option<bool>) -> Result<Vec<LineView>> {
    let packages =
        projections::catalog::products_by_id(&call.reads, Vec::from_iter(lines.iter().map(Line::package))).await?;
    let mask = Mask::for_call(call, reveal, lines.iter().map(Line::customer).collect(), "phone_number").await?;
    // The lines of one answer are one customer's.
    let Some(first) = lines.first() else { return Ok(Vec::new()) };
    let context = call.context_of(first.customer()).await?;
    let view = |line: Line| {
        let package = packages.iter().find(|package| package.listing.product_id == *line.package());
        let package = package.ok_or(Reason::ReadModelBehind)?;
        Ok(LineView::of(
            line,
            package.listing.product_name.clone(),
            package.terms_in(context.month(), context.calendar),
            mask,
        ))
    };
    lines.into_iter().map(view).collect()
}

pub async fn view(call: &Call, line: Line, reveal: Option<bool>) -> Result<LineView> {
    Ok(views(call, vec![line], reveal).await?.pop().ok_or(Reason::LineNotFound)?)
}
