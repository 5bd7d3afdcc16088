//! The query parameters by which new terms reach back.

use domain::{Month, Refusal};
use serde::Deserialize;
use utoipa::ToSchema;

use super::Call;
use super::route::Route;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct RestatingFrom {
    restate_from: Option<Month>,
}

#[derive(Deserialize, ToSchema)]
struct Restating {
    #[serde(default)]
    restate: bool,
}

impl Route {
    /// Documents what [`Call::is_restating`] reads.
    pub(crate) fn may_restate(&mut self) -> &mut Self {
        self.typed_query(
            "restate",
            "boolean",
            "Has it reach the billed months from the body's `from` on, and corrects those",
        )
    }

    /// Documents what [`Call::restate_from`] reads.
    pub(crate) fn restates(&mut self) -> &mut Self {
        let about = "Has the new terms hold from this month on, such as 2027-01, and corrects its bills";
        self.typed_query("restateFrom", "string", about)
    }
}

impl Call {
    pub(crate) fn is_restating(&self) -> Result<bool, Refusal> {
        Ok(self.query::<Restating>()?.restate)
    }

    pub(crate) fn restate_from(&self) -> Result<Option<Month>, Refusal> {
        Ok(self.query::<RestatingFrom>()?.restate_from)
    }
}
