//! Why a request is turned down.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Each reason's name in capitals is its stable error code.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, strum::Display, strum::IntoStaticStr, strum::VariantArray,
)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
pub enum Reason {
    ValidationError,
    Unauthorized,
    Forbidden,
    NotFound,
    MethodNotAllowed,
    RequestTimeout,
    PayloadTooLarge,
    IdempotencyKeyReused,
    RateLimited,
    InternalServerError,
    ServiceUnavailable,
    Overloaded,
    ReadModelBehind,
    NotASandbox,
    ClockGoesBack,

    CustomerNotFound,
    CustomerErased,
    IdNumberTaken,
    IdentityRejected,
    IdentityUnavailable,
    TooManyLines,
    ExternalIdTaken,
    CurrencyFixed,
    CycleFixed,
    CurrencyMismatch,
    NotEnoughPoints,

    LineNotFound,
    PhoneNumberTaken,
    SimTaken,
    ProvisioningFailed,
    LineNotActivatable,
    LineNotSuspendable,
    LineNotResumable,
    LineTerminated,
    BillsOverdue,
    PackageNotFound,
    PackageUnchanged,
    TooManyChanges,
    NetworkBehind,

    ProductNotFound,
    ProductExists,
    ProductUnavailable,
    ProductExcluded,
    ProductRequired,
    ProductStillNeeded,
    AlreadySubscribed,
    SubscriptionNotFound,
    SubscriptionEnded,
    SubscriptionNotStarted,
    PlanUnchanged,
    PeriodEndOnly,

    AccountNotFound,
    InsufficientBalance,
    AccountOfAnotherCustomer,
    BindingNotFound,
    TooManyBindings,
    HoldNotFound,
    HoldClosed,
    HoldExceeded,
    TooManyHolds,
    TransactionNotFound,
    NotRefundable,
    RefundExceeded,
    NotReversible,
    ReversalExceeded,
    PaymentAlreadyUsed,
    PaymentDeclined,
    PaymentUnavailable,
    CreditNotFound,
    TooManyCredits,
    CardsNotSetUp,
    CardNotFound,
    CardProcessorUnavailable,

    UnknownChannel,
    ChannelNotFound,
    ChannelNameTaken,
    ChannelNotAllowed,
    MemberNotFound,
    MemberExists,
    NeverSubscribed,
    InvalidTierStep,
    ApprovalDeclined,
    ApprovalUnavailable,

    InquiryNotFound,

    MeterNotFound,
    MeterExists,
    RecordConflict,
    RecordNotFound,
    RecordInFuture,
    RecordOutsideLineLife,
    NotEntitled,
    NoRate,
    LimitReached,
    SessionNotFound,
    TooManySessions,

    ExportNotFound,
    ExportNotReady,

    FeeItemNotFound,
    FeeItemNameTaken,
    TooManyFeeItems,

    StreamNotFound,

    WebhookNotFound,
    TooManyWebhooks,
    NothingToSkip,
    ApiKeyNotFound,
    TooManyApiKeys,

    BillNotFound,
    BillVoid,
    BillExists,
    NothingToBill,
    NotRatable,
    BillRunNotFound,
    DiscountNotFound,
    TooManyAgreements,
    InstallmentNotFound,
    ContractNotFound,
    BillCredited,
    CreditExceeded,
    CreditNoteNotFound,
    CreditNoteVoid,
    NothingOpen,
    NothingWrittenOff,
    FontMissing,
}

impl Reason {
    /// Adds what the reason alone does not say. Never personal data: a refusal may be logged.
    pub fn because(self, detail: impl Into<String>) -> Refusal {
        Refusal { reason: self, field: None, detail: Some(detail.into()) }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refusal {
    pub reason: Reason,
    /// The input at fault, where there is one.
    pub field: Option<String>,
    pub detail: Option<String>,
}

impl Refusal {
    pub fn invalid(field: impl Into<String>, problem: impl fmt::Display) -> Self {
        Self { reason: Reason::ValidationError, field: Some(field.into()), detail: Some(problem.to_string()) }
    }

    /// The field and the detail as one phrase.
    pub fn cause(&self) -> Option<String> {
        match (&self.field, &self.detail) {
            (Some(field), Some(detail)) => Some(format!("{field}: {detail}")),
            (field, detail) => field.clone().or_else(|| detail.clone()),
        }
    }
}

impl From<Reason> for Refusal {
    fn from(reason: Reason) -> Self {
        Self { reason, field: None, detail: None }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause() {
            Some(cause) => write!(f, "{}: {cause}", self.reason),
            None => self.reason.fmt(f),
        }
    }
}

impl std::error::Error for Refusal {}

/// Refuses unless the rule holds.
pub fn ensure(rule: bool, otherwise: Reason) -> Result<(), Refusal> {
    if rule { Ok(()) } else { Err(otherwise.into()) }
}

/// What is wrong with one value, before anyone knows which field it came from.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(Cow<'static, str>);

impl Invalid {
    pub fn new(problem: impl Into<Cow<'static, str>>) -> Self {
        Self(problem.into())
    }

    pub fn at(self, field: impl Into<String>) -> Refusal {
        Refusal::invalid(field, self)
    }
}
