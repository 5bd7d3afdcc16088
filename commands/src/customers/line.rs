//! A line's life after it has opened. Opening is in [`crate::provisioning`].

use std::sync::Arc;

use domain::account::Account;
use domain::agreement::{self, Agreements};
use domain::claim::{self, Claim, Resource};
use domain::customer::{self, Customer};
use domain::line::{Binding, Command, Line, Status, suspension};
use domain::member::{self, Member};
use domain::subscription::{self, Subscriptions};
use domain::{AccountId, Code, Instant, LineId, Phone, Reason, Refusal, Remark, Subject, ensure};

pub use super::package::{PackageChange, change_package};
use crate::engine::recall::{self, Recall};
use crate::money::collection::{check_arrears, settle};
pub use crate::ownership::owned_line as owned;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// The last lines to have had a number, oldest first.
pub fn holders(unit: &mut Unit, phone: &Phone) -> Decision<Vec<Arc<Line>>> {
    let claim = unit.load::<Claim>(&Resource::Phone(phone.clone()))?;
    let lines = unit.all(claim.holders(), |unit, id| unit.load::<Line>(&id))?;
    Ok(lines.into_iter().filter(|line| line.was_opened()).collect())
}

/// A line's new status, and since when.
pub type Transition = Done<(Status, Instant)>;

async fn transition(
    app: &App,
    caller: &Caller,
    id: LineId,
    change: impl Fn(&mut Unit, &Recall, &Line, bool) -> Decision<()> + Send + Sync + 'static,
) -> Result<Transition> {
    let notify = app.outside.provisioning.is_some();
    let decide = move |unit: &mut Unit, recall: &Recall| {
        let line = owned(unit, id)?;
        change(unit, recall, &line, notify)?;
        Ok((unit.load::<Line>(&id)?.status, unit.now()))
    };
    recall::run(app, caller, decide).await
}

pub async fn activate(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    transition(app, caller, id, start_service).await
}

/// Activates a line that the network need not be told about.
pub fn activate_in(unit: &mut Unit, id: LineId) -> Decision<()> {
    let line = unit.load::<Line>(&id)?;
    start_service(unit, &Recall::default(), &line, false)
}

pub(crate) fn start_service(unit: &mut Unit, recall: &Recall, line: &Line, notify: bool) -> Decision<()> {
    let subject = Subject::Line(line.id());
    let agreements = unit.load::<Agreements>(&subject);
    unit.execute::<Line>(&line.id(), if notify { Command::ActivateAndTell } else { Command::Activate })?;
    check_arrears(unit, line.customer(), Some(subject))?;
    agreements?;
    let running = unit.context_of(line.customer())?.month();
    unit.execute::<Agreements>(&subject, agreement::Command::FirstFeeIn(Some(running)))?;
    tab::follow_order(unit, recall, subject, line.customer()).map(drop)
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
    let change = move |unit: &mut Unit, _: &Recall, line: &Line, notify| {
        // Only staff put one suspension on top of another.
        if unit.caller.scope.is_some() && line.suspended_for.is_some() {
            return Err(Reason::LineNotSuspendable.because(format!("it is {}", line.status)).into());
        }
        unit.execute::<Line>(&id, Command::Suspend { reason: reason.clone(), remark: remark.clone(), notify }).map(drop)
    };
    transition(app, caller, id, change).await
}

pub async fn resume(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    let change = move |unit: &mut Unit, _: &Recall, line: &Line, notify| {
        if line.suspended_for.is_some() {
            check_arrears(unit, line.customer(), Some(Subject::Line(id)))?;
        }
        let by_customer = unit.caller.scope.is_some();
        unit.execute::<Line>(&id, Command::Resume { by_customer, notify }).map(drop)
    };
    transition(app, caller, id, change).await
}

pub async fn terminate(app: &App, caller: &Caller, id: LineId) -> Result<Transition> {
    transition(app, caller, id, end_service).await
}

pub(crate) fn end_service(unit: &mut Unit, recall: &Recall, line: &Line, notify: bool) -> Decision<()> {
    let id = line.id();
    unit.execute::<Line>(&id, Command::Terminate { notify })?;
    let cancel_all = match line.activated_at {
        Some(_) => subscription::Command::CancelAll,
        None => subscription::Command::CancelAllUnused,
    };
    unit.execute::<Subscriptions>(&Subject::Line(id), cancel_all)?;
    unit.execute::<Member>(&line.application.phone, member::Command::Leave)?;
    give_up(unit, line, || claim::Command::Release)?;
    tab::follow(unit, recall, Subject::Line(id), line.customer())?;
    // Its open bills now fall back on the customer's other accounts.
    settle(unit, line.customer(), &[])
}

/// Frees a line's number, its SIM and its place among the customer's five.
pub(crate) fn give_up(unit: &mut Unit, line: &Line, how: impl Fn() -> claim::Command) -> Decision<()> {
    unit.all(line.application.resources(), |unit, resource| unit.execute::<Claim>(&resource, how()))?;
    unit.execute::<Customer>(&line.customer(), customer::Command::RemoveLine(line.id())).map(drop)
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
    settle(unit, owner, &[])?;
    let binding = unit.load::<Line>(&id)?.bindings.iter().find(|binding| binding.account_id == account).cloned();
    Ok(binding.ok_or(Refusal::from(Reason::BindingNotFound))?)
}

pub async fn unbind(app: &App, caller: &Caller, account: AccountId, id: LineId) -> Result<Done<()>> {
    let decide = move |unit: &mut Unit| {
        unit.owned::<Account>(&account, Reason::AccountNotFound)?;
        let customer = owned(unit, id)?.customer();
        unit.execute::<Line>(&id, Command::Unbind(account))?;
        settle(unit, customer, &[])
    };
    app.writer.run(caller, decide).await
}
