//! What a change would cost. It is made, looked at and taken back, so the answer cannot differ from the real one.

use domain::bill::{BillKey, Invoice};
use domain::line::EffectiveType;
use domain::{Code, CustomerId, LineId, Money, Subject, SubscriptionId};
use serde::{Deserialize, Serialize};

use super::bill::preview_in;
use super::issue::invoice;
use super::shared_terms::SharedTerms;
use super::subscription::{Step, take_step_in};
use crate::customers::orders::owned_live;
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

pub async fn of_step(app: &App, caller: &Caller, id: SubscriptionId, step: Step) -> Result<ChangePreview> {
    let whose = move |unit: &mut Unit| owned_live(unit, id).map(|it| (it.order.subject, it.order.customer_id));
    let (key, shared) = running_cycle(app, caller, whose).await?;
    let vat_rate = app.settings.vat_rate;
    let look = move |unit: &mut Unit, recall: &Recall| {
        let bill_id = take_step_in(unit, recall, id, &step, vat_rate)?.bill_id;
        let immediate_bill = bill_id.map(|id| invoice(unit, id)).transpose()?;
        Ok(ChangePreview { immediate_bill, upgrade_fee: None, cycle_bill: preview_in(unit, recall, key, &shared)? })
    };
    recall::read(app, caller, look).await
}

pub async fn of_package_change(
    app: &App,
    caller: &Caller,
    id: LineId,
    package_id: Code,
    effective: EffectiveType,
) -> Result<ChangePreview> {
    let whose = move |unit: &mut Unit| owned_line(unit, id).map(|line| (Subject::Line(id), line.customer()));
    let (key, shared) = running_cycle(app, caller, whose).await?;
    let notify = app.outside.provisioning.is_some();
    let look = move |unit: &mut Unit, recall: &Recall| {
        let upgrade_fee = Some(change_package_in(unit, recall, id, &package_id, effective, notify)?.fee);
        Ok(ChangePreview { immediate_bill: None, upgrade_fee, cycle_bill: preview_in(unit, recall, key, &shared)? })
    };
    recall::read(app, caller, look).await
}

async fn running_cycle(
    app: &App,
    caller: &Caller,
    whose: impl Fn(&mut Unit) -> Decision<(Subject, CustomerId)> + Send + Sync + 'static,
) -> Result<(BillKey, SharedTerms)> {
    let look = move |unit: &mut Unit, _: &Recall| {
        let (subject, customer) = whose(unit)?;
        Ok((subject, unit.context_of(customer)?.month()))
    };
    let (subject, month) = recall::read(app, caller, look).await?;
    Ok((BillKey(subject, month), SharedTerms::find(app, month, Some(subject)).await?))
}
