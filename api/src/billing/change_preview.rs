//! What a change would cost.

use commands::billing::change_preview::ChangePreview;
use serde::Serialize;
use utoipa::ToSchema;

use super::bill::BillPreview;
use crate::web::{Call, Number};

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub(crate) struct ChangePreviewView {
    /// The bill that the step would get at once, if any.
    immediate_bill: Option<BillPreview>,
    /// For a line, what would be taken at once towards the cycle's bill.
    #[serde(skip_serializing_if = "Option::is_none")]
    upgrade_fee: Option<Number>,
    /// The running cycle's bill after the step, if nothing more happens.
    cycle_bill: BillPreview,
}

impl ChangePreviewView {
    pub fn of(preview: ChangePreview, call: &Call) -> Self {
        Self {
            immediate_bill: preview.immediate_bill.map(|invoice| BillPreview::new((invoice, Vec::new()), call)),
            upgrade_fee: preview.upgrade_fee.map(Number::of),
            cycle_bill: BillPreview::new(preview.cycle_bill, call),
        }
    }
}
