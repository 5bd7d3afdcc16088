//! The chart of accounts.

use domain::bill::Kind;
use serde::{Deserialize, Serialize};

/// In the order of a trial balance. It is stored by its variant, and shown by its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, strum::IntoStaticStr)]
pub enum LedgerAccount {
    #[strum(serialize = "assets:cash")]
    Cash,
    #[strum(serialize = "assets:receivable")]
    Receivable,
    #[strum(serialize = "liabilities:customer-balances")]
    Balances,
    #[strum(serialize = "liabilities:tax")]
    Tax,
    #[strum(serialize = "liabilities:unbilled")]
    Unbilled,
    #[strum(serialize = "equity:opening-balances")]
    Opening,
    #[strum(serialize = "revenue:add-on")]
    AddOn,
    #[strum(serialize = "revenue:adjustment")]
    Adjustment,
    #[strum(serialize = "revenue:deductions")]
    Deductions,
    #[strum(serialize = "revenue:discount")]
    Discount,
    #[strum(serialize = "revenue:fee-item")]
    FeeItem,
    #[strum(serialize = "revenue:installment")]
    Installment,
    #[strum(serialize = "revenue:membership")]
    Membership,
    #[strum(serialize = "revenue:minimum")]
    Minimum,
    #[strum(serialize = "revenue:one-off")]
    OneOff,
    #[strum(serialize = "revenue:package")]
    Package,
    #[strum(serialize = "revenue:plan")]
    Plan,
    #[strum(serialize = "revenue:termination")]
    Termination,
    #[strum(serialize = "revenue:usage")]
    Usage,
    #[strum(serialize = "expenses:bad-debt")]
    BadDebt,
    #[strum(serialize = "expenses:credits")]
    Credits,
}

impl LedgerAccount {
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// The one that a line of a bill is credited to.
    pub(super) fn of(kind: Kind) -> Self {
        match kind {
            Kind::AddOn => Self::AddOn,
            Kind::Adjustment => Self::Adjustment,
            Kind::Discount => Self::Discount,
            Kind::FeeItem => Self::FeeItem,
            Kind::Installment => Self::Installment,
            Kind::Membership => Self::Membership,
            Kind::Minimum => Self::Minimum,
            Kind::OneOff => Self::OneOff,
            Kind::Package => Self::Package,
            Kind::Plan => Self::Plan,
            Kind::Termination => Self::Termination,
            Kind::Usage => Self::Usage,
            Kind::Vat => Self::Tax,
            // The money has left, although the account no longer had it.
            Kind::Reversal => Self::Cash,
        }
    }

    pub(super) fn is_revenue(self) -> bool {
        self.name().starts_with("revenue:")
    }
}
