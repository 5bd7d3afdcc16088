//! Masking personal data, and the recorded way to see it whole.

use domain::profile::mask;
use domain::{CustomerId, Reason};
use serde::Deserialize;
use utoipa::ToSchema;

use crate::web::{Call, PageQuery, Result};

#[derive(Deserialize, ToSchema)]
pub struct RevealQuery {
    /// Shows personal data unmasked. Not for a CUSTOMER; every use is an event.
    pub reveal: Option<bool>,
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct RevealPageQuery {
    /// Shows personal data unmasked. Not for a CUSTOMER; every use is an event.
    pub reveal: Option<bool>,
    /// From 1.
    page: Option<i64>,
    /// 20 by default, 100 at most.
    page_size: Option<i64>,
}

impl RevealPageQuery {
    pub fn page(&self) -> PageQuery {
        PageQuery { page: self.page, page_size: self.page_size }
    }
}

/// The only way to get one that reveals is through [`Mask::for_call`], which records it.
#[derive(Clone, Copy)]
pub struct Mask {
    is_on: bool,
}

impl Mask {
    pub const ON: Self = Self { is_on: true };

    pub async fn for_call(
        call: &Call,
        reveal: Option<bool>,
        whose: Vec<CustomerId>,
        what: &'static str,
    ) -> Result<Self> {
        if reveal != Some(true) {
            return Ok(Self::ON);
        }
        if call.caller.scope.is_some() {
            return Err(Reason::Forbidden.because("only staff may reveal").into());
        }
        commands::customer::reveal(call.app(), &call.caller, whose, what).await?;
        Ok(Self { is_on: false })
    }

    pub fn name(self, name: &str) -> String {
        self.apply(mask::name, name)
    }

    pub fn id_number(self, number: &str) -> String {
        self.apply(mask::id_number, number)
    }

    pub fn phone(self, phone: &str) -> String {
        self.apply(mask::phone, phone)
    }

    fn apply(self, mask: fn(&str) -> String, text: &str) -> String {
        if self.is_on { mask(text) } else { text.to_owned() }
    }
}
