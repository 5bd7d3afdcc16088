//! The processor's webhooks. Each has us ask how its payment stands now, and bring the books in line with that.

use domain::account::{Account, Event, Memo};
use domain::card::{self, Card, UnlinkCause};
use domain::card_charge::{CardCharge, Command, Status};
use domain::stored::{Malformed, split_stream};
use domain::{AccountId, CardChargeId, Code, Money, Reason, TransactionId};

use super::charge::{self, METHOD};
use super::{Notice, processor, unavailable};
use crate::account::recharge_in;
use crate::billing::reversal::{reverse_in, reversed};
use crate::{App, Caller, Decision, Result, Unit};

/// How often the processor is asked again because another webhook for the payment came between.
const MAX_ROUNDS: usize = 5;

/// Returns whether it was about one of our charges. After an error, the processor sends it again.
pub async fn take_notice(app: &App, signature: &str, body: &[u8]) -> Result<bool> {
    let notice = processor(app)?.read_notice(signature, body);
    let Some(notice) = notice.map_err(|problem| Reason::Unauthorized.because(problem.to_string()))? else {
        return Ok(false);
    };
    let (caller, key) =
        (Caller { is_bulk: false, ..Caller::process("stripe", None) }, CardCharge::payment_key(&notice.payment));
    let Some(opening) = app.reader.read(&caller, |unit| unit.keyed::<CardCharge>(&key)).await? else {
        return Ok(false);
    };
    let id = split_stream(&opening.stream).1.parse().map_err(|error| Malformed::new("a stream's id", error))?;
    app.detach(|app| async move { follow(&app, &caller, id, &notice).await }).await.map(|()| true)
}

async fn follow(app: &App, caller: &Caller, id: CardChargeId, notice: &Notice) -> Result<()> {
    let processor = processor(app)?;
    for _ in 0..MAX_ROUNDS {
        let seen = charge::finish(app, caller, id).await?.value;
        if seen.status != Status::Succeeded {
            return Ok(());
        }
        let refunded = processor.refunded(&seen.order, &notice.payment).await.map_err(unavailable)?;
        let dispute = match &notice.dispute {
            Some(dispute) => {
                Some((dispute.clone(), processor.disputed(&seen.order, dispute).await.map_err(unavailable)?))
            }
            None => None,
        };
        // What another webhook has recorded meanwhile may be newer than what we were told.
        let decide = move |unit: &mut Unit| match unit.load::<CardCharge>(&id)? == seen {
            true => record(unit, &seen, refunded, dispute.clone()).map(|()| true),
            false => Ok(false),
        };
        if app.writer.run(caller, decide).await?.value {
            return Ok(());
        }
    }
    Err(Reason::ServiceUnavailable.because("what it rests on keeps changing").into())
}

fn record(unit: &mut Unit, before: &CardCharge, refunded: Money, dispute: Option<(Code, Money)>) -> Decision<()> {
    let (id, customer) = (before.order.card_charge_id, before.order.customer_id);
    unit.execute::<CardCharge>(&id, Command::NoteRefunded(refunded))?;
    let mut cause = "Refund to the card";
    if let Some((dispute, amount)) = dispute
        && !unit.execute::<CardCharge>(&id, Command::NoteDisputed(dispute, amount))?.is_empty()
        && amount.is_positive()
    {
        cause = "Disputed card payment";
        // Its holder has objected, so it is not charged again until somebody links it anew.
        if unit.load::<Card>(&customer)?.payment_method.as_ref() == Some(&before.order.payment_method_id) {
            unit.execute::<Card>(&customer, card::Command::Unlink(UnlinkCause::Dispute))?;
        }
    }

    // What staff have reversed by hand counts towards it, so that nothing is taken back twice.
    let standing = unit.all(&before.recharges, |unit, recharge| left_of(unit, *recharge))?;
    let (in_books, kept) = (standing.iter().map(|it| it.2).sum::<Money>(), unit.load::<CardCharge>(&id)?.kept());
    if kept < before.kept() {
        let mut too_much = in_books - kept;
        for (account, recharge, left) in standing {
            let amount = too_much.min(left);
            if amount.is_positive() {
                reverse_in(unit, account, recharge, amount, cause.parse().ok())?;
                too_much = too_much - amount;
            }
        }
    }
    let won_back = (kept - before.kept()).min(kept - in_books);
    if won_back.is_positive() {
        let description = "Card payment reinstated".parse().ok();
        let memo = Memo { description, payment_method: METHOD.parse().ok(), ..Memo::default() };
        let receipt = recharge_in(unit, before.order.account_id, won_back, memo)?;
        unit.execute::<CardCharge>(&id, Command::Reinstate(receipt.transaction))?;
    }
    Ok(())
}

/// A recharge with its account, and what has not been reversed of it.
fn left_of(unit: &mut Unit, recharge: TransactionId) -> Decision<(AccountId, TransactionId, Money)> {
    let past = unit.event_at::<Account>(recharge.0)?.ok_or(Reason::TransactionNotFound)?;
    let Event::Recharged(entry) = past.event else { return Err(Reason::TransactionNotFound.into()) };
    let account = unit.load_stream::<Account>(&past.stream)?.0.id;
    Ok((account, recharge, entry.amount - reversed(unit, recharge)?))
}
