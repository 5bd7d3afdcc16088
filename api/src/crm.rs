//! The customer centre's contract: customers, lines, accounts, the catalog and subscriptions.

mod account;
mod alert;
mod credit;
mod customer;
mod hold;
mod line;
mod mask;
mod product;
mod subscription;
mod transaction;

pub(crate) use self::customer::CustomerIds;
pub use self::product::ProductBody;
use crate::web::Routes;

pub fn routes(routes: &mut Routes) {
    customer::routes(routes);
    line::routes(routes);
    account::routes(routes);
    transaction::routes(routes);
    hold::routes(routes);
    alert::routes(routes);
    credit::routes(routes);
    product::routes(routes);
    subscription::routes(routes);
}
