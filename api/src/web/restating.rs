//! The query parameter by which new terms reach back.

use domain::{Month, Refusal};
use serde::Deserialize;
use utoipa::ToSchema;

use super::Call;
use super::route::Route;

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct Restating {
    restate_from: Option<Month>,
}

impl Route {
    /// Documents what [`Call::restate_from`] reads.
    pub(crate) fn restates(&mut self) -> &mut Self {
        let about = "Has the new terms hold from this month on, such as 2027-01, and corrects its bills";
        self.typed_query("restateFrom", "string", about)
    }
}

impl Call {
    pub(crate) fn restate_from(&self) -> Result<Option<Month>, Refusal> {
        Ok(self.query::<Restating>()?.restate_from)
    }
}
