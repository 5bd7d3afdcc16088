//! The billing policy.

use domain::billing::policy::{Paragraph, PolicyTerms, Seller};
use domain::{Code, Name};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, Reply, Result, Routes, present};

pub fn routes(routes: &mut Routes) {
    routes
        .get("/api/v1/billing/policy", StaffOrAuditor, read)
        .named("get_policy")
        .doc("Read the seller, and how bills are numbered and fall due");
    routes
        .put("/api/v1/billing/policy", Admin, change)
        .named("update_policy")
        .doc("Change the policy; what is left out stays, and null removes");
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct SellerChange {
    /// For example `Example Seller`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Name>)]
    name: Option<Option<Name>>,
    /// It may have several lines.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Paragraph>)]
    address: Option<Option<Paragraph>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Code>)]
    tax_id: Option<Option<Code>>,
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Paragraph>)]
    payment_instructions: Option<Option<Paragraph>>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PolicyChange {
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<SellerChange>)]
    seller: Option<Option<SellerChange>>,
    /// For example `INV-`.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<Code>)]
    number_prefix: Option<Option<Code>>,
    /// Days from a bill's issue to its due date, for customers that have none of their own.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    payment_term_days: Option<Option<u32>>,
    /// A line that is suspended for arrears resumes once they are paid.
    auto_resume: Option<bool>,
    /// A plan ends so many days after the due date of a bill that is still open.
    #[serde(default, deserialize_with = "present")]
    #[schema(value_type = Option<u32>)]
    cancel_after_days: Option<Option<u32>>,
}

fn set<T: Clone>(field: &mut T, change: &Option<T>) {
    if let Some(value) = change {
        field.clone_from(value);
    }
}

impl PolicyChange {
    fn apply(&self, terms: &mut PolicyTerms) {
        match &self.seller {
            Some(Some(change)) => {
                set(&mut terms.seller.name, &change.name);
                set(&mut terms.seller.address, &change.address);
                set(&mut terms.seller.tax_id, &change.tax_id);
                set(&mut terms.seller.payment_instructions, &change.payment_instructions);
            }
            Some(None) => terms.seller = Seller::default(),
            None => {}
        }
        set(&mut terms.number_prefix, &self.number_prefix);
        set(&mut terms.payment_term_days, &self.payment_term_days);
        set(&mut terms.auto_resume, &self.auto_resume);
        set(&mut terms.cancel_after_days, &self.cancel_after_days);
    }
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PolicyView {
    seller: Seller,
    number_prefix: String,
    /// With null, a bill is due on the next 25th.
    payment_term_days: Option<u32>,
    auto_resume: bool,
    cancel_after_days: Option<u32>,
}

fn view(terms: PolicyTerms) -> PolicyView {
    let number_prefix = terms.prefix().to_owned();
    let PolicyTerms { seller, payment_term_days, auto_resume, cancel_after_days, .. } = terms;
    PolicyView { seller, number_prefix, payment_term_days, auto_resume, cancel_after_days }
}

async fn read(call: Call, (): (), _: Nothing) -> Result<Reply<PolicyView>> {
    Ok(Reply::of(view(projections::billing::policy(&call.reads).await?.terms)))
}

async fn change(call: Call, (): (), body: PolicyChange) -> Result<Reply<PolicyView>> {
    Ok(Reply::done(
        commands::billing::change_policy(call.app(), &call.caller, move |terms| body.apply(terms)).await?,
        view,
    ))
}
