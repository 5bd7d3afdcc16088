//! Masking personal data, and the recorded way to see it whole.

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
        self.keep(name, usize::from(name.chars().count() > 1), 0)
    }

    /// A short number shows less, so that most of any number is hidden.
    pub fn id_number(self, number: &str) -> String {
        match number.chars().count() {
            18.. => self.keep(number, 6, 4),
            length => self.keep(number, length / 4, length / 4),
        }
    }

    pub fn phone(self, phone: &str) -> String {
        let digits = if self.is_on { domain::Phone::compact(phone).unwrap_or_default() } else { phone.to_owned() };
        match digits.len() {
            10.. => self.keep(&digits, 3, 4),
            length => self.keep(&digits, length / 4, length / 4),
        }
    }

    fn keep(self, text: &str, head: usize, tail: usize) -> String {
        let hidden = head..text.chars().count().saturating_sub(tail);
        text.chars().enumerate().map(|(index, c)| if self.is_on && hidden.contains(&index) { '*' } else { c }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Mask;

    #[test]
    fn long_and_short_values_are_all_mostly_hidden() {
        let mask = Mask::ON;
        assert_eq!(["张三", "홍길동", "X"].map(|name| mask.name(name)), ["张*", "홍**", "*"]);
        assert_eq!(
            ["110101199001011234", "M12345678", "A1"].map(|id| mask.id_number(id)),
            ["110101********1234", "M1*****78", "**"]
        );
        assert_eq!(
            ["13800138000", "010-1234-5678", "12345"].map(|phone| mask.phone(phone)),
            ["138****8000", "010****5678", "1***5"]
        );
    }
}
