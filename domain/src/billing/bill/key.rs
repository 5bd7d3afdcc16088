//! What a bill's stream is named after.

use std::fmt;
use std::str::FromStr;

use crate::{Invalid, Month, Slot, Subject};

/// A subject's bill for a cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BillKey(pub Subject, pub Month);

/// Any of a subject's bills: a cycle's, or one that is issued at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct BillRef(pub Subject, pub Slot);

/// Lets either stand for a bill.
pub trait BillName: fmt::Display {
    fn reference(&self) -> BillRef;
}

impl BillName for BillKey {
    fn reference(&self) -> BillRef {
        BillRef(self.0, self.1.into())
    }
}

impl BillName for BillRef {
    fn reference(&self) -> BillRef {
        *self
    }
}

impl From<BillKey> for BillRef {
    fn from(key: BillKey) -> Self {
        key.reference()
    }
}

impl BillRef {
    /// The bill of the cycle that it belongs to.
    pub fn cycle(self) -> BillKey {
        BillKey(self.0, self.1.month)
    }
}

impl fmt::Display for BillKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reference().fmt(f)
    }
}

impl fmt::Display for BillRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.0, self.1)
    }
}

fn split<T: FromStr<Err = Invalid>>(text: &str) -> Result<(Subject, T), Invalid> {
    let (subject, rest) = text.rsplit_once(':').ok_or(Invalid::new("must be a subject and a month"))?;
    Ok((subject.parse()?, rest.parse()?))
}

impl FromStr for BillKey {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        split(text).map(|(subject, month)| Self(subject, month))
    }
}

impl FromStr for BillRef {
    type Err = Invalid;
    fn from_str(text: &str) -> Result<Self, Invalid> {
        split(text).map(|(subject, slot)| Self(subject, slot))
    }
}
