//! Types that cannot hold anything invalid. They know no aggregate.

pub(crate) mod calendar;
pub(crate) mod code;
pub(crate) mod id;
pub(crate) mod money;
pub(crate) mod number;
pub(crate) mod period;
pub(crate) mod phone;
pub(crate) mod refusal;
pub(crate) mod schedule;
pub(crate) mod slot;
pub(crate) mod text;
pub(crate) mod zone;
