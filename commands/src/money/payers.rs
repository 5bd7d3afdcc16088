//! Which accounts pay for whom.

use domain::customer::Customer;
use domain::line::{Line, Status};
use domain::{AccountId, Subject};

use crate::{Decision, Unit};

/// The accounts that pay for a line, in order: those bound to it, or else its customer's oldest.
pub fn paying_for(unit: &mut Unit, line: &Line) -> Decision<Vec<AccountId>> {
    if line.bindings.is_empty() {
        return Ok(Vec::from_iter(unit.load::<Customer>(&line.customer())?.default_account));
    }
    Ok(line.bindings.iter().map(|binding| binding.account_id).collect())
}

/// The accounts that a subject's bills are collected from, in order.
pub(crate) struct Payers {
    pub accounts: Vec<AccountId>,
    /// Whether the customer's other accounts pay too, after these: nobody can be suspended for a terminated line.
    pub falls_back: bool,
}

impl Payers {
    pub fn of(unit: &mut Unit, subject: Subject) -> Decision<Self> {
        let line = match subject {
            Subject::Line(id) => unit.load::<Line>(&id)?,
            Subject::Customer(id) => {
                let accounts = Vec::from_iter(unit.load::<Customer>(&id)?.default_account);
                return Ok(Self { accounts, falls_back: false });
            }
        };
        let payers = Self { accounts: paying_for(unit, &line)?, falls_back: line.status == Status::Terminated };
        if !payers.falls_back {
            return Ok(payers);
        }
        Ok(payers.offered(unit.load::<Customer>(&line.customer())?.default_account.as_slice()))
    }

    /// With more of the customer's accounts, if the subject falls back on them.
    pub fn offered(mut self, others: &[AccountId]) -> Self {
        for other in others {
            if self.falls_back && !self.accounts.contains(other) {
                self.accounts.push(*other);
            }
        }
        self
    }
}
