//! Membership: joining, and stepping between tiers.

use domain::billing::BillingSetup;
use domain::channel::Channels;
use domain::member::{Command, Direction, Member, Tier};
use domain::{CustomerId, MemberId, Phone, Reason, ensure};

use crate::money::collection::check_arrears;
use crate::{App, Caller, Decision, Done, Result, Unit};

/// Adds a member without a line.
pub async fn join(app: &App, caller: &Caller, phone: Phone) -> Result<Done<MemberId>> {
    let decide = move |unit: &mut Unit| {
        unit.execute::<Member>(&phone, Command::Join)?;
        Ok(unit.load::<Member>(&phone)?.id)
    };
    app.writer.run(caller, decide).await
}

pub async fn step(
    app: &App,
    caller: &Caller,
    phone: Phone,
    channel_id: i64,
    (direction, tier): (Direction, Tier),
) -> Result<Done<()>> {
    let approval = app.outside.approval.as_ref().map(|approval| async move {
        let approved = approval.approves().await.map_err(|fault| fault.refusal(Reason::ApprovalUnavailable))?;
        Ok(ensure(approved, Reason::ApprovalDeclined)?)
    });
    let decide = move |unit: &mut Unit| {
        let channel = unit.load::<Channels>(Channels::ID)?.get(channel_id).cloned().ok_or(Reason::UnknownChannel)?;
        let member = unit.find::<Member>(&phone)?.filter(|member| member.active);
        let member = unit.caller.owned(member, |member| member.customer, Reason::MemberNotFound)?;
        unit.through(&channel.name);
        unit.execute::<Member>(&phone, Command::Step { direction, channel, tier })?;
        if let Some(customer) = member.customer.filter(|_| direction == Direction::Subscribe)
            && has_fee(unit, customer, tier)?
        {
            let (sold_in, paid_in) = (unit.context().currency.code, unit.context_of(customer)?.currency.code);
            if sold_in != paid_in {
                let problem = format!("the tier's fee is in {sold_in}, and the customer in {paid_in}");
                return Err(Reason::CurrencyMismatch.because(problem).into());
            }
            check_arrears(unit, customer, None)?;
        }
        Ok(())
    };
    app.writer.run_after(caller, approval, decide).await
}

fn has_fee(unit: &mut Unit, customer: CustomerId, tier: Tier) -> Decision<bool> {
    let setup = unit.load::<BillingSetup>(BillingSetup::ID)?;
    // A fee that holds from this month reaches a cycle of an earlier name with the next.
    let month = unit.context_of(customer)?.month().max(unit.context().month());
    let fee = setup.tier_fees.get(&tier).and_then(|fees| fees.at(month));
    Ok(fee.is_some_and(|fee| fee.monthly_fee.is_positive()))
}
