//! Changing a line's package, and the upgrade fee.

use std::collections::BTreeSet;
use std::sync::Arc;

use domain::account::{Memo, Purpose};
use domain::agreement::Agreements;
use domain::bill::{self, Bill, BillKey};
use domain::line::{Command, EffectiveType, Line, Status};
use domain::product::{Product, ProductType};
use domain::rating::{RatingInput, Rules, upgrade_fee};
use domain::{Calendar, Code, Context, Exact, Instant, LineId, Money, Month, Name, Reason, Subject, ensure, exact};
use serde::{Deserialize, Serialize};

use super::holdings::{Holdings, check_room_for_change, follow_requirements};
use super::moving_in::check_paid_time;
use super::orders::check_stays_prepaid;
use crate::engine::recall::{self, Recall};
use crate::money::collection::check_arrears;
use crate::money::payers::paying_for;
use crate::money::transaction::collect;
use crate::ownership::owned_line;
use crate::unbilled::note_new_spell;
use crate::{App, Caller, Decision, Done, Result, Unit, tab};

/// A package that can be taken now.
pub(super) fn available(unit: &mut Unit, id: &Code, context: &Context) -> Decision<Arc<Product>> {
    let product = unit.find::<Product>(id)?.filter(|product| product.listing.product_type == ProductType::Package);
    let product = product.ok_or(Reason::PackageNotFound)?;
    product.ensure_available()?;
    product.listing.check_currency(&unit.context(), context)?;
    Ok(product)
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
    let notify = app.outside.provisioning.is_some();
    recall::run(app, caller, move |unit, recall| change_package_in(unit, recall, id, &package_id, effective, notify))
        .await
}

pub(crate) fn change_package_in(
    unit: &mut Unit,
    recall: &Recall,
    id: LineId,
    package_id: &Code,
    effective: EffectiveType,
    notify: bool,
) -> Decision<PackageChange> {
    let line = owned_line(unit, id)?;
    ensure(line.status != Status::Terminated, Reason::LineTerminated)?;
    let context = unit.context_of(line.customer())?;
    let (old, new) = (unit.load::<Product>(line.package())?, available(unit, package_id, &context)?);
    let from = effective.start(&context);
    if old != new {
        check_paid_time(unit, line.paid_until.filter(|_| line.package_changes() == 0), from)?;
        check_stays_prepaid(unit, &old, &new)?;
        check_change(unit, &line, &old, &new, from)?;
        check_contract(unit, recall, &line, (&old, &new), from)?;
    }
    let fee = match effective {
        EffectiveType::Immediate => change_now(unit, &line, &new, notify)?,
        EffectiveType::NextMonth => {
            let schedule = if notify { Command::ScheduleAndTell } else { Command::SchedulePackage };
            unit.execute::<Line>(&id, schedule(package_id.clone()))?;
            context.currency.zero()
        }
    };
    follow_requirements(unit, id)?;
    // The change itself may have ended what the package requires.
    if old != new {
        Holdings::of(unit, Subject::Line(id))?.check_lasting(&new.listing)?;
    }
    let fee = fee + tab::follow_order(unit, recall, Subject::Line(id), line.customer())?.max(Money::ZERO);
    let named = |package: &Product| (package.listing.product_id.clone(), package.listing.product_name.clone());
    Ok(PackageChange { old: named(&old), new: named(&new), from, fee })
}

/// A package's fee, or its minimum if that is more.
fn least(package: &Product, month: Month, calendar: Calendar) -> Exact {
    let terms = package.terms_in(month, calendar);
    terms.at_least(exact(terms.monthly_fee))
}

fn check_change(unit: &mut Unit, line: &Line, old: &Product, new: &Product, from: Instant) -> Decision<()> {
    let add_ons = Holdings::of(unit, Subject::Line(line.id()))?;
    add_ons.admit(&new.listing, from)?;
    old.listing.can_leave(&add_ons.listings(), Reason::ProductRequired)?;

    let calendar = unit.context_of(line.customer())?.calendar;
    let month = calendar.month(from);
    if least(new, month, calendar) > least(old, month, calendar) {
        check_arrears(unit, line.customer(), None)?;
    }
    let fee = |package: &Product| package.terms_in(month, calendar).monthly_fee;
    let gives_back =
        old.listing.is_real_time() && line.activated_at.is_some() && from <= unit.now() && fee(new) < fee(old);
    if gives_back && unit.caller.scope.is_some() {
        return Err(Reason::PeriodEndOnly.because("use the effectiveType NEXT_MONTH").into());
    }
    Ok(())
}

/// Keeps a customer from getting out of a contract by a change: sitting it out on a cheaper package, or dropping the
/// package that binds before the line is activated.
fn check_contract(
    unit: &mut Unit,
    recall: &Recall,
    line: &Line,
    (old, new): (&Product, &Product),
    from: Instant,
) -> Decision<()> {
    if unit.caller.scope.is_none() {
        return Ok(());
    }
    let context = unit.context_of(line.customer())?;
    let (calendar, running) = (context.calendar, context.month());
    let taken_in = line.tenures.last().map_or(running, |tenure| calendar.month(tenure.from));
    if line.activated_at.is_none() && old.terms_in(taken_in, calendar).termination_fee.is_some_and(Money::is_positive) {
        return Err(Reason::Forbidden.because("only staff change a package with a contract before activation").into());
    }
    let (month, day) = (calendar.month(from), calendar.day(from));
    if least(new, month, calendar) >= least(old, month, calendar) {
        return Ok(());
    }
    let agreements = recall.state::<Agreements>(unit, &Subject::Line(line.id()), (running, calendar), true);
    let whole = recall.state::<Line>(unit, &line.id(), (running, calendar), true)?.state;
    let input = running_month(unit, whole, agreements?.state, &new.listing.product_id)?;
    let contract = input.line_contract(day).map_err(|problem| problem.at("newPackageId"))?;
    match contract.filter(|(_, it)| it.termination_fee.is_positive() && day < it.end()) {
        Some((_, it)) => Err(Reason::Forbidden.because(format!("only staff lower the fee before {}", it.end())).into()),
        None => Ok(()),
    }
}

/// Returns the upgrade fee. A REAL_TIME package has none, since the cycle's tab takes its whole fee.
fn change_now(unit: &mut Unit, line: &Arc<Line>, new: &Product, notify: bool) -> Decision<Money> {
    let (context, package) = (unit.context_of(line.customer())?, &new.listing.product_id);
    check_room_for_change(unit, &context, |since| line.taken_since(since))?;
    let agreements = unit.load::<Agreements>(&Subject::Line(line.id()))?;
    let input = running_month(unit, line.clone(), agreements, package)?;
    let fee = match new.listing.is_real_time() {
        true => context.currency.zero(),
        false => upgrade_fee(&input, package, unit.now()).map_err(|problem| problem.at("newPackageId"))?,
    };
    let package = package.clone();
    let change = if notify { Command::ChangeAndTell { package, fee } } else { Command::ChangePackage { package, fee } };
    unit.execute::<Line>(&line.id(), change)?;
    note_new_spell(unit, Subject::Line(line.id()), line.customer())?;
    take_upgrade_fee(unit, line, fee)?;
    Ok(fee)
}

/// As much of the running month as a change needs: the line, its agreements, its packages and the next one.
fn running_month(unit: &mut Unit, line: Arc<Line>, agreements: Arc<Agreements>, next: &Code) -> Decision<RatingInput> {
    let context = unit.context_of(line.customer())?;
    let mut input = RatingInput {
        month: context.month(),
        currency: context.currency,
        calendar: context.calendar,
        rules: Rules::BySpell,
        line: Some(line),
        agreements,
        ..RatingInput::default()
    };
    let ids = BTreeSet::from_iter(input.product_ids().chain([next]).cloned());
    input.products.extend(unit.all(ids, |unit, id| Ok((id.clone(), unit.load::<Product>(&id)?)))?);
    Ok(input)
}

/// The running month's bill counts it as paid.
fn take_upgrade_fee(unit: &mut Unit, line: &Line, fee: Money) -> Decision<()> {
    let accounts = paying_for(unit, line)?;
    let receipts = collect(unit, &accounts, fee, &Memo::of(Purpose::Upgrade { user_id: line.id() }, None))?;
    let paid: Money = receipts.iter().map(|receipt| receipt.amount).sum();
    if paid < fee {
        return Err(Reason::InsufficientBalance
            .because(format!("the upgrade costs {fee}, and {paid} is available"))
            .into());
    }
    let key = BillKey(Subject::Line(line.id()), unit.context_of(line.customer())?.month());
    for receipt in receipts {
        unit.execute::<Bill>(&key, bill::Command::Prepay(line.customer(), receipt.into()))?;
    }
    Ok(())
}
