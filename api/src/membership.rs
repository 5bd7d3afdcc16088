//! The membership contract: subscribe, cancel and history; and, in the CRM's envelope, members and channels.

use commands::{catalog, member};
use domain::Reason::*;
use domain::channel::Channel;
use domain::member::{Direction, Tier};
use domain::{Code, Instant, LineId, MemberId, Phone, whole_number};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::web::Access::*;
use crate::web::{Call, Nothing, PageQuery, Paged, Reply, Result, Routes, paging};

pub fn routes(routes: &mut Routes) {
    let refusals =
        [UnknownChannel, InvalidTierStep, MemberNotFound, ChannelNotAllowed, ApprovalDeclined, ApprovalUnavailable];
    routes.tag("Membership");
    routes
        .post("/api/v1/subscribe", OwnerOrStaff, subscribe)
        .doc("Go up to a tier")
        .refuses(&refusals)
        .refuses(&[BillsOverdue]);
    routes
        .post("/api/v1/subscribe/cancel", OwnerOrStaff, cancel)
        .doc("Go down to a tier")
        .refuses(&refusals)
        .refuses(&[NeverSubscribed]);
    routes
        .get("/api/v1/subscribe-history", Anyone, history)
        .doc("List a member's steps, newest first")
        .refuses(&[MemberNotFound]);
    routes.post("/api/v1/members", Staff, join).doc("Add a member without a line").created().refuses(&[MemberExists]);
    routes.get("/api/v1/members/{phone}", Anyone, read).doc("Read a member's tier").refuses(&[MemberNotFound]);
    routes.get("/api/v1/channels", Catalog, channels).doc("List channels, by number");
    routes.post("/api/v1/channels", Admin, add_channel).doc("Add a channel").created().refuses(&[ChannelNameTaken]);
    routes
        .put("/api/v1/channels/{channelId}", Admin, change_channel)
        .doc("Change a channel")
        .refuses(&[ChannelNotFound, ChannelNameTaken]);
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct StepBody {
    /// For example `1000000001`.
    phone: Code,
    #[serde(deserialize_with = "whole_number")]
    channel_id: i64,
    /// The tier wanted afterwards.
    /// For example `BASIC`.
    #[serde(rename = "type")]
    tier: Tier,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct StepTaken {
    /// As the request wrote it.
    phone: Code,
    channel_id: i64,
    subscribe_type: Tier,
}

async fn step(
    call: Call,
    StepBody { phone, channel_id, tier }: StepBody,
    direction: Direction,
) -> Result<Reply<StepTaken>> {
    let done =
        member::step(call.app(), &call.caller, call.phone("phone", &phone)?, channel_id, (direction, tier)).await?;
    Ok(Reply::done(done, |()| StepTaken { phone, channel_id, subscribe_type: tier }))
}

async fn subscribe(call: Call, (): (), body: StepBody) -> Result<Reply<StepTaken>> {
    step(call, body, Direction::Subscribe).await
}

async fn cancel(call: Call, (): (), body: StepBody) -> Result<Reply<StepTaken>> {
    step(call, body, Direction::Cancel).await
}

#[derive(Deserialize, ToSchema)]
struct HistoryQuery {
    /// For example `1000000001`.
    phone: Code,
    /// From 0.
    page: Option<i64>,
    size: Option<i64>,
}

#[derive(Serialize, ToSchema)]
struct History {
    content: Vec<HistoryRow>,
    page: HistoryPage,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HistoryRow {
    phone: Phone,
    channel_id: i64,
    channel_name: Code,
    #[serde(rename = "type")]
    direction: Direction,
    previous_type: Tier,
    subscribe_type: Tier,
    changed_at: Instant,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct HistoryPage {
    size: i64,
    number: i64,
    total_elements: i64,
    total_pages: i64,
}

async fn member(call: &Call, phone: &Phone) -> Result<domain::member::Member> {
    let member = projections::member::get(&call.reads, phone).await?;
    Ok(call.caller.owned(member, |member| member.customer, MemberNotFound)?)
}

async fn history(call: Call, (): (), query: HistoryQuery) -> Result<Reply<History>> {
    let (phone, paging) = (call.phone("phone", &query.phone)?, paging(query.page, 0, query.size, "size")?);
    let steps = projections::member::history(&call.reads, &member(&call, &phone).await?, paging).await?;
    let page = HistoryPage {
        size: paging.size,
        number: paging.index,
        total_elements: steps.total,
        total_pages: steps.pages(),
    };
    let rows = steps.map(|step| HistoryRow {
        phone: phone.clone(),
        channel_id: step.channel_id,
        channel_name: step.channel_name,
        direction: if step.tier > step.previous_tier { Direction::Subscribe } else { Direction::Cancel },
        previous_type: step.previous_tier,
        subscribe_type: step.tier,
        changed_at: step.at,
    });
    Ok(Reply::of(History { content: rows.items, page }))
}

#[derive(Deserialize, ToSchema)]
struct NewMember {
    /// For example `010-0000-0002`.
    phone: Code,
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct MemberView {
    member_id: MemberId,
    phone: Phone,
    user_id: Option<LineId>,
    subscribe_type: Tier,
}

async fn join(call: Call, (): (), body: NewMember) -> Result<Reply<MemberView>> {
    let phone = call.phone("phone", &body.phone)?;
    let done = member::join(call.app(), &call.caller, phone.clone()).await?;
    Ok(Reply::done(done, |member_id| MemberView { member_id, phone, user_id: None, subscribe_type: Tier::None }))
}

async fn read(call: Call, phone: Code, _: Nothing) -> Result<Reply<MemberView>> {
    let phone = call.phone("phone", &phone)?;
    let member = member(&call, &phone).await?;
    Ok(Reply::of(MemberView { member_id: member.id, phone, user_id: member.line, subscribe_type: member.tier }))
}

#[derive(Deserialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct ChannelBody {
    /// For example `KIOSK`.
    name: Code,
    can_subscribe: bool,
    can_cancel: bool,
}

async fn channels(call: Call, (): (), query: PageQuery) -> Result<Reply<Paged<Channel>>> {
    Ok(Reply::of(query.paging()?.cut(projections::catalog::channels(&call.reads).await?.all).into()))
}

async fn put_channel(call: Call, id: Option<i64>, body: ChannelBody) -> Result<Reply<Channel>> {
    let done =
        catalog::put_channel(call.app(), &call.caller, id, body.name, (body.can_subscribe, body.can_cancel)).await?;
    Ok(Reply::done(done, |channel| channel))
}

async fn add_channel(call: Call, (): (), body: ChannelBody) -> Result<Reply<Channel>> {
    put_channel(call, None, body).await
}

async fn change_channel(call: Call, id: i64, body: ChannelBody) -> Result<Reply<Channel>> {
    put_channel(call, Some(id), body).await
}
