//! The outside systems that use cases call. Each is optional, and none is ever called under the log's lock.

use std::sync::Arc;

use async_trait::async_trait;
use domain::inquiry::{BillInfo, Inquiry};
use domain::line::{Application, Notice};
use domain::payment::Order;
use domain::profile::Profile;
use domain::{Code, CurrencyCode, LineId, Month, Reason, Refusal};

pub type Answer<T> = Result<T, Fault>;

/// Its text is shown to clients and logged, so it holds neither a URL nor any of the answer.
#[derive(Debug, Clone, thiserror::Error)]
pub enum Fault {
    /// No call was made.
    #[error("it has failed repeatedly, and is left alone for a moment")]
    CircuitOpen,
    /// The system answered, and did not act.
    #[error("{0}")]
    Refused(String),
    /// The system answered that it never will act on this.
    #[error("{0}")]
    Rejected(String),
    /// The system may or may not have acted.
    #[error("{0}")]
    Unknown(String),
}

impl Fault {
    pub fn refusal(&self, reason: Reason) -> Refusal {
        reason.because(self.to_string())
    }
}

#[async_trait]
pub trait Approval: Send + Sync {
    async fn approves(&self) -> Answer<bool>;
}

#[async_trait]
pub trait Identity: Send + Sync {
    async fn verifies(&self, profile: &Profile) -> Answer<bool>;
}

#[async_trait]
pub trait Payments: Send + Sync {
    async fn confirms(&self, order: &Order, currency: CurrencyCode) -> Answer<bool>;
}

#[async_trait]
pub trait Provisioning: Send + Sync {
    async fn open(&self, application: &Application) -> Answer<()>;
    async fn notify(&self, line: LineId, notice: Notice) -> Answer<()>;

    /// A notice of a change, with the new package. A network need not take these, nor notices of activation.
    async fn change_package(&self, _line: LineId, _notice: Notice, _package: &Code) -> Answer<()> {
        Ok(())
    }
}

#[async_trait]
pub trait BillSource: Send + Sync {
    async fn bill(&self, line_number: &str, month: Month) -> Answer<Option<BillInfo>>;
}

#[async_trait]
pub trait Callback: Send + Sync {
    async fn send(&self, inquiry: &Inquiry) -> Answer<()>;
}

#[derive(Clone, Default)]
pub struct Outside {
    pub approval: Option<Arc<dyn Approval>>,
    pub identity: Option<Arc<dyn Identity>>,
    pub payments: Option<Arc<dyn Payments>>,
    pub provisioning: Option<Arc<dyn Provisioning>>,
    pub bill_source: Option<Arc<dyn BillSource>>,
    pub callback: Option<Arc<dyn Callback>>,
}
