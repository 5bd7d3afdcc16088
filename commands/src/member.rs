//! Membership: joining, and stepping between tiers.

use domain::channel::Channels;
use domain::member::{Command, Direction, Member, Tier};
use domain::{MemberId, Phone, Reason, ensure};

use crate::{App, Caller, Done, Result, Unit};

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
        unit.caller.owned(member, |member| member.customer, Reason::MemberNotFound)?;
        unit.through(&channel.name);
        unit.execute::<Member>(&phone, Command::Step { direction, channel, tier }).map(drop)
    };
    app.writer.run_after(caller, approval, decide).await
}
