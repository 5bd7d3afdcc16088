//! Bills and what sets them up, in the CRM's envelope.

mod agreement;
mod bill;
pub(crate) mod change_preview;
mod credit_note;
mod debtor;
mod document;
mod list;
mod locale;
mod membership_fee;
mod policy;
mod run;
mod settlement;
mod simulation;
mod tax_rate;
pub(crate) mod wording;

pub use self::document::Printer;
pub use self::simulation::read_prices;
use crate::web::Routes;

pub(crate) fn routes(routes: &mut Routes) {
    routes.tag("Bills");
    bill::routes(routes);
    list::routes(routes);
    debtor::routes(routes);
    settlement::routes(routes);
    credit_note::routes(routes);
    document::routes(routes);
    policy::routes(routes);
    tax_rate::routes(routes);
    agreement::routes(routes);
    membership_fee::routes(routes);
    routes.tag("Bill runs");
    run::routes(routes);
    simulation::routes(routes);
}
