//! Changing and ending a plan, and looking at that first.

use serde_json::{Value, json};

use super::super::{charges, subscriber};
use super::{Company, periods};
use crate::harness::dec;

#[tokio::test]
async fn a_preview_is_the_bill_that_the_change_then_gets() {
    let it = Company::at("2028-05-01T00:00:00Z").await;
    let held = it.order(&it.prepaid("249.95", json!({"vatApplicable": true})).await, json!({})).await;
    it.node.clock("2028-05-12T09:00:00Z").await;
    let change = json!({"productId": it.prepaid("2399.95", json!({"intervalMonths": 12})).await});
    let preview = it.own(format!("{held}/change/preview"), change.clone()).await.ok();
    assert_eq!(charges(&preview["immediateBill"]), "PLAN -161.26, VAT -32.25, PLAN 2327.62");
    assert_eq!((charges(&preview["cycleBill"]), it.bills().await.len()), (String::new(), 1));

    let changing = || it.node.post(format!("{held}/change"), change.clone()).key("once");
    let changed = changing().await.ok();
    assert_eq!((changing().await.ok(), &changed["periodEndTime"]), (changed.clone(), &json!("2029-05-01T00:00:00Z")));
    let bill = it.node.get(format!("billing/bills/{}", changed["billId"])).await.ok();
    assert_eq!((&bill["lines"], it.bills().await.len()), (&preview["immediateBill"]["lines"], 2));
    assert_eq!(periods(&bill), ["2028-05-12 2028-05-31", "2028-05-12 2028-05-31", "2028-05-12 2029-04-30"]);

    let line = subscriber(100).await;
    line.node.clock("2027-01-22T00:00:00Z").await;
    let upgrade = json!({"newPackageId": line.node.package(51).await, "effectiveType": "IMMEDIATE"});
    let preview = line.own("change-package/preview", upgrade).await.ok();
    assert_eq!(
        (&preview["upgradeFee"], charges(&preview["cycleBill"])),
        (&json!(10.0), "PACKAGE 13.55, PACKAGE 16.45".into())
    );
    assert_eq!(line.node.balance(line.account).await, dec("100"));
}

#[tokio::test]
async fn only_staff_do_at_once_what_gives_money_back() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(300, json!({"intervalMonths": 3})).await, json!({"quantity": 2})).await;
    let (dearer_month, in_arrears) = (it.prepaid(200, json!({})).await, it.plan(900, json!({})).await);
    for change in [json!({"quantity": 1}), json!({"productId": dearer_month}), json!({"productId": in_arrears})] {
        it.own(format!("{held}/change"), change).await.refused(409, "PERIOD_END_ONLY");
    }
    it.own(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.refused(409, "PERIOD_END_ONLY");
    it.own(format!("{held}/change"), json!({"fee": 400})).await.refused(403, "FORBIDDEN");
    it.own(format!("{held}/change"), json!({"quantity": 2})).await.refused(409, "PLAN_UNCHANGED");

    it.node.clock("2027-06-18T00:00:00Z").await;
    let ended = it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    assert_eq!(ended["status"], "CANCELLED");
    it.node.clock("2027-08-02T00:00:00Z").await;
    assert_eq!((it.charges().await, it.spent().await), (vec!["PLAN 600".into(), "PLAN -85.71".into()], dec("514.29")));
}

#[tokio::test]
async fn one_step_is_scheduled_at_a_time_and_an_ending_outlasts_a_change() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(30, json!({})).await, json!({"fee": 20})).await;
    let later = json!({"productId": it.plan(10, json!({})).await, "effectiveType": "PERIOD_END"});
    let pending = |view: Value| (view["pendingChange"]["effectiveTime"].clone(), view["endTime"].clone());
    let may = json!("2027-05-01T00:00:00Z");
    assert_eq!(pending(it.own(format!("{held}/change"), later.clone()).await.ok()), (may.clone(), Value::Null));
    assert_eq!(pending(it.own(format!("{held}/end"), json!({})).await.ok()), (Value::Null, may));
    assert_eq!(it.node.previewed(&it.path).await, "");
    assert_eq!(pending(it.node.delete(format!("{held}/pending")).await.ok()), (Value::Null, Value::Null));
    assert_eq!(it.node.previewed(&it.path).await, "PLAN 20");

    let cancelled = it.own(format!("{held}/cancel"), json!({"reason": "Too dear"})).await.ok();
    assert_eq!(cancelled["status"], "active");
    let quarter = json!({"productId": it.prepaid(90, json!({"intervalMonths": 3})).await});
    assert_eq!(it.own(format!("{held}/change"), quarter).await.ok()["endTime"], "2027-07-01T00:00:00Z");
    let shown = it.node.get("subscriptions/current").customer(it.customer).await.ok();
    assert_eq!(
        [&shown["monthly_fee"], &shown["period_ends_at"], &shown["cancel_at_period_end"]],
        [&json!(30.0), &json!("2027-06-30"), &json!(true)]
    );
    it.node.clock("2027-09-02T00:00:00Z").await;
    assert_eq!(it.spent().await, dec("90"));
    assert_eq!(it.node.events("subscription.cancelled").await[0]["data"]["reason"], "Too dear");
}

#[tokio::test]
async fn a_change_in_the_hour_before_the_cycles_bill_gives_back_nothing_that_is_not_charged_yet() {
    let it = Company::at("2027-03-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(30, json!({})).await, json!({})).await;
    it.node.clock("2027-04-01T00:30:00Z").await;
    it.own(format!("{held}/change"), json!({"quantity": 2})).await.ok();
    it.node.clock("2027-05-01T01:00:00Z").await;
    assert_eq!(it.charges().await, ["PLAN 30", "PLAN 60", "PLAN 30, PLAN -30", "PLAN 60"]);
}

#[tokio::test]
async fn changing_to_and_fro_does_not_put_off_paying() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    it.node.deduct(it.account, 10_000).await.ok();
    let held = it.order(&it.prepaid(1200, json!({"intervalMonths": 12})).await, json!({})).await;
    it.node.clock("2027-04-25T12:00:00Z").await;
    it.own(format!("{held}/change"), json!({"productId": it.prepaid(1200, json!({"intervalMonths": 12})).await}))
        .await
        .ok();
    it.node.clock("2027-04-26T00:00:00Z").await;
    let standings = async || Vec::from_iter(it.bills().await.iter().map(super::super::standing));
    assert_eq!(standings().await, ["OVERDUE 0 of 1200", "PAID 0 of 0"]);
    it.own(format!("{held}/change"), json!({"quantity": 2})).await.refused(409, "BILLS_OVERDUE");

    it.node.post(format!("{held}/end"), json!({"effectiveType": "IMMEDIATE"})).await.ok();
    it.node.recharge(it.account, 100).await.ok();
    assert_eq!(standings().await, ["PAID 1200 of 1200", "PAID 0 of 0", "PAID -1118.03 of -1118.03"]);
    assert_eq!(it.node.balance(it.account).await, dec("18.03"));
}

#[tokio::test]
async fn a_contract_outlasts_changes_and_is_not_sat_out_for_less() {
    let it = Company::at("2027-01-01T00:00:00Z").await;
    let bound = it.plan(0, json!({"minimum": 100, "termMonths": 12, "terminationFee": 120})).await;
    let held = it.order(&it.plan(10, json!({})).await, json!({})).await;
    it.own(format!("{held}/change"), json!({"productId": bound})).await.ok();
    let cheaper = json!({"productId": it.plan(99, json!({})).await, "effectiveType": "PERIOD_END"});
    it.own(format!("{held}/change"), cheaper).await.refused(403, "FORBIDDEN");
    it.own(format!("{held}/change"), json!({"productId": it.plan(100, json!({})).await})).await.ok();

    it.node.clock("2027-06-10T00:00:00Z").await;
    it.own(format!("{held}/end"), json!({"effectiveType": "PERIOD_END"})).await.ok();
    it.node.clock("2027-09-02T00:00:00Z").await;
    assert_eq!(it.charges().await[5..], ["PLAN 100", "TERMINATION 60"]);
}

#[tokio::test]
async fn seats_in_arrears_are_charged_by_the_day_even_where_they_are_dropped_each_night() {
    let it = Company::at("2027-04-01T00:00:00Z").await;
    let held = it.order(&it.plan(30, json!({})).await, json!({})).await;
    for (time, seats) in [("10T08:00", 100), ("10T23:00", 1), ("20T08:00", 1000), ("20T08:10", 1)] {
        it.node.clock(&format!("2027-04-{time}:00Z")).await;
        it.own(format!("{held}/change"), json!({"quantity": seats})).await.ok();
    }
    assert_eq!(it.node.previewed(&it.path).await, "PLAN 9, PLAN 100, PLAN 9, PLAN 11");
}

#[tokio::test]
async fn a_preview_counts_unused_days_once_where_their_bill_is_long_ago_and_waits_for_a_correction() {
    let it = Company::at("2027-01-01T00:00:00Z").await;
    let held = it.order(&it.prepaid(365, json!({"intervalMonths": 12})).await, json!({})).await;
    it.node.clock("2027-01-11T00:00:00Z").await;
    it.own(format!("{held}/change"), json!({"quantity": 2})).await.ok();
    it.node.clock("2027-12-22T00:00:00Z").await;
    it.discount(json!({"amount": 31})).await;
    let preview = it.own(format!("{held}/change/preview"), json!({"quantity": 3})).await.ok();
    it.own(format!("{held}/change"), json!({"quantity": 3})).await.ok();
    assert_eq!(charges(&preview["cycleBill"]), it.node.previewed(&it.path).await);
}
