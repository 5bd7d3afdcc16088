//! Bills and what sets them up, in the CRM's envelope.

mod agreement;
mod bill;
pub(crate) mod change_preview;
mod locale;
mod membership_fee;
mod run;
mod simulation;

pub use self::simulation::read_prices;
use crate::web::Routes;

pub(crate) fn routes(routes: &mut Routes) {
    routes.tag("Bills");
    bill::routes(routes);
    agreement::routes(routes);
    membership_fee::routes(routes);
    routes.tag("Bill runs");
    run::routes(routes);
    simulation::routes(routes);
}
