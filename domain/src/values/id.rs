//! Ids. Each of our own is the log position of the event that made the thing, so none needs a counter.

use std::fmt;
use std::str::FromStr;

use utoipa::ToSchema;

use super::code::stored_as_text;
use crate::Invalid;

/// Declares ids that are log positions.
#[macro_export]
macro_rules! ids {
    ($($name:ident),+) => {$(
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, utoipa::ToSchema)]
        pub struct $name(pub i64);

        impl From<i64> for $name {
            fn from(position: i64) -> Self {
                Self(position)
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Invalid;
            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.trim().parse().map(Self).map_err(|_| $crate::Invalid::new("must be a whole number"))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                $crate::whole_number(deserializer).map(Self)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    )+};
}

ids!(
    AccountId,
    AgreementId,
    ApiKeyId,
    BillId,
    BindingId,
    CardChargeId,
    CreditId,
    CreditNoteId,
    CustomerId,
    FeeItemId,
    HoldId,
    InquiryId,
    LineId,
    MemberId,
    SessionId,
    SubscriptionId,
    WebhookId
);

/// Reads a whole number, also from a string.
pub fn whole_number<'de, D: serde::Deserializer<'de>, N: TryFrom<i64>>(deserializer: D) -> Result<N, D::Error> {
    struct Whole;

    impl serde::de::Visitor<'_> for Whole {
        type Value = i64;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a whole number")
        }

        fn visit_i64<E>(self, value: i64) -> Result<i64, E> {
            Ok(value)
        }

        fn visit_u64<E: serde::de::Error>(self, value: u64) -> Result<i64, E> {
            value.try_into().map_err(|_| E::custom("is out of range"))
        }

        fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<i64, E> {
            text.trim().parse().map_err(|_| E::custom("must be a whole number"))
        }
    }

    deserializer.deserialize_any(Whole)?.try_into().map_err(|_| serde::de::Error::custom("is out of range"))
}

/// `TXN` and the position of the event that moved the money.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, example = "TXN00000000000000042")]
pub struct TransactionId(pub i64);

impl FromStr for TransactionId {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let position = text.trim().strip_prefix("TXN").and_then(|digits| digits.parse().ok());
        position.map(Self).ok_or(Invalid::new("must be a transaction id, such as TXN00000000000000042"))
    }
}

impl fmt::Display for TransactionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TXN{:017}", self.0)
    }
}

/// What another system calls a customer. It is compared exactly, so it is neither trimmed nor normalised.
#[derive(Debug, Clone, PartialEq, Eq, Hash, ToSchema)]
#[schema(value_type = String, example = "acme")]
pub struct ExternalId(String);

impl ExternalId {
    const MAX_LENGTH: usize = 100;

    /// Reads `external:acme`. `None` if the text is not of that form.
    pub fn from_reference(text: &str) -> Option<Result<Self, Invalid>> {
        let (kind, id) = text.split_once(':')?;
        kind.eq_ignore_ascii_case("external").then(|| id.parse())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for ExternalId {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        if !(1..=Self::MAX_LENGTH).contains(&text.chars().count()) {
            Err(Invalid::new(format!("must have 1 to {} characters", Self::MAX_LENGTH)))
        } else if text.contains(char::is_control) {
            Err(Invalid::new("must not contain a control character"))
        } else if text.trim() != text {
            Err(Invalid::new("must not start or end with a space"))
        } else {
            Ok(Self(text.to_owned()))
        }
    }
}

impl fmt::Display for ExternalId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Who uses, subscribes and is billed: a line (`user:7`) or a customer (`customer:3`).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    Line(LineId),
    Customer(CustomerId),
}

impl Subject {
    /// The line's or the customer's id. Ids are log positions, so no line has a customer's.
    pub fn number(self) -> i64 {
        match self {
            Self::Line(line) => line.0,
            Self::Customer(customer) => customer.0,
        }
    }

    pub fn line(self) -> Option<LineId> {
        match self {
            Self::Line(line) => Some(line),
            Self::Customer(_) => None,
        }
    }
}

impl FromStr for Subject {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        let subject = match text.trim().split_once(':') {
            Some((kind, id)) if kind.eq_ignore_ascii_case("user") => id.parse().ok().map(Self::Line),
            Some((kind, id)) if kind.eq_ignore_ascii_case("customer") => id.parse().ok().map(Self::Customer),
            _ => None,
        };
        subject.ok_or(Invalid::new("must be user:ID or customer:ID"))
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "user:{line}"),
            Self::Customer(customer) => write!(f, "customer:{customer}"),
        }
    }
}

impl ToSchema for Subject {}

impl utoipa::PartialSchema for Subject {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        let text = utoipa::openapi::ObjectBuilder::new().schema_type(utoipa::openapi::Type::String);
        text.pattern(Some("^(user|customer):[0-9]+$")).examples(["user:7"]).into()
    }
}

stored_as_text!(ExternalId, TransactionId, Subject);
