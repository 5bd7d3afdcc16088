//! The currency and the calendar that a request about a customer is in.

use chrono::TimeDelta;
use domain::{Context, CustomerId, Instant, Subject};

use crate::web::{Call, Result};

impl Call {
    /// The present, for a customer that the caller may see.
    pub(crate) async fn context_of(&self, customer: CustomerId) -> Result<Context> {
        let (customer, now) = (self.customer(Some(customer)).await?, self.app().now().await?);
        Ok(customer.context(self.app().locale.context(now, 0)))
    }

    /// Whether a time that a command answered with is still to come. Another node's clock may be a little ahead.
    pub(crate) async fn lies_ahead(&self, time: Instant) -> Result<bool> {
        let leeway = TimeDelta::seconds(if self.app().is_sandbox { 0 } else { 60 });
        Ok(time > self.app().now().await? + leeway)
    }

    /// The present, for a line or a customer that the caller may see.
    pub(crate) async fn context_for(&self, subject: Subject) -> Result<Context> {
        match subject {
            Subject::Line(id) => self.context_of(self.line(id).await?.customer()).await,
            Subject::Customer(id) => self.context_of(id).await,
        }
    }
}
