//! What a change would cost. It is made, looked at and taken back, so the answer cannot differ from the real one.

use domain::bill::{BillKey, Invoice};
use domain::line::{EffectiveType, Line};
use domain::{BillId, Code, LineId, Money, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};

use super::bill::preview_in;
use super::issue::invoice;
use super::shared_terms::{SharedTerms, cycles_of};
use super::subscription::{PlanOptions, Step, place, take_step_in};
use crate::customers::line::{end_service, start_service};
use crate::customers::orders::{order_with, owned_live};
use crate::customers::package::change_package_in;
use crate::engine::recall::{self, Recall};
use crate::ownership::owned_line;
use crate::{App, Caller, Decision, Result, Unit};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ChangePreview {
    /// The bill that the step would get at once.
    pub immediate_bill: Option<Invoice>,
    /// What a line's accounts would pay at once, towards the cycle's bill.
    pub upgrade_fee: Option<Money>,
    /// The running cycle's bill after the step, if nothing more happened, and what keeps it from being whole.
    pub cycle_bill: (Invoice, Vec<String>),
}

/// What a step costs at once.
#[derive(Default)]
struct AtOnce {
    bill_id: Option<BillId>,
    upgrade_fee: Option<Money>,
}

pub async fn of_order(
    app: &App,
    caller: &Caller,
    subject: Subject,
    product_id: Code,
    effective: EffectiveType,
    options: PlanOptions,
) -> Result<ChangePreview> {
    let vat_rate = app.settings.vat_rate;
    let take = move |unit: &mut Unit, recall: &Recall| {
        let order = order_with(unit, recall, subject, &product_id, effective, options)?;
        Ok(AtOnce { bill_id: place(unit, recall, order, vat_rate)?.bill_id, upgrade_fee: None })
    };
    rehearse(app, caller, move |_| Ok(subject), take).await
}

pub async fn of_step(app: &App, caller: &Caller, id: SubscriptionId, step: Step) -> Result<ChangePreview> {
    let vat_rate = app.settings.vat_rate;
    let take = move |unit: &mut Unit, recall: &Recall| {
        Ok(AtOnce { bill_id: take_step_in(unit, recall, id, &step, vat_rate)?.bill_id, upgrade_fee: None })
    };
    rehearse(app, caller, move |unit| Ok(owned_live(unit, id)?.order.subject), take).await
}

pub async fn of_package_change(
    app: &App,
    caller: &Caller,
    id: LineId,
    package_id: Code,
    effective: EffectiveType,
) -> Result<ChangePreview> {
    let notify = app.outside.provisioning.is_some();
    let take = move |unit: &mut Unit, recall: &Recall| {
        let fee = change_package_in(unit, recall, id, &package_id, effective, notify)?.fee;
        Ok(AtOnce { bill_id: None, upgrade_fee: Some(fee) })
    };
    rehearse(app, caller, move |_| Ok(Subject::Line(id)), take).await
}

pub async fn of_activation(app: &App, caller: &Caller, id: LineId) -> Result<ChangePreview> {
    of_transition(app, caller, id, start_service).await
}

pub async fn of_termination(app: &App, caller: &Caller, id: LineId) -> Result<ChangePreview> {
    of_transition(app, caller, id, end_service).await
}

async fn of_transition(
    app: &App,
    caller: &Caller,
    id: LineId,
    change: fn(&mut Unit, &Recall, &Line, bool) -> Decision<()>,
) -> Result<ChangePreview> {
    let notify = app.outside.provisioning.is_some();
    let take = move |unit: &mut Unit, recall: &Recall| {
        let line = owned_line(unit, id)?;
        change(unit, recall, &line, notify).map(|()| AtOnce::default())
    };
    rehearse(app, caller, move |_| Ok(Subject::Line(id)), take).await
}

async fn rehearse(
    app: &App,
    caller: &Caller,
    whose: impl Fn(&mut Unit) -> Decision<Subject> + Send + Sync + 'static,
    take: impl Fn(&mut Unit, &Recall) -> Decision<AtOnce> + Send + Sync + 'static,
) -> Result<ChangePreview> {
    let find = move |unit: &mut Unit, _: &Recall| {
        let subject = whose(unit)?;
        Ok((subject, cycles_of(unit, subject)?.running()))
    };
    let (subject, month) = recall::read(app, caller, find).await?;
    let shared = SharedTerms::find(app, month, Some(subject)).await?;
    let look = move |unit: &mut Unit, recall: &Recall| {
        let AtOnce { bill_id, upgrade_fee } = take(unit, recall)?;
        let immediate_bill = bill_id.map(|id| invoice(unit, id)).transpose()?;
        // An order can move the customer's cycles.
        let key = BillKey(subject, cycles_of(unit, subject)?.running());
        Ok(ChangePreview { immediate_bill, upgrade_fee, cycle_bill: preview_in(unit, recall, key, &shared)? })
    };
    recall::read(app, caller, look).await
}
