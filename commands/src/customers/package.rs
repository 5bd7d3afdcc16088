//! Changing a line's package, and the upgrade fee.

use std::sync::Arc;

use domain::account::{Memo, Purpose};
use domain::agreement::Agreements;
use domain::bill::{self, Bill, BillKey};
use domain::line::{Command, EffectiveType, Line, Status};
use domain::product::{Product, ProductType};
use domain::rating::{RatingInput, upgrade_fee};
use domain::{Code, Instant, LineId, Money, Name, Reason, Subject, ensure};
use serde::{Deserialize, Serialize};

use super::holdings::{Holdings, check_room_for_change, follow_requirements};
use crate::money::collection::check_arrears;
use crate::money::payers::paying_for;
use crate::money::transaction::collect;
use crate::ownership::owned_line;
use crate::unbilled::note_new_spell;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// A package that can be taken now.
pub(super) fn available(unit: &mut Unit, id: &Code) -> Decision<Arc<Product>> {
    let product = unit.find::<Product>(id)?.filter(|product| product.listing.product_type == ProductType::Package);
    let product = product.ok_or(Reason::PackageNotFound)?;
    product.ensure_available()?;
    Ok(product)
}

/// The command, with a notice to the network if there is one.
pub(super) fn telling(notify: bool, command: Command) -> Command {
    if notify { Command::Telling(Box::new(command)) } else { command }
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
    let decide = move |unit: &mut Unit| {
        let line = owned_line(unit, id)?;
        ensure(line.status != Status::Terminated, Reason::LineTerminated)?;
        let (old, new) = (unit.load::<Product>(line.package())?, available(unit, &package_id)?);
        let from = effective.start(&unit.context());
        if old != new {
            check_change(unit, &line, &old, &new, from)?;
        }
        let fee = match effective {
            EffectiveType::Immediate => change_now(unit, &line, &package_id, notify)?,
            EffectiveType::NextMonth => {
                unit.execute::<Line>(&id, telling(notify, Command::SchedulePackage(package_id.clone())))?;
                unit.context().currency.zero()
            }
        };
        follow_requirements(unit, id)?;
        let named = |package: &Product| (package.listing.product_id.clone(), package.listing.product_name.clone());
        Ok(PackageChange { old: named(&old), new: named(&new), from, fee })
    };
    app.writer.run(caller, decide).await
}

fn check_change(unit: &mut Unit, line: &Line, old: &Product, new: &Product, from: Instant) -> Decision<()> {
    let add_ons = Holdings::of(unit, Subject::Line(line.id()))?;
    add_ons.admit_package(&new.listing, from)?;
    old.listing.can_leave(&add_ons.listings(), Reason::ProductRequired)?;

    let context = unit.context();
    let binds = old.terms(context.month()).termination_fee.is_some_and(Money::is_positive);
    if binds && line.activated_at.is_none() && unit.caller.scope.is_some() {
        return Err(Reason::Forbidden.because("only staff change a package with a contract before activation").into());
    }
    let month = context.calendar.month(from);
    if new.terms(month).monthly_fee > old.terms(month).monthly_fee {
        check_arrears(unit, line.customer(), None)?;
    }
    Ok(())
}

/// Returns the upgrade fee.
fn change_now(unit: &mut Unit, line: &Arc<Line>, package: &Code, notify: bool) -> Decision<Money> {
    check_room_for_change(unit, |since| line.taken_since(since))?;
    let fee = price_upgrade(unit, line, package)?;
    unit.execute::<Line>(&line.id(), telling(notify, Command::ChangePackage { package: package.clone(), fee }))?;
    note_new_spell(unit, Subject::Line(line.id()))?;
    take_upgrade_fee(unit, line, fee)?;
    Ok(fee)
}

fn price_upgrade(unit: &mut Unit, line: &Arc<Line>, package: &Code) -> Decision<Money> {
    let context = unit.context();
    let mut input = RatingInput {
        month: context.month(),
        currency: context.currency,
        calendar: context.calendar,
        line: Some(line.clone()),
        agreements: unit.load::<Agreements>(&Subject::Line(line.id()))?,
        ..RatingInput::default()
    };
    let ids = std::collections::BTreeSet::from_iter(input.product_ids().chain([package]).cloned());
    input.products.extend(unit.all(ids, |unit, id| Ok((id.clone(), unit.load::<Product>(&id)?)))?);
    Ok(upgrade_fee(&input, package, context.now).map_err(|problem| problem.at("newPackageId"))?)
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
    let key = BillKey(Subject::Line(line.id()), unit.context().month());
    for receipt in receipts {
        unit.execute::<Bill>(&key, bill::Command::Prepay(line.customer(), receipt.into()))?;
    }
    Ok(())
}
