//! What ties a company's other systems in: webhooks, API keys and cards.

mod api_key;
mod card;
mod webhook;

use crate::web::Routes;

pub fn routes(routes: &mut Routes) {
    card::routes(routes);
    webhook::routes(routes);
    api_key::routes(routes);
}
