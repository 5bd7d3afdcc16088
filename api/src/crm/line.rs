//! Lines, which this contract calls users.

mod notice;
mod number;
mod view;

use commands::billing::change_preview;
use commands::line::{self, Transition};
use commands::provisioning;
use domain::Reason::*;
use domain::line::{Application, EffectiveType, Sim, Status};
use domain::{Code, CustomerId, Instant, LineId, Name, Phone, Remark};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::view::{LineView, view, views};
use super::mask::{RevealPageQuery, RevealQuery};
use crate::billing::change_preview::ChangePreviewView;
use crate::web::Access::*;
use crate::web::{Call, Nothing, Number, Paged, Reply, Result, Routes};

pub fn routes(routes: &mut Routes) {
    routes.tag("Lines");
    routes
        .post("/api/v1/users", Staff, open)
        .doc("Open a line")
        .created()
        .numbers(&[(CustomerNotFound, 20001), (ProductRequired, 20204)])
        .refuses(&[
            PackageNotFound,
            PhoneNumberTaken,
            SimTaken,
            TooManyLines,
            CustomerErased,
            ProductUnavailable,
            ProvisioningFailed,
            BillsOverdue,
        ]);
    routes.get("/api/v1/users", Anyone, find).doc("Find a line by its number").refuses(&[LineNotFound]);
    routes.get("/api/v1/users/{userId}", Anyone, read).doc("Read a line").refuses(&[LineNotFound]);
    routes
        .get("/api/v1/customers/{customerId}/users", Anyone, list)
        .doc("List a customer's lines")
        .refuses(&[CustomerNotFound]);
    routes.post("/api/v1/users/{userId}/activate", OwnerOrStaff, activate).doc("Activate a line").refuses(&[
        LineNotFound,
        LineNotActivatable,
        InsufficientBalance,
        NotRatable,
        BillsOverdue,
        NetworkBehind,
    ]);
    routes
        .post("/api/v1/users/{userId}/activate/preview", OwnerOrStaff, preview_activation)
        .named("preview_activation")
        .doc("What activating a line would cost; nothing is written")
        .refuses(&[LineNotFound, LineNotActivatable, InsufficientBalance, NotRatable, BillsOverdue, NetworkBehind]);
    routes.post("/api/v1/users/{userId}/suspend", OwnerOrStaff, suspend).doc("Suspend a line").refuses(&[
        LineNotFound,
        LineNotSuspendable,
        NetworkBehind,
    ]);
    routes
        .post("/api/v1/users/{userId}/resume", OwnerOrStaff, resume)
        .doc("Resume a suspended line")
        .numbers(&[(LineNotFound, 20301)])
        .refuses(&[LineNotResumable, BillsOverdue, NetworkBehind]);
    routes
        .post("/api/v1/users/{userId}/terminate", OwnerOrStaff, terminate)
        .doc("Terminate a line, and free its number")
        .refuses(&[LineNotFound, LineTerminated]);
    routes
        .post("/api/v1/users/{userId}/terminate/preview", OwnerOrStaff, preview_termination)
        .named("preview_termination")
        .doc("The last bill that terminating a line would lead to; nothing is written")
        .refuses(&[LineNotFound, LineTerminated, NotRatable]);
    routes
        .post("/api/v1/users/{userId}/change-package", OwnerOrStaff, change_package)
        .doc("Change a line's package, at once or from next month")
        .numbers(&[
            (LineNotFound, 20201),
            (PackageNotFound, 20202),
            (ProductExcluded, 20203),
            (ProductRequired, 20204),
            (InsufficientBalance, 20205),
        ])
        .refuses(&[LineTerminated, PackageUnchanged, ProductUnavailable, BillsOverdue, TooManyChanges, NetworkBehind])
        .refuses(&[CurrencyMismatch, PeriodEndOnly, NotRatable]);
    routes
        .post("/api/v1/users/{userId}/change-package/preview", OwnerOrStaff, preview_change)
        .named("preview_package_change")
        .doc("What a change of package would cost; nothing is written")
        .refuses(&[LineNotFound, PackageNotFound, ProductExcluded, ProductRequired, InsufficientBalance, NotRatable])
        .refuses(&[LineTerminated, PackageUnchanged, ProductUnavailable, BillsOverdue, TooManyChanges, NetworkBehind])
        .refuses(&[CurrencyMismatch]);
    notice::routes(routes);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewLine {
    customer_id: CustomerId,
    /// For example `010-0000-0001`.
    phone_number: Code,
    /// INDIVIDUAL by default.
    user_type: Option<Code>,
    /// For example `BASIC`.
    package_id: Code,
    sim_card: NewSim,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewSim {
    /// For example `89820000000000000001`.
    iccid: Code,
    /// For example `450000000000001`.
    imsi: Code,
    /// For example `5G`.
    card_type: Option<Code>,
}

async fn open(call: Call, (): (), body: NewLine) -> Result<Reply<LineView>> {
    let application = Application {
        user_id: LineId::default(),
        customer_id: body.customer_id,
        phone: call.phone("phoneNumber", &body.phone_number)?,
        dialled: Phone::compact(&body.phone_number).map_err(|problem| problem.at("phoneNumber"))?,
        user_type: body.user_type.map_or("INDIVIDUAL".to_owned(), |user_type| user_type.to_uppercase()),
        package_id: body.package_id,
        sim: Sim::new(&body.sim_card.iccid, &body.sim_card.imsi, body.sim_card.card_type)?,
    };
    if call.is_strict() {
        number::check_possible(&application.phone, call.app().locale.country_code)?;
    }
    let done = provisioning::open(call.app(), &call.caller, application).await?;
    let location = format!("/api/v1/users/{}", done.value.application.user_id);
    Ok(Reply::done(done, LineView::opened).location(location))
}

async fn read(call: Call, id: LineId, query: RevealQuery) -> Result<Reply<LineView>> {
    view(&call, call.line(id).await?, query.reveal).await.map(Reply::of)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NumberQuery {
    /// For example `010-0000-0001`.
    phone_number: Code,
    /// Shows the number unmasked. Not for a CUSTOMER; every use is an event.
    reveal: Option<bool>,
}

async fn find(call: Call, (): (), query: NumberQuery) -> Result<Reply<LineView>> {
    let line = call.line_with(&call.phone("phoneNumber", &query.phone_number)?).await?;
    view(&call, line, query.reveal).await.map(Reply::of)
}

async fn list(call: Call, id: CustomerId, query: RevealPageQuery) -> Result<Reply<Paged<LineView>>> {
    let customer = call.customer(Some(id)).await?;
    let page = projections::line::of_customer(&call.reads, customer.id, query.page().paging()?).await?;
    Ok(Reply::of(page.paging.page(views(&call, page.items, query.reveal).await?, page.total).into()))
}

/// Has the time of the step that was taken.
#[derive(Default, Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Stepped {
    user_id: LineId,
    status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    active_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    suspend_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    resume_time: Option<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    terminate_time: Option<Instant>,
}

fn stepped(
    user_id: LineId,
    done: Transition,
    time: fn(&mut Stepped) -> &mut Option<Instant>,
) -> Result<Reply<Stepped>> {
    Ok(Reply::done(done, |(status, at)| {
        let mut stepped = Stepped { user_id, status, ..Stepped::default() };
        *time(&mut stepped) = Some(at);
        stepped
    }))
}

async fn activate(call: Call, id: LineId, _: Nothing) -> Result<Reply<Stepped>> {
    stepped(id, line::activate(call.app(), &call.caller, id).await?, |step| &mut step.active_time)
}

#[derive(Deserialize, ToSchema)]
struct Suspension {
    /// USER_REQUEST (the default), ARREARS, or a code of your own.
    /// For example `USER_REQUEST`.
    reason: Option<Code>,
    remark: Option<Remark>,
}

async fn suspend(call: Call, id: LineId, body: Suspension) -> Result<Reply<Stepped>> {
    stepped(id, line::suspend(call.app(), &call.caller, id, body.reason, body.remark).await?, |step| {
        &mut step.suspend_time
    })
}

async fn resume(call: Call, id: LineId, _: Nothing) -> Result<Reply<Stepped>> {
    stepped(id, line::resume(call.app(), &call.caller, id).await?, |step| &mut step.resume_time)
}

async fn terminate(call: Call, id: LineId, _: Nothing) -> Result<Reply<Stepped>> {
    stepped(id, line::terminate(call.app(), &call.caller, id).await?, |step| &mut step.terminate_time)
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct NewPackage {
    /// For example `PREMIUM`.
    new_package_id: Code,
    effective_type: EffectiveType,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PackageName {
    package_id: Code,
    package_name: Name,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct PackageChanged {
    user_id: LineId,
    old_package: PackageName,
    new_package: PackageName,
    effective_type: EffectiveType,
    effective_time: Instant,
    /// What was taken at once for an upgrade.
    fee: Number,
}

async fn change_package(call: Call, user_id: LineId, body: NewPackage) -> Result<Reply<PackageChanged>> {
    let done =
        line::change_package(call.app(), &call.caller, user_id, body.new_package_id, body.effective_type).await?;
    let named = |(package_id, package_name)| PackageName { package_id, package_name };
    Ok(Reply::done(done, |change| PackageChanged {
        user_id,
        old_package: named(change.old),
        new_package: named(change.new),
        effective_type: body.effective_type,
        effective_time: change.from,
        fee: Number::of(change.fee),
    }))
}

async fn preview_change(call: Call, user_id: LineId, body: NewPackage) -> Result<Reply<ChangePreviewView>> {
    let NewPackage { new_package_id: package, effective_type: when } = body;
    let preview = change_preview::of_package_change(call.app(), &call.caller, user_id, package, when).await?;
    Ok(Reply::of(ChangePreviewView::of(preview, &call)))
}

async fn preview_activation(call: Call, id: LineId, _: Nothing) -> Result<Reply<ChangePreviewView>> {
    Ok(Reply::of(ChangePreviewView::of(change_preview::of_activation(call.app(), &call.caller, id).await?, &call)))
}

async fn preview_termination(call: Call, id: LineId, _: Nothing) -> Result<Reply<ChangePreviewView>> {
    Ok(Reply::of(ChangePreviewView::of(change_preview::of_termination(call.app(), &call.caller, id).await?, &call)))
}
