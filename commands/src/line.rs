//! A line's life after it has opened. Opening is in [`crate::provisioning`].

use std::sync::Arc;

use domain::account::{Account, Memo, Purpose};
use domain::claim::{self, Claim, Resource};
use domain::customer::{self, Customer};
use domain::line::{Binding, Command, EffectiveType, Line, Status, suspension};
use domain::member::{self, Member};
use domain::product::{Product, ProductType};
use domain::subscription::{self, Subscriptions};
use domain::{AccountId, Code, Instant, LineId, Money, Name, Phone, Reason, Refusal, Remark, Subject, ensure};
use serde::{Deserialize, Serialize};

use crate::subscription::Holdings;
use crate::{App, Caller, Decision, Done, Result, Unit, account, bill};

pub fn owned(unit: &mut Unit, id: LineId) -> Decision<Arc<Line>> {
    let line = unit.find::<Line>(&id)?.filter(|line| line.was_opened());
    Ok(unit.caller.owned(line, |line| Some(line.customer()), Reason::LineNotFound)?)
}

/// Every line that has had a number, oldest first.
pub fn holders(unit: &mut Unit, phone: &Phone) -> Decision<Vec<Arc<Line>>> {
    let claim = unit.load::<Claim>(&Resource::Phone(phone.clone()))?;
    let lines = unit.all(claim.holders(), |unit, id| unit.load::<Line>(&id))?;
    Ok(lines.into_iter().filter(|line| line.was_opened()).collect())
}

/// A package that can be taken now.
pub(crate) fn package(unit: &mut Unit, id: &Code) -> Decision<Arc<Product>> {
    let product = unit.find::<Product>(id)?.filter(|product| product.listing.product_type == ProductType::Package);
    let product = product.ok_or(Reason::PackageNotFound)?;
    product.ensure_available()?;
    Ok(product)
}

/// A line's new status, and since when.
pub type Transition = Done<(Status, Instant)>;

async fn transition(
    app: &App,
    caller: &Caller,
    id: LineId,
    change: impl Fn(&mut Unit, &Line, bool) -> Decision<()> + Send + 'static,
) -> Result<Transition> {
    let notify = app.outside.provisioning.is_some();
    let decide = move |unit: &mut Unit| {
        let line = owned(unit, id)?;
        change(unit, &line, notify)?;
        Ok((unit.load::<Line>(&id)?.status, unit.now()))
    };
    app.writer.run(caller, decide).await
}

pub async fn activate(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    transition(app, caller, id, move |unit, _, _| activate_in(unit, id)).await
}

pub fn activate_in(unit: &mut Unit, id: LineId) -> Decision<()> {
    unit.execute::<Line>(&id, Command::Activate).map(drop)
}

pub async fn suspend(
    app: &App,
    caller: &Caller,
    id: LineId,
    reason: Option<Code>,
    remark: Option<Remark>,
) -> Result<Transition> {
    let reason = reason.map_or(suspension::USER_REQUEST.to_owned(), |reason| reason.to_uppercase());
    if caller.scope.is_some() && reason == suspension::ARREARS {
        return Err(Reason::Forbidden.because("only staff suspend a line for arrears").into());
    }
    let change = move |unit: &mut Unit, _: &Line, notify| {
        unit.execute::<Line>(&id, Command::Suspend { reason: reason.clone(), remark: remark.clone(), notify }).map(drop)
    };
    transition(app, caller, id, change).await
}

pub async fn resume(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    let change = move |unit: &mut Unit, line: &Line, notify| {
        if line.suspended_for.is_some() {
            bill::check_arrears(unit, line)?;
        }
        let by_customer = unit.caller.scope.is_some();
        unit.execute::<Line>(&id, Command::Resume { by_customer, notify }).map(drop)
    };
    transition(app, caller, id, change).await
}

pub async fn terminate(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    let change = move |unit: &mut Unit, line: &Line, notify| {
        unit.execute::<Line>(&id, Command::Terminate { notify })?;
        unit.execute::<Subscriptions>(&Subject::Line(id), subscription::Command::CancelAll)?;
        unit.execute::<Member>(&line.application.phone, member::Command::Leave)?;
        give_up(unit, line, || claim::Command::Release)
    };
    transition(app, caller, id, change).await
}

/// Frees a line's number, its SIM and its place among the customer's five.
pub(crate) fn give_up(unit: &mut Unit, line: &Line, how: impl Fn() -> claim::Command) -> Decision<()> {
    unit.all(line.application.resources(), |unit, resource| unit.execute::<Claim>(&resource, how()))?;
    unit.execute::<Customer>(&line.customer(), customer::Command::RemoveLine(line.id())).map(drop)
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PackageChange {
    pub old: (Code, Name),
    pub new: (Code, Name),
    pub from: Instant,
    pub fee: Money,
}

pub async fn change_package(
    app: &App,
    caller: &Caller,
    id: LineId,
    package_id: Code,
    effective: EffectiveType,
) -> Result<Done<PackageChange>> {
    let decide = move |unit: &mut Unit| {
        let line = owned(unit, id)?;
        ensure(line.status != Status::Terminated, Reason::LineTerminated)?;
        let (old, new, context) = (unit.load::<Product>(line.package())?, package(unit, &package_id)?, unit.context());
        let from = effective.start(&context);
        if old != new {
            let add_ons = Holdings::of(unit, Subject::Line(id))?;
            add_ons.admit(&new.listing, from)?;
            old.listing.can_leave(&add_ons.listings(|_| true), Reason::ProductRequired)?;
        }

        let fee = if effective == EffectiveType::Immediate {
            let monthly = |package: &Product| package.terms(context.month()).monthly_fee;
            let fee = line.upgrade_fee(monthly(&old), monthly(&new), &context)?;
            unit.execute::<Line>(&id, Command::ChangePackage { package: package_id.clone(), fee })?;
            take_upgrade_fee(unit, &line, fee)?;
            fee
        } else {
            unit.execute::<Line>(&id, Command::SchedulePackage(package_id.clone()))?;
            context.currency.zero()
        };
        let named = |package: &Product| (package.listing.product_id.clone(), package.listing.product_name.clone());
        Ok(PackageChange { old: named(&old), new: named(&new), from, fee })
    };
    app.writer.run(caller, decide).await
}

fn take_upgrade_fee(unit: &mut Unit, line: &Line, fee: Money) -> Decision<()> {
    let accounts = account::paying_for(unit, line)?;
    let receipts = account::collect(unit, &accounts, fee, &Memo::of(Purpose::Upgrade { user_id: line.id() }, None))?;
    let paid: Money = receipts.iter().map(|receipt| receipt.amount).sum();
    if paid < fee {
        return Err(Reason::InsufficientBalance
            .because(format!("the upgrade costs {fee}, and {paid} is available"))
            .into());
    }
    receipts.into_iter().try_for_each(|receipt| bill::note_prepaid(unit, line, receipt))
}

pub async fn bind(
    app: &App,
    caller: &Caller,
    (account, id): (AccountId, LineId),
    relationship_type: String,
    priority: u32,
) -> Result<Done<Binding>> {
    app.writer.run(caller, move |unit| bind_in(unit, (account, id), &relationship_type, priority)).await
}

pub fn bind_in(
    unit: &mut Unit,
    (account, id): (AccountId, LineId),
    relationship_type: &str,
    priority: u32,
) -> Decision<Binding> {
    let owner = unit.owned::<Account>(&account, Reason::AccountNotFound)?.customer;
    ensure(owned(unit, id)?.customer() == owner, Reason::AccountOfAnotherCustomer)?;
    unit.execute::<Line>(&id, Command::Bind { account, relationship_type: relationship_type.to_owned(), priority })?;
    bill::settle(unit, owner, &[])?;
    let binding = unit.load::<Line>(&id)?.bindings.iter().find(|binding| binding.account_id == account).cloned();
    Ok(binding.ok_or(Refusal::from(Reason::BindingNotFound))?)
}

pub async fn unbind(app: &App, caller: &Caller, account: AccountId, id: LineId) -> Result<Done<()>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Account>(&account, Reason::AccountNotFound)?;
        let customer = owned(unit, id)?.customer();
        unit.execute::<Line>(&id, Command::Unbind(account))?;
        bill::settle(unit, customer, &[])
    };
    app.writer.run(caller, decide).await
}
