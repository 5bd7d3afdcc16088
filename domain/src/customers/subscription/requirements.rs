//! Which add-ons will lose a product that they require, and when.
//!
//! Nothing is planned further ahead than next month, so there are only two instants at which that can happen: the end
//! of this month, and the end of the next.

use super::{Status, Subscription};
use crate::product::Listing;
use crate::{Code, Context, Instant, SubscriptionId};

/// When each live add-on must end, if ever. `package` is the one that the line will have next month.
pub fn endings(
    package: &Code,
    add_ons: &[(&Subscription, &Listing)],
    context: &Context,
) -> Vec<(SubscriptionId, Option<Instant>)> {
    let this_month_ends = context.end_of_month();
    let next_month_ends = context.calendar.end_of_month(this_month_ends);
    let mut endings = Vec::from_iter(add_ons.iter().map(|(add_on, _)| (add_on.id(), None)));
    let mut staying = Vec::from_iter(0..add_ons.len());
    for turn in [this_month_ends, next_month_ends] {
        staying.retain(|index| {
            let (add_on, _) = add_ons[*index];
            add_on.order.renews || (add_on.status == Status::Pending && turn == this_month_ends)
        });
        // One that ends takes with it those that require it in turn.
        loop {
            let stays = |id: &Code| id == package || staying.iter().any(|other| add_ons[*other].1.product_id == *id);
            let Some(place) = staying.iter().position(|index| !add_ons[*index].1.requires.iter().all(stays)) else {
                break;
            };
            endings[staying.remove(place)].1 = Some(turn);
        }
    }
    endings
}
