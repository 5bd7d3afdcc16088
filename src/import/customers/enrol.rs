//! Making what a row describes, or finding it made.
//!
//! Nothing here rests on a key that expires: a customer is known by its ID number, a line by its number's holders,
//! and an opening balance is only ever written together with its account.

use commands::{Decision, Unit, account, customer, line, provisioning};
use domain::account::{Account, Command, Event, Memo};
use domain::customer::{Customer, CustomerLocale};
use domain::line::{Application, Line, Status, suspension};
use domain::profile::Profile;
use domain::{AccountId, Currency, CustomerId, Entity, LineId, Money, Reason, Refusal, ensure};

use super::{Enrolment, Opening};
use crate::import::columns::key;

/// Marks the entry in logs for ever.
const OPENING_BALANCE: &str = "Opening balance";

/// Something's id, and whether this row made it.
type Ensured<Id> = (Id, bool);

/// False if all of it was there already.
pub fn enrol(unit: &mut Unit, Enrolment { profile, currency, line, account }: &Enrolment) -> Decision<bool> {
    let customer = ensure_customer(unit, profile)?;
    if let Some(currency) = currency {
        ensure_currency(unit, customer, *currency)?;
    }
    let line = line.as_ref().map(|(wanted, status)| ensure_line(unit, customer.0, wanted, *status)).transpose()?;
    let opened_account = match account {
        Some(opening) => ensure_account(unit, customer, line.filter(|_| opening.is_for_line), opening)?,
        None => false,
    };
    Ok(customer.1 || line.is_some_and(|(_, is_new)| is_new) || opened_account)
}

fn ensure_customer(unit: &mut Unit, profile: &Profile) -> Decision<Ensured<CustomerId>> {
    let Some(id) = unit.id_number_holder(profile)? else { return Ok((customer::register_in(unit, profile)?, true)) };
    if unit.profile(id)?.is_none_or(|known| key(&known.name) != key(&profile.name)) {
        return Err(Reason::IdNumberTaken.because(format!("customer {id} has it, under another name")).into());
    }
    Ok((id, false))
}

/// A new customer takes the row's currency, and any other must have it.
fn ensure_currency(unit: &mut Unit, (id, is_new): Ensured<CustomerId>, currency: Currency) -> Decision<()> {
    let own = CustomerLocale::of(&unit.context_of(id)?);
    if own.currency.code == currency.code {
        return Ok(());
    }
    if !is_new {
        let problem = format!("customer {id} has {}, and the row is in {}", own.currency.code, currency.code);
        return Err(Reason::CurrencyMismatch.because(problem).into());
    }
    unit.execute::<Customer>(&id, domain::customer::Command::SetLocale(CustomerLocale { currency, ..own })).map(drop)
}

/// A line that was terminated since is still known, and is not opened again.
fn ensure_line(
    unit: &mut Unit,
    customer_id: CustomerId,
    wanted: &Application,
    status: Status,
) -> Decision<Ensured<LineId>> {
    let mut same = line::holders(unit, &wanted.phone)?;
    same.retain(|line| line.application.sim.iccid == wanted.sim.iccid);
    if let Some(known) = same.iter().find(|line| line.customer() == customer_id) {
        return Ok((known.id(), false));
    }
    // Erasure forgets the ID number, so only the line shows that an old file would bring the person back.
    for line in same {
        ensure(!unit.load::<Customer>(&line.customer())?.erased, Reason::CustomerErased)?;
    }

    let id = provisioning::open_in(unit, &Application { customer_id, ..wanted.clone() })?.application.user_id;
    if status != Status::PreActive {
        line::activate_in(unit, id)?;
    }
    let reason = match status {
        Status::SuspendedReport => suspension::USER_REQUEST.to_owned(),
        Status::SuspendedArrears => suspension::ARREARS.to_owned(),
        _ => return Ok((id, true)),
    };
    unit.execute::<Line>(&id, domain::line::Command::Suspend { reason, remark: None, notify: false })?;
    Ok((id, true))
}

/// The account of `line` if there is one, else the customer's.
fn ensure_account(
    unit: &mut Unit,
    (customer, is_new_customer): Ensured<CustomerId>,
    line: Option<Ensured<LineId>>,
    opening: &Opening,
) -> Decision<bool> {
    let oldest = unit.load::<Customer>(&customer)?.default_account;
    let known = match line {
        None => oldest,
        Some((_, true)) => None,
        Some((id, false)) => match unit.load::<Line>(&id)?.bindings.iter().map(|binding| binding.account_id).min() {
            None if oldest.is_some() => {
                let problem = format!("line {id} exists, and is paid from its customer's account");
                return Err(Refusal::invalid("balance", problem).into());
            }
            bound => bound,
        },
    };
    if let Some(id) = known {
        return confirm(unit, id, opening).map(|()| false);
    }

    let credit_limit = opening.credit_limit.unwrap_or_default();
    let id = account::open_in(unit, customer, opening.account_type.unwrap_or_default(), credit_limit)?;
    let balance = opening.balance.unwrap_or_default();
    let memo = Memo { description: OPENING_BALANCE.parse().ok(), ..Memo::default() };
    if balance < Money::ZERO {
        account::transact(unit, id, Command::Deduct(-balance, memo))?;
    } else if balance.is_positive() && is_new_customer {
        // A new customer has no bills to collect, and looking for them would cost a round trip for each row.
        account::transact(unit, id, Command::Recharge(balance, memo))?;
    } else if balance.is_positive() {
        account::recharge_in(unit, id, balance, memo)?;
    }
    if let Some((line, _)) = line {
        line::bind_in(unit, (id, line), "PRIMARY", 1)?;
    }
    Ok(true)
}

/// Refuses a row that says something else of an account than it was opened with.
fn confirm(unit: &mut Unit, id: AccountId, opening: &Opening) -> Decision<()> {
    let account_type = unit.load::<Account>(&id)?.account_type;
    if opening.account_type.is_some_and(|wanted| wanted != account_type) {
        return Err(Refusal::invalid("account_type", format!("account {id} exists, and is {account_type}")).into());
    }
    let Some(wanted) = opening.balance else { return Ok(()) };
    let first = opening_balance(unit, id)?;
    if first != wanted {
        let problem = format!("account {id} exists, and was opened with {first}; recharge or deduct the difference");
        return Err(Refusal::invalid("balance", problem).into());
    }
    Ok(())
}

/// An account's id is the position of its opening. The entry follows in the same unit of work, after at most the
/// event that adds the account to its customer.
fn opening_balance(unit: &mut Unit, id: AccountId) -> Decision<Money> {
    let following = unit.all([1, 2], |unit, step| unit.event_at::<Account>(id.0 + step))?;
    let own = following.into_iter().flatten().find(|past| past.stream == Account::stream(&id));
    Ok(match own.map(|past| past.event) {
        Some(Event::Recharged(entry) | Event::Deducted(entry))
            if entry.description.as_deref() == Some(OPENING_BALANCE) =>
        {
            entry.balance_after
        }
        _ => unit.load::<Account>(&id)?.currency.zero(),
    })
}
