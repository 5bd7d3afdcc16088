//! The outside systems that use cases call. Each is optional, and none is ever called under the log's lock.

use std::sync::Arc;

use async_trait::async_trait;
use domain::inquiry::{BillInfo, Inquiry, Request};
use domain::line::{Action, Application, Line, Notice};
use domain::payment::Order;
use domain::profile::Profile;
use domain::{CurrencyCode, LineId, Month, Reason, Refusal};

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

    /// What Ledgerline calls, with the whole line. By default it passes on to [`Self::notify`] all but the notices of
    /// activation and of a change, which a network need not take.
    async fn deliver(&self, line: &Line, notice: Notice) -> Answer<()> {
        match notice.action {
            Action::Activate | Action::ChangePackage => Ok(()),
            _ => self.notify(line.id(), notice).await,
        }
    }
}

#[async_trait]
pub trait BillSource: Send + Sync {
    async fn bill(&self, line_number: &str, month: Month) -> Answer<Option<BillInfo>>;

    /// What Ledgerline calls, with the whole inquiry.
    async fn bill_for(&self, request: &Request) -> Answer<Option<BillInfo>> {
        self.bill(&request.line_number, request.month).await
    }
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
